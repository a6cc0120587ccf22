// An analytical pencil-beam engine: a spot's dose is its Bragg curve at the voxel's water-equivalent depth, times a Gaussian.
import {
  Core,
  countPencilCells,
  freeBytes,
  type PencilBundle,
  pencilColumns,
  type RayPoints,
} from "@minpen/core-as/internal";
import type { DoseSource, Point3, Spots } from "../case/case.ts";
import { checkSize, type DoseMatrix } from "../case/matrix.ts";
import { quote, type Refuse, refuseIn, suggest } from "../input/errors.ts";
import { parseWith } from "../input/schema.ts";
import { type Anatomy, buildAnatomy, indicesOf } from "./anatomy.ts";
import { dot, type Frame, frameOf, offsetsAlong, type Spot, spotsOver, viewOf } from "./field.ts";
import { CUT_OFF, DEPTH_STEP, type Pencil, pencilOf } from "./pencil.ts";
import { type Geometry, type GeometrySpec, geometrySchema } from "./spec.ts";
import { type Uncertainty, uncertaintySchema } from "./uncertainty.ts";

/** Voxels thinner than this get no dose, though they still slow the beam. */
const AIR = 0.05;
/** A value and its row, and the least that a solve takes beside them. */
const BYTES_PER_NON_ZERO = 10;
/** Voxels in all scenarios. A thread takes longer to start than fewer take to trace. */
const THREADS_FROM_VOXELS = 300_000;

/** One way for the treatment to go wrong. */
interface Mishap {
  name: string;
  /** The protons' range, as a multiple of the planned one. */
  range: number;
  /** mm that the patient lies away from the planned place. */
  shift: Point3;
}

function mishapsOf({ range, setup }: Uncertainty): Mishap[] {
  const signed = (size: number): [string, number][] =>
    size > 0
      ? [
          [`+${size}`, size],
          [`-${size}`, -size],
        ]
      : [];
  return [
    ...signed(range).map(
      ([label, percent]): Mishap => ({ name: `range ${label}%`, range: 1 + percent / 100, shift: [0, 0, 0] }),
    ),
    ...[..."xyz"].flatMap((name, axis) =>
      signed(setup).map(
        ([label, mm]): Mishap => ({ name: `${name} ${label} mm`, range: 1, shift: [0, 0, 0].with(axis, mm) as Point3 }),
      ),
    ),
  ];
}

function between(voxels: Int32Array, offsets: Float32Array, low: number, high: number): Int32Array {
  const kept = new Int32Array(voxels.length);
  let count = 0;
  for (let i = 0; i < voxels.length; i++) if (offsets[i] >= low && offsets[i] <= high) kept[count++] = voxels[i];
  return kept.subarray(0, count);
}

interface AimedField {
  frame: Frame;
  spots: Spot[];
  /** The voxels that its spots can reach. */
  view: RayPoints;
}

class Engine {
  private readonly pencils = new Map<number, Pencil>();
  private readonly fields: AimedField[];

  constructor(
    private readonly core: Core,
    private readonly geometry: Geometry,
    private readonly anatomy: Anatomy,
    mostShift: number,
    private readonly refuse: Refuse,
  ) {
    const tissue = indicesOf(anatomy.density, AIR);
    const targets = this.targetVoxels();
    if (tissue.length === 0)
      refuse(["anatomy"], "it is all air; give the body's structure a density, such as 1 for water");
    const centre = [0, 1, 2].map((axis) => {
      const offsets = offsetsAlong(anatomy.grid, targets, [0, 0, 0].with(axis, 1) as Point3, [0, 0, 0]);
      return offsets.reduce((sum, offset) => sum + offset, 0) / offsets.length || 0;
    }) as Point3;
    this.fields = geometry.fields.map((field, i) => {
      if (!field.spots && targets.length === 0)
        refuse(
          ["protons", "targets"],
          `field ${i + 1} lists no spots, so name a structure with voxels to place them over`,
        );
      const frame = frameOf(field, field.isocentre ?? centre);
      const spots =
        field.spots ??
        spotsOver(viewOf(core, anatomy, frame, targets), geometry.protons, Math.max(...anatomy.spacing), (reason) =>
          refuse(["fields", i], reason),
        );
      if (spots.length === 0)
        refuse(["fields", i], "no spot reaches the target; use a smaller spotSpacing and layerSpacing");
      if (spots.some(({ energy }) => energy > 300))
        refuse(["fields", i], "the target is too deep for protons of 300 MeV from this side");
      return { frame, spots, view: viewOf(core, anatomy, frame, this.within(tissue, frame, spots, mostShift)) };
    });
  }

  get spots(): Spots {
    const all = this.fields.flatMap(({ spots }, field) => spots.map((spot) => ({ ...spot, field })));
    const column = (key: keyof Spot): Float64Array => Float64Array.from(all, (spot) => spot[key]);
    const angles = this.geometry.fields.map(({ gantry, couch }) => ({ gantry, couch }));
    return {
      field: Int32Array.from(all, ({ field }) => field),
      energy: column("energy"),
      x: column("x"),
      y: column("y"),
      angles,
    };
  }

