// The paper's body in Z^3. The entrances lie along x at y = z = 0, just outside the front wall, and the external beam
// runs through them. The targets lie on a diagonal of the plane y = depth. An edge's beams have one voxel for each y.
//
// Lines that start at one voxel's centre would share their next voxels too. So each digital line passes through a
// corner of its end voxels: two lines that are a whole voxel apart there, and move apart, never meet again.
import type { Box, Point3 } from "../case/case.ts";
import { edgesAt, type Graph } from "../case/graph.ts";
import type { Layout, Modality } from "./layout.ts";

/** Voxels from one target to the next, in x and in z. */
const TARGET_STEP = 8;
/** Voxels from the targets to the back wall. */
const BEHIND = 4;

/** Where the entrances and targets lie. */
export class Site {
  /** The paper's 4 s (|V| + |E|), for beams of size s = 1. */
  readonly spacing: number;
  readonly depth: number;
  private readonly width: number;

  constructor(
    private readonly graph: Graph,
    private readonly modality: Modality,
  ) {
    const { vertices, edges } = graph;
    this.spacing = 4 * (vertices.length + edges.length);
    this.width = this.spacing * (vertices.length - 1);
    // Deep enough that no beam moves more than one voxel sideways per step.
    this.depth = this.width / 2 + TARGET_STEP * edges.length + 2;
  }

  entrance(vertex: number): Point3 {
    return [this.spacing * vertex, 0, 0];
  }

  target(edge: number): Point3 {
    const along = TARGET_STEP * edge - (TARGET_STEP / 2) * (this.graph.edges.length - 1);
    return [this.width / 2 + along, this.depth, along];
  }

  /** The inside of the walls, and the walls themselves. */
  get room(): { from: Point3; to: Point3 } {
    const reach = (TARGET_STEP / 2) * this.graph.edges.length + BEHIND + 2;
    return {
      from: [Math.min(0, this.width / 2 - reach) - 3, 1, -reach],
      to: [Math.max(this.width, this.width / 2 + reach) + 3, this.depth + BEHIND, reach],
    };
  }

  get externalTarget(): Point3 {
    return [this.room.to[0] + 6, 0, 0];
  }

  /** The y of an edge beam's last voxel. */
  get lastStep(): number {
    return this.modality === "photon" ? this.depth + BEHIND : this.depth;
  }

  /** The x of the external beam's first voxel, and of its last. */
  get externalRun(): [number, number] {
    return [this.room.from[0], this.externalTarget[0] + (this.modality === "photon" ? 2 : 0)];
  }

  /** At most this many voxels get dose. */
  get size(): number {
    return 2 * this.graph.edges.length * (this.lastStep + 1) + this.externalRun[1] - this.externalRun[0] + 1;
  }

  /** The voxel at `y` of a line from an entrance to a target, which passes the given corners (0 or 1, in x and z) of each. */
  voxelOn(vertex: number, edge: number, y: number, corners: readonly number[] = [0.5, 0.5, 0.5, 0.5]): Point3 {
    const from = this.entrance(vertex);
    const to = this.target(edge);
    // In parts of a voxel so fine that a corner is inside it by less than any slope. All sums are whole and exact.
    const parts = 4 * this.depth;
    const at = (axis: number, first: number, last: number): number => {
      const start = parts * from[axis] + first * (parts - 1);
      const end = parts * to[axis] + last * (parts - 1);
      return Math.floor((start * (this.depth - y) + end * y) / (parts * this.depth)) + 0;
    };
    return [at(0, corners[0], corners[2]), y, at(2, corners[1], corners[3])];
  }
}

/** The voxels of every beam, in the order in which it passes them. */
function tracks(graph: Graph, site: Site): Point3[][] {
  const incident = edgesAt(graph);
  const edgeBeams = graph.edges.flatMap((ends, edge) => {
    // A vertex's beams fan out in both x and z. The second parts from the first in x, and the third from both in z.
    const starts = ends
      .map((vertex) => incident[vertex].indexOf(edge))
      .map((rank) => [Number(rank > 0), Number(rank > 1)]);
    // The two beams are apart in x before the target. In z they cross on the way, so they are apart after it.
    const higher = starts[0][1] <= starts[1][1] ? 0 : 1;
    return ends.map((vertex, end) => {
      const corners = [...starts[end], Number(vertex > ends[1 - end]), Number(end === higher)];
      return Array.from({ length: site.lastStep + 1 }, (_, y) => site.voxelOn(vertex, edge, y, corners));
    });
  });
  const [first, last] = site.externalRun;
  return [...edgeBeams, Array.from({ length: last - first + 1 }, (_, step): Point3 => [first + step, 0, 0])];
}

