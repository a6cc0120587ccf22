// A plan's weights and dose, as files for other programs. The dose is the plan's own, in the nominal scenario.

import { writeNpy } from "../../bytes/npy.ts";
import type { Case, Structure } from "../../case/case.ts";
import { doseOf } from "../../case/dose.ts";
import { type Grid, stepOf, voxelCount } from "../../case/grid.ts";
import { doseRowsOf, LET_UNIT } from "../../case/quantity.ts";
import { Volumes } from "../../case/volumes.ts";
import { refuseIn } from "../../input/errors.ts";
import { classDose } from "../../plan/class-dose.ts";
import { checkWeights } from "../../plan/evaluate.ts";
import { doseAveragedLet, NO_LET } from "../../plan/let.ts";
import { describeDose, dvhOf, dvhStep } from "../../plan/statistics.ts";
import { PROTONS_PER_WEIGHT } from "../../protons/ion-plan.ts";
import { risingCube } from "./dose-cube.ts";
import { writeCsv } from "./write-csv.ts";
import { type MatData, writeMat } from "./write-mat.ts";
import { writeNrrd } from "./write-nrrd.ts";

export type ResultKind =
  "mat" | "weights npy" | "weights csv" | "dose nrrd" | "fraction dose nrrd" | "let nrrd" | "dvh csv";

/** A row for each of `beams`, with its field, energy, range shifter, position and MU where the case has them. */
export function writeBeamList({ spots }: Case, weights: Float64Array, beams: readonly number[]): Uint8Array {
  const place = (beam: number): number[] => {
    if (!spots) return [];
    const { gantry, couch } = spots.angles[spots.field[beam]];
    const shift = spots.rangeShift ? [spots.rangeShift[beam]] : [];
    return [spots.field[beam] + 1, gantry, couch, spots.energy[beam], ...shift, spots.x[beam], spots.y[beam]];
  };
  const monitorUnits = (beam: number): number[] =>
    spots?.protonsPerMu ? [(PROTONS_PER_WEIGHT * weights[beam]) / spots.protonsPerMu[beam]] : [];
  const shifter = spots?.rangeShift ? ["range_shifter_mm"] : [];
  return writeCsv([
    [
      "beam",
      ...(spots ? ["field", "gantry_deg", "couch_deg", "energy_MeV", ...shifter, "x_mm", "y_mm"] : []),
      "weight",
      ...(spots?.protonsPerMu ? ["MU_per_fraction"] : []),
    ],
    ...beams.map((beam) => [beam, ...place(beam), weights[beam], ...monitorUnits(beam)]),
  ]);
}

export function finiteDose({ matrix }: Case, weights: Float64Array): Float64Array {
  const dose = doseOf(matrix, weights);
  return dose.includes(Infinity) ? refuseIn("plan")(["weights"], "the dose is too large for a float64") : dose;
}

/** As matRad's dij.doseGrid. */
function matGrid(grid: Grid): MatData {
  const row = (values: Float64Array): MatData => ({ shape: [1, values.length], values });
  const { x, y, z } = grid;
  return {
    fields: {
      x: row(x),
      y: row(y),
      z: row(z),
      resolution: { fields: { x: stepOf(x), y: stepOf(y), z: stepOf(z) } },
      dimensions: row(Float64Array.of(y.length, x.length, z.length)),
      numOfVoxels: voxelCount(grid),
    },
  };
}

/** matRad takes every cube in resultGUI to lie on the CT's grid, so these, on the dose grid, are kept out of it. */
function matResult(problem: Case, weights: Float64Array): Uint8Array {
  const { letDose, fractions, rbe } = problem;
  const dose = finiteDose(problem, weights).subarray(0, doseRowsOf(problem));
  const { grid, values } = problem.grid ? risingCube(dose, problem.grid, "yxz") : { grid: undefined, values: dose };
  const shape = grid ? [grid.y.length, grid.x.length, grid.z.length] : [values.length, 1];
  const dividedBy = (divisor: number): MatData => ({ shape, values: values.map((gray) => gray / divisor) });
  const cube = (own: Float64Array): MatData => ({
    shape,
    values: problem.grid ? risingCube(own, problem.grid, "yxz").values : own,
  });
  const lets = doseAveragedLet(problem, weights);
  const w = { shape: [weights.length, 1], values: weights };
  return writeMat({
    w,
    resultGUI: { fields: { w } },
    doseWholeCourse: { shape, values },
    dosePerFraction: fractions && dividedBy(fractions),
    physicalDosePerFraction: fractions && rbe && dividedBy(fractions * rbe),
    LET: lets && cube(lets),
    LETxDoseWholeCourse: letDose && cube(doseOf(letDose, weights)),
    doseGrid: grid && matGrid(grid),
    numOfFractions: fractions,
    RBE: rbe,
    doseUnits: `doseWholeCourse is in ${describeDose(problem)}`,
  });
}

