import { expect, test } from "vitest";
import { randomGraph } from "../../../test/graphs.ts";
import { range, seeded } from "../../../test/random.ts";
import { readCase, readGraph, readSteinerProblem } from "../src/formats/index.ts";
import { createCase, evaluate } from "../src/index.ts";
import { coverOf, drawReduction, reduce, weightsFor } from "../src/reduction/index.ts";
import { file } from "./helpers.ts";

const isIn = (point, { from, to }) => point.every((at, axis) => at >= from[axis] && at <= to[axis]);
const isSolid = (point, boxes) => boxes.some((box) => isIn(point, box) && !box.holes.some((hole) => isIn(point, hole)));

test.each(["proton", "photon"])(
  "%s beams are straight, equally long, clear of every box, and meet only at entrances and targets",
  (modality) => {
    for (const seed of range(40)) {
      const random = seeded(seed);
      const graph = randomGraph(random, random.integer(1, 7), 3);
      const { beams, body } = reduce(graph, { geometric: true, modality }).spec;
      const { coordinates, boxes } = body;
      const entrances = graph.vertices.length;
      const targets = graph.edges.length;
      const shared = beams
        .flatMap(({ voxels }) => voxels)
        .sort((a, b) => a - b)
        .filter((voxel, i, all) => voxel === all[i + 1]);
      expect(shared.filter((voxel) => voxel >= entrances + targets)).toEqual([]);
      expect(new Set(coordinates.map(String)).size).toBe(coordinates.length);
      expect(coordinates.filter((point) => isSolid(point, boxes))).toEqual([]);
      expect(new Set(beams.slice(0, -1).map(({ voxels }) => voxels.length)).size).toBeLessThanOrEqual(1);
      if (entrances > 1)
        expect(coordinates[1][0] - coordinates[0][0]).toBeGreaterThanOrEqual(4 * (entrances + targets));

      for (const { voxels } of beams) {
        const track = voxels.map((voxel) => coordinates[voxel]);
        const first = track[0];
        const last = track.at(-1);
        const isOff = (point, i) =>
          point.some(
            (at, axis) =>
              Math.abs(at - (track[i - 1] ?? point)[axis]) > 1 ||
              Math.abs(at - first[axis] - ((last[axis] - first[axis]) * i) / (track.length - 1)) >= 1,
          );
        expect(track.filter(isOff)).toEqual([]);
      }
      graph.edges.forEach((ends, edge) => {
        const target = coordinates[entrances + edge];
        expect(
          ends.map((vertex, end) =>
            [vertex, entrances + edge].every((voxel) => beams[2 * edge + end].voxels.includes(voxel)),
          ),
        ).toEqual([true, true]);
        for (const vertex of range(entrances).filter((other) => !ends.includes(other))) {
          const line = range(target[1]).map((y) =>
            coordinates[vertex].map((at, axis) => Math.round(at + ((target[axis] - at) * y) / target[1])),
          );
          expect(
            line.some((point) =>
              isSolid(
                point,
                boxes.filter(({ kind }) => kind === "obstacle"),
              ),
            ),
          ).toBe(true);
        }
      });
    }
  },
);

test("a photon beam leaves through a hole in the back wall, and a proton beam stops at its target", () => {
  const edge = { vertices: ["a", "b"], edges: [[0, 1]] };
  const [proton, photon] = ["proton", "photon"].map((modality) => reduce(edge, { geometric: true, modality }).spec);
  expect(proton.beams[0].voxels.at(-1)).toBe(2);
  const exit = photon.body.coordinates[photon.beams[0].voxels.at(-1)];
  expect([isSolid(exit, proton.body.boxes), isSolid(exit, photon.body.boxes)]).toEqual([true, false]);
  expect(photon.classes.find(({ name }) => name === "Exits").voxels.length).toBe(3);
});

test("splitting an edge between its ends destroys both, and the cover keeps one", () => {
  const problem = createCase(reduce({ vertices: ["a", "b"], edges: [[0, 1]] }).spec);
  expect([evaluate(problem, [0.5, 0.5, 1]).penalty, coverOf(problem, [0.5, 0.5, 1])]).toEqual([
    2,
    { cover: ["b"], destroyed: ["a", "b"] },
  ]);
  expect(coverOf(problem, [1, 0, 0])).toBeNull();
  expect(() => weightsFor(problem, ["c"])).toThrow('the graph has no vertex "c"');
});