  /** The entries are counted first, so that no memory is taken for matrices that cannot all be had. */
  matricesUnder(mishaps: readonly Omit<Mishap, "name">[], bytesLeft: number): DoseMatrix[] {
    const refuse = (reason: string): never =>
      this.refuse(["anatomy", "voxel"], `${reason}; take larger voxels, fewer spots or fewer scenarios`);
    const voxels = this.anatomy.density.length;
    let nonZeros = 0;
    const counted = mishaps.map((mishap) => {
      const bundles = this.bundlesUnder(mishap);
      const counts = countPencilCells(this.core, bundles);
      const own = counts.reduce((sum, count) => sum + count, 0);
      checkSize(voxels, counts.length, refuse, own);
      nonZeros += own;
      if (BYTES_PER_NON_ZERO * nonZeros > bytesLeft)
        refuse(
          `the doses would have ${nonZeros} non-zeros or more, too many for the ${(bytesLeft / 2 ** 30).toFixed(1)} GiB of memory that are free`,
        );
      return { bundles, counts };
    });
    const { rbe, fractions } = this.geometry.protons;
    return counted.map(({ bundles, counts }) => ({
      voxels,
      beams: counts.length,
      ...pencilColumns(this.core, bundles, counts),
      scale: rbe * fractions,
    }));
  }

  private bundlesUnder({ range, shift }: Omit<Mishap, "name">): PencilBundle[] {
    return this.fields.map(({ frame, spots, view }) => ({
      points: view,
      pencils: spots.map(({ x, y, energy }) => ({
        u: x - dot(shift, frame.u),
        v: y - dot(shift, frame.v),
        profile: this.pencilOf(energy).profile,
      })),
      step: DEPTH_STEP * range,
      reach: this.reachOf(spots),
      cutOff: CUT_OFF,
    }));
  }

  private targetVoxels(): Int32Array {
    const { structures, density } = this.anatomy;
    const mask = new Uint8Array(density.length);
    this.geometry.protons.targets.forEach((target, i) => {
      const found = structures.find(({ name }) => name === target);
      if (!found)
        this.refuse(
          ["protons", "targets", i],
          `unknown structure ${quote(target)}. ${suggest(
            target,
            structures.map(({ name }) => name),
          )}`,
        );
      for (const voxel of found.voxels) mask[voxel] = 1;
    });
    return indicesOf(mask);
  }

  private pencilOf(energy: number): Pencil {
    const pencil = this.pencils.get(energy) ?? pencilOf(energy, this.geometry.protons);
    this.pencils.set(energy, pencil);
    return pencil;
  }

  private reachOf(spots: Spot[]): number {
    return spots.reduce((most, { energy }) => Math.max(most, this.pencilOf(energy).reach), 0);
  }

  /** The voxels in the rectangle that the spots can reach. */
  private within(voxels: Int32Array, { u, v, isocentre }: Frame, spots: Spot[], mostShift: number): Int32Array {
    const reach = this.reachOf(spots) + mostShift;
    const keep = (kept: Int32Array, axis: Point3, key: "x" | "y"): Int32Array => {
      const [low, high] = [Math.min, Math.max].map((pick) =>
        spots.reduce((end, spot) => pick(end, spot[key]), spots[0]?.[key]),
      );
      const offsets = offsetsAlong(this.anatomy.grid, kept, axis, isocentre);
      return between(kept, offsets, low - reach, high + reach);
    };
    return keep(keep(voxels, v, "y"), u, "x");
  }
}

export async function doseFromGeometry(
  spec: unknown,
  uncertainty: Uncertainty | undefined,
  refuse: Refuse,
  threads?: number,
): Promise<DoseSource> {
  const geometry = parseWith(geometrySchema, spec, refuse);
  const anatomy = buildAnatomy(geometry.anatomy, refuse);
  const mishaps = uncertainty ? mishapsOf(uncertainty) : [];
  const core = await Core.start((1 + mishaps.length) * anatomy.density.length < THREADS_FROM_VOXELS ? 1 : threads);
  try {
    const engine = new Engine(core, geometry, anatomy, uncertainty?.setup ?? 0, refuse);
    const [matrix, ...others] = engine.matricesUnder([{ range: 1, shift: [0, 0, 0] }, ...mishaps], await freeBytes());
    const scenarios = uncertainty && mishaps.map(({ name }, i) => ({ name, weight: 1, matrix: others[i] }));
    const { grid, structures, density } = anatomy;
    const { rbe, fractions } = geometry.protons;
    return { matrix, grid, density, structures, spots: engine.spots, scenarios, rbe, fractions, warnings: [] };
  } finally {
    core.dispose();
  }
}

/** The matrix of some proton fields, for `createCase`. With `uncertainty`, even an empty one, it has scenarios too. */
export function computeDose(geometry: GeometrySpec, uncertainty?: Partial<Uncertainty>): Promise<DoseSource> {
  const refuse = refuseIn("geometry");
  return doseFromGeometry(geometry, uncertainty && parseWith(uncertaintySchema, uncertainty, refuse), refuse);
}