function around([x, y, z]: Point3, side: number, deep: number): Pick<Box, "from" | "to"> {
  return { from: [x - side, y - deep, z - side], to: [x + side, y + deep, z + side] };
}

function boxesOf(graph: Graph, site: Site, beams: Point3[][], modality: Modality): Box[] {
  const { from, to } = site.room;
  const exits = modality === "photon" ? beams.slice(0, -1).map((track) => around(track[site.lastStep], 0, 0)) : [];
  const holesIn = (axis: number, level: number): Box["holes"] =>
    axis !== 1
      ? []
      : level === 1
        ? [...graph.vertices.keys()].map((vertex) => around([site.entrance(vertex)[0], 1, 0], 1, 0))
        : exits;
  const walls = [0, 1, 2].flatMap((axis) =>
    [from[axis], to[axis]].map(
      (level): Box => ({
        kind: "wall",
        from: from.with(axis, level) as Point3,
        to: to.with(axis, level) as Point3,
        holes: holesIn(axis, level),
      }),
    ),
  );
  const [x] = site.externalTarget;
  const shell: Box = {
    kind: "wall",
    ...around(site.externalTarget, 2, 2),
    holes: [{ from: [x - 2, 0, 0], to: [site.externalRun[1], 0, 0] }],
  };
  // At this depth, the lines from neighbouring entrances to one target are six voxels apart.
  const blockedAt = site.depth - Math.ceil((6 * site.depth) / site.spacing);
  const obstacles = graph.edges.flatMap((ends, edge) =>
    [...graph.vertices.keys()]
      .filter((vertex) => !ends.includes(vertex))
      .map((vertex): Box => ({ kind: "obstacle", ...around(site.voxelOn(vertex, edge, blockedAt), 1, 0), holes: [] })),
  );
  return [...walls, shell, ...obstacles];
}

const isIn = (point: Point3, { from, to }: Pick<Box, "from" | "to">): boolean =>
  point.every((at, axis) => at >= from[axis] && at <= to[axis]);

/** Throws if a beam touches a wall or an obstacle. */
function checkClearance(beams: Point3[][], boxes: Box[]): void {
  beams.forEach((track, beam) => {
    for (const box of boxes) {
      const near =
        beam === beams.length - 1
          ? box.from[1] <= 0
            ? track
            : []
          : track.slice(Math.max(0, box.from[1]), box.to[1] + 1);
      const hit = near.find((point) => isIn(point, box) && !box.holes.some((hole) => isIn(point, hole)));
      if (hit) throw new Error(`beam ${beam} touches the ${box.kind} at (${hit})`);
    }
  });
}

/** Numbers the voxels, and throws if two beams meet anywhere but at an entrance or a target. */
export function geometricLayout(graph: Graph, modality: Modality): Layout {
  const site = new Site(graph, modality);
  const beams = tracks(graph, site);
  const boxes = boxesOf(graph, site, beams, modality);
  checkClearance(beams, boxes);

  const coordinates = [
    ...graph.vertices.map((_, vertex) => site.entrance(vertex)),
    ...graph.edges.map((_, edge) => site.target(edge)),
    site.externalTarget,
  ];
  const meetingPlaces = coordinates.length;
  const numbers = new Map(coordinates.map((point, voxel) => [point.join(), voxel]));
  const firstVertexAt = new Map<number, number>();
  const incident = edgesAt(graph);
  const numbered = beams.map((track, beam) => {
    const vertex = graph.edges[beam >> 1]?.[beam & 1];
    return track.map((point) => {
      const known = numbers.get(point.join());
      if (known === undefined) {
        firstVertexAt.set(coordinates.length, vertex);
        numbers.set(point.join(), coordinates.length);
        return coordinates.push(point) - 1;
      }
      // A voxel has corners to part only three beams at once. More leave their entrance together, and part on the way.
      const isFunnel = firstVertexAt.get(known) === vertex && incident[vertex]?.length > 3;
      if (known >= meetingPlaces && !isFunnel) throw new Error(`beam ${beam} meets another at (${point})`);
      return known;
    });
  });
  const exits = modality === "photon" ? numbered.map((voxels) => voxels[voxels.length - 1]) : [];
  return { voxels: coordinates.length, beams: numbered, exits, body: { coordinates, boxes } };
}
