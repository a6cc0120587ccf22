// An analytical pencil-beam engine: from a patient and fields to a matrix, with one more for each error of range and set-up.
import { Core, columnsOf, countEntriesOf, freeBytes } from "@minpen/core-as/internal";
import type { DoseSource, Point3, Spots } from "../case/case.ts";
import { checkSize, type DoseMatrix } from "../case/matrix.ts";
import { type Derivation, indicesOf, structureNamed, withDerived } from "../imaging/derive.ts";
import { type Refuse, refuseIn } from "../input/errors.ts";
import type { OnProgress } from "../input/progress.ts";
import { parseWith } from "../input/schema.ts";
import type { AimedField, Mishap } from "./aimed-field.ts";
import { type Anatomy, buildAnatomy } from "./anatomy.ts";
import { type BeamModel, genericMachine } from "./beam-model.ts";
import { IdealFields } from "./ideal-fields.ts";
import type { IonPlan } from "./ion-plan.ts";
import { MachineFields } from "./machine-fields.ts";
import { AIR } from "./medium.ts";
import { checkGeometry, type Geometry, type GeometrySpec } from "./spec.ts";
import { type Uncertainty, uncertaintySchema } from "./uncertainty.ts";

/** A value and its row, and the least that a solve takes beside them. */
const BYTES_PER_NON_ZERO = 10;
/** Voxels in all scenarios. A thread takes longer to start than fewer take to trace. */
const THREADS_FROM_VOXELS = 300_000;

/** What a geometry names, and was read from files. */
export interface Loaded {
  anatomy?: Anatomy;
  machine?: BeamModel;
  plan?: IonPlan;
  derived?: readonly Derivation[];
  threads?: number;
  onProgress?: OnProgress;
}

function mishapsOf({ range, setup }: Uncertainty): (Mishap & { name: string })[] {
  const signed = (size: number): [string, number][] =>
    size > 0
      ? [
          [`+${size}`, size],
          [`-${size}`, -size],
        ]
      : [];
  return [
    ...signed(range).map(([label, percent]) => ({
      name: `range ${label}%`,
      range: 1 + percent / 100,
      shift: [0, 0, 0] as Point3,
    })),
    ...[..."xyz"].flatMap((name, axis) =>
      signed(setup).map(([label, mm]) => ({
        name: `${name} ${label} mm`,
        range: 1,
        shift: [0, 0, 0].with(axis, mm) as Point3,
      })),
    ),
  ];
}

function targetVoxels(
  { structures, density }: Anatomy,
  { protons, fields = [] }: Geometry,
  refuse: Refuse,
): Int32Array {
  const mask = new Uint8Array(density.length);
  for (const [i, name] of protons.targets.entries())
    for (const voxel of structureNamed(structures, name, (reason) => refuse(["protons", "targets", i], reason)).voxels)
      mask[voxel] = 1;
  const targets = indicesOf(mask);
  const unaimed = fields.findIndex(({ spots }) => !spots);
  if (unaimed >= 0 && targets.length === 0)
    refuse(
      ["protons", "targets"],
      `field ${unaimed + 1} lists no spots, so name a structure with voxels to place them over`,
    );
  return targets;
}

function aimFields(
  core: Core,
  geometry: Geometry,
  anatomy: Anatomy,
  { machine, plan, onProgress }: Loaded,
  mostShift: number,
  refuse: Refuse,
): { fields: AimedField[]; warnings: string[] } {
  const { protons, fields: asked = [] } = geometry;
  const targets = targetVoxels(anatomy, geometry, refuse);
  if (!anatomy.density.some((density) => density > AIR))
    refuse(["anatomy"], "it is all air; give the body's structure a density, such as 1 for water");
  if (!machine) {
    const ideal = new IdealFields(core, anatomy, protons, refuse);
    return { fields: asked.map((field, i) => ideal.aim(field, i, targets, mostShift)), warnings: [] };
  }
  const model = new MachineFields(anatomy, machine, protons, refuse);
  const fields = (plan?.fields ?? asked).map((_, i, all) => {
    onProgress?.("Tracing the fields", i / all.length);
    if (plan) return model.aim(core, model.follow(plan.fields[i]), mostShift, ["protons", "plan"]);
    return model.aim(core, model.plot(asked[i], i, targets), mostShift, ["fields", i]);
  });
  return { fields, warnings: [...model.warnings] };
}

function spotsOf(fields: readonly AimedField[], machine: BeamModel | undefined): Spots {
  const all = fields.flatMap(({ spots, setup }, field) =>
    spots.map((spot) => ({ ...spot, field, shift: setup.rangeShifter?.thickness ?? 0 })),
  );
  const column = (key: keyof (typeof all)[number]): Float64Array =>
    Float64Array.from(all, (spot) => spot[key] as number);
  return {
    field: Int32Array.from(all, ({ field }) => field),
    energy: column("energy"),
    x: column("x"),
    y: column("y"),
    ...(all.some(({ shift }) => shift > 0) && { rangeShift: column("shift") }),
    angles: fields.map(({ gantry, couch }) => ({ gantry, couch })),
    ...(all.every(({ protonsPerMu }) => protonsPerMu) && { protonsPerMu: column("protonsPerMu") }),
    setups: fields.map(({ setup }) => setup),
    machine: machine?.name,
  };
}