function nrrdResult(problem: Case, weights: Float64Array, per: "course" | "fraction"): Uint8Array {
  const { name, grid, fractions, rbe } = problem;
  const refuse = (reason: string): never => refuseIn(name)([], `${reason}; export the dose as .mat instead`);
  if (!grid) return refuse("the case has no grid, so NRRD has nowhere to place its voxels");
  if (per === "fraction" && !fractions) refuseIn(name)([], "the case has no number of fractions to divide its dose by");
  const divisor = (per === "fraction" && fractions) || 1;
  return writeNrrd(
    {
      grid,
      values: finiteDose(problem, weights).map((gray) => gray / divisor),
      content: `dose in ${describeDose(problem, per)}`,
      notes: { DoseUnits: "Gy", DosePer: per, Fractions: fractions, RBE: rbe },
    },
    refuse,
  );
}

function letResult(problem: Case, weights: Float64Array): Uint8Array {
  const { name, grid } = problem;
  const refuse = (reason: string): never => refuseIn(name)([], `${reason}; export LET as .mat instead`);
  finiteDose(problem, weights);
  const values = doseAveragedLet(problem, weights) ?? refuseIn(name)([], NO_LET);
  if (!grid) return refuse("the case has no grid, so NRRD has nowhere to place its voxels");
  return writeNrrd(
    { grid, values, content: `dose-averaged LET in ${LET_UNIT}`, notes: { LETUnits: LET_UNIT } },
    refuse,
  );
}

/** A column for each class on dose, and for each whole structure that is not just the class of its name. */
function dvhResult(problem: Case, weights: Float64Array): Uint8Array {
  const { structures, fractions, rbe } = problem;
  const classes = problem.classes.filter(({ quantity }) => !quantity);
  const dose = finiteDose(problem, weights);
  const isClass = ({ name, voxels }: Structure): boolean =>
    classes.some(
      (own) => own.name === name && own.voxels.length === voxels.length && own.voxels.every((v, i) => v === voxels[i]),
    );
  const columns = [
    ...classes,
    ...structures
      .filter((whole) => !isClass(whole))
      .map((whole) => ({ ...whole, name: `${whole.name} (whole structure)` })),
  ].filter(({ voxels }) => voxels.length > 0);
  const step = dvhStep(
    columns.reduce((highest, { voxels }) => voxels.reduce((most, voxel) => Math.max(most, dose[voxel]), highest), 0),
  );
  const curves = columns.map((own) =>
    dvhOf(classDose(dose, { voxels: own.voxels, volumes: Volumes.in(problem, own)?.of(own.voxels) }), step),
  );
  const levels = curves.reduce(
    (longest: number[], curve) => (curve.dose.length > longest.length ? curve.dose : longest),
    [],
  );
  const unit = rbe === undefined ? "Gy" : "GyRBE";
  return writeCsv([
    [
      `dose_whole_course_${unit}`,
      ...(fractions ? [`dose_per_fraction_${unit}`] : []),
      ...columns.map(({ name }) => `${name} volume %`),
    ],
    ...levels.map((level, i) => [
      ...[level, ...(fractions ? [level / fractions] : [])].map((gray) => Number(gray.toPrecision(12))),
      ...curves.map(({ percent }) => percent[i] ?? 0),
    ]),
  ]);
}

const WRITERS: Record<ResultKind, (problem: Case, weights: Float64Array) => Uint8Array> = {
  mat: matResult,
  "weights npy": (_, weights) => writeNpy(weights),
  "weights csv": (problem, weights) => writeBeamList(problem, weights, [...weights.keys()]),
  "dose nrrd": (problem, weights) => nrrdResult(problem, weights, "course"),
  "fraction dose nrrd": (problem, weights) => nrrdResult(problem, weights, "fraction"),
  "let nrrd": letResult,
  "dvh csv": dvhResult,
};

/** The contents of one file. */
export function writeResult(problem: Case, weights: ArrayLike<number>, kind: ResultKind): Uint8Array {
  checkWeights(weights, problem, (path, reason) => refuseIn("plan")(["weights", ...path], reason));
  return WRITERS[kind](problem, Float64Array.from(weights));
}