test("a degree above 3 gets a note where it matters, and a large graph only the compact form", () => {
  const star = { vertices: [..."abcde"], edges: range(4).map((leaf) => [0, leaf + 1]) };
  expect([{}, { penalty: "linear" }, { geometric: true }].map((options) => reduce(star, options).notes.length)).toEqual(
    [0, 1, 1],
  );
  const path = { vertices: range(20_000).map(String), edges: range(19_999).map((i) => [i, i + 1]) };
  expect(reduce(path).spec.voxels).toBe(20_000 + 3 * 19_999 + 2);
  expect(() => reduce(path, { geometric: true }, "path.gr")).toThrow(
    /path.gr: the geometric form would have about \d+ voxels/,
  );
});

test("a reduced case keeps its graph and body in a file, and names stay text in its picture", async () => {
  const { spec } = reduce({ vertices: ["<b>", "&"], edges: [[0, 1]] }, { geometric: true });
  const problem = await readCase(file("case.json", JSON.stringify(spec)));
  expect([problem.reduction, problem.body]).toEqual([spec.reduction, spec.body]);
  expect(drawReduction(problem)).toMatch(/>&#60;b&#62;<\/text>/);
  expect(() => createCase({ ...spec, beams: spec.beams.slice(1), entrances: undefined })).toThrow(
    "reduction: its graph does not fit",
  );
});

test.each([
  ["DIMACS, with each edge both ways", "c a path\np edge 3 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", ["1", "2", "3"]],
  ["PACE", "p td 3 2\r\n1 2\r\nc between\r\n\r\n2 3", ["1", "2", "3"]],
  ["a list from 0", "# a path\n0 1 {}\n1\t2 {}\n", ["0", "1", "2"]],
  ["a list with c and p as vertices", "c p\np e\n", ["c", "p", "e"]],
  ["a spreadsheet", '\ufeffSource;Target\n"x";"y"\ny;z\n;\n', ["x", "y", "z"]],
])("%s is read as a graph", (_, text, vertices) => {
  expect(readGraph(file("g", text))).toEqual({
    vertices,
    edges: [
      [0, 1],
      [1, 2],
    ],
  });
});

test.each([
  ["p edge 2 1\ne 1 3\n", "g: line 2: a vertex must be a whole number from 1 to 2, not 3"],
  ["p edge 4 3\ne 1 2\n", 'lists 1 edges, but its "p" line announces 3'],
  ["p tw 3 2\n1 2\n", 'lists 1 edges, but its "p" line announces 2'],
  ["a,c\ntarget,source\na,b\n", "line 2: these look like column names"],
  ["a a\n", 'line 1: vertex "a" has an edge to itself'],
  ["a b 2.5\n", "expected the two ends of an edge"],
  ["", "the file has no edges"],
])("%j is no graph", (text, message) => {
  expect(() => readGraph(file("g", text))).toThrow(message);
});

const STP = `33D32945 STP File, STP Format Version 1.0
SECTION Comment
Name "x"
END
SECTION Graph
Nodes 3
Arcs 2
A 1 2 1.5
A 2 3 2
END
Section Terminals
Terminals 1
Root 1
T 3
End
EOF`;

test("an STP file gives its arcs, root and terminals", () => {
  const edges = [
    { from: 1, to: 2, cost: 1.5, isDirected: true },
    { from: 2, to: 3, cost: 2, isDirected: true },
  ];
  expect(readSteinerProblem(file("s", STP))).toEqual({ nodes: 3, edges, terminals: [3], root: 1 });
});

test.each([
  ["A 2 3 2", "A 2 4 2", "s: line 9: a node must be a whole number from 1 to 3"],
  ["A 2 3 2", "A 2 3 -2", "a cost must be finite and not negative"],
  ["A 2 3 2\n", "", "lists 1 edges, but announces 2"],
  ["T 3", "TP 3 5", '"tp" is no entry of a plain Steiner tree problem'],
  ["SECTION Comment", "SECTION MaximumDegrees", 'the section "MaximumDegrees" is not supported'],
  ["End\nEOF", "", 'ends inside the section "terminals"'],
])("an STP file with %j as %j is refused", (old, replacement, message) => {
  expect(() => readSteinerProblem(file("s", STP.replace(old, replacement)))).toThrow(message);
});