/** The entries are counted first, so that no memory is taken for matrices that cannot all be had. */
async function matricesUnder(
  core: Core,
  fields: readonly AimedField[],
  wanted: readonly { mishap: Mishap; quantity: "dose" | "letDose"; scale: number }[],
  { voxels, onProgress }: Pick<DoseMatrix, "voxels"> & Pick<Loaded, "onProgress">,
  refuse: (reason: string) => never,
): Promise<DoseMatrix[]> {
  const bytesLeft = await freeBytes();
  let nonZeros = 0;
  const counted = wanted.map(({ mishap, quantity }, i) => {
    onProgress?.("Computing the doses", (0.3 * i) / wanted.length);
    const sources = fields.map((field) => field.columnsUnder(mishap, quantity));
    const counts = countEntriesOf(sources);
    const own = counts.reduce((sum, count) => sum + count, 0);
    checkSize(voxels, counts.length, refuse, own);
    nonZeros += own;
    if (BYTES_PER_NON_ZERO * nonZeros > bytesLeft)
      refuse(
        `the doses would have ${nonZeros} non-zeros or more, too many for the ${(bytesLeft / 2 ** 30).toFixed(1)} GiB of memory that are free`,
      );
    return { sources, counts };
  });
  return counted.map(({ sources, counts }, i) => {
    onProgress?.("Computing the doses", 0.3 + (0.7 * i) / wanted.length);
    return { voxels, beams: counts.length, ...columnsOf(core, sources, counts), scale: wanted[i].scale };
  });
}

function machineOf({ protons, anatomy }: Geometry, { machine }: Loaded, refuse: Refuse): BeamModel | undefined {
  const {
    machine: named = anatomy.dicom || protons.plan ? "generic" : undefined,
    spotSigma,
    energySpread = 0.7,
  } = protons;
  if (named === undefined || machine) return machine;
  if (named !== "generic")
    refuse(["protons", "machine"], 'expected "generic"; readCase is the way to load a beam model by its name');
  return genericMachine(spotSigma, energySpread);
}

export async function doseFromGeometry(
  geometry: Geometry,
  uncertainty: Uncertainty | undefined,
  refuse: Refuse,
  loaded: Loaded = {},
): Promise<DoseSource> {
  const { plan, derived = [], threads, onProgress } = loaded;
  if (geometry.protons.plan && !plan)
    refuse(["protons", "plan"], "readCase is the way to load an ion plan by its name");
  const drawn = loaded.anatomy ?? buildAnatomy(geometry.anatomy, refuse);
  const { grid, density, finer } = drawn;
  const structures = withDerived(drawn.structures, derived, { voxels: density.length, grid, finer }, refuse);
  const machine = machineOf(geometry, loaded, refuse);
  const mishaps = uncertainty ? mishapsOf(uncertainty) : [];
  const isSmall = !machine && (1 + mishaps.length) * density.length < THREADS_FROM_VOXELS;
  const core = await Core.start(isSmall ? 1 : threads);
  try {
    const { fields, warnings } = aimFields(
      core,
      geometry,
      { ...drawn, structures },
      { ...loaded, machine },
      uncertainty?.setup ?? 0,
      refuse,
    );
    const { rbe, fractions = plan?.fractions ?? 30 } = geometry.protons;
    const all: Mishap[] = [{ range: 1, shift: [0, 0, 0] }, ...mishaps];
    const matrices = await matricesUnder(
      core,
      fields,
      [
        ...all.map((mishap) => ({ mishap, quantity: "dose", scale: rbe * fractions }) as const),
        ...(geometry.protons.let ? all : []).map(
          (mishap) => ({ mishap, quantity: "letDose", scale: fractions }) as const,
        ),
      ],
      { voxels: density.length, onProgress },
      (reason) => refuse(["anatomy", "voxel"], `${reason}; take larger voxels, fewer spots or fewer scenarios`),
    );
    const matricesIn = (scenario: number): Pick<DoseSource, "matrix" | "letDose"> => ({
      matrix: matrices[scenario],
      ...(geometry.protons.let && { letDose: matrices[all.length + scenario] }),
    });
    const [matrix] = matrices;
    const spots = spotsOf(fields, machine);
    const idle = fields.filter(
      (_, field) => !spots.field.some((own, beam) => own === field && matrix.starts[beam + 1] > matrix.starts[beam]),
    );
    if (machine)
      warnings.push(
        ...idle.map(
          ({ setup }) => `${JSON.stringify(setup.name)} gives no voxel any dose; check its isocentre and angles`,
        ),
      );
    const scenarios = uncertainty && mishaps.map(({ name }, i) => ({ name, weight: 1, ...matricesIn(i + 1) }));
    return {
      ...matricesIn(0),
      grid,
      density,
      structures,
      spots,
      scenarios,
      rbe,
      fractions,
      warnings: [...(drawn.warnings ?? []), ...warnings],
    };
  } finally {
    core.dispose();
  }
}

/** The matrix of some proton fields, for `createCase`. With `uncertainty`, even an empty one, it has scenarios too. */
export async function computeDose(geometry: GeometrySpec, uncertainty?: Partial<Uncertainty>): Promise<DoseSource> {
  const refuse = refuseIn("geometry");
  return doseFromGeometry(
    checkGeometry(geometry, refuse),
    uncertainty && parseWith(uncertaintySchema, uncertainty, refuse),
    refuse,
  );
}
