// Cases made from some of another case's hard limits.
import type { Case, Goal, LimitName } from "@minpen/model";
import { type CondensedClass, limitsOf } from "@minpen/model/internal/case";
import { extract } from "../problem/derived-matrices.ts";
import type { PlainCase } from "../problem/plain-case.ts";

export interface DoseLimit {
  tissue: CondensedClass;
  goal: Goal;
}

export type Limit = DoseLimit | "minWeight";

export function hardLimitsOf({ classes, minWeight }: Case): Limit[] {
  const onDose = classes
    .filter(({ voxels }) => voxels.length > 0)
    .flatMap((tissue) =>
      limitsOf(tissue)
        .filter(({ weight }) => weight === undefined)
        .map((goal) => ({ tissue, goal })),
    );
  return minWeight > 0 ? [...onDose, "minWeight"] : onDose;
}

export function nameOf(limit: Limit): LimitName {
  return limit === "minWeight" ? { class: "", limit } : { class: limit.tissue.name, limit: limit.goal.text };
}

/** The limits alone, on the voxels that they are about. `apart` gets copies of its voxels, as the last class and rows. */
export function caseOfLimits(problem: Case, limits: readonly Limit[], apart?: DoseLimit): PlainCase {
  const onDose = limits.filter((limit) => limit !== "minWeight");
  const numberings: Int32Array[] = [];
  let count = 0;
  const classes = [onDose, apart ? [apart] : []].flatMap((group) => {
    const numbering = new Int32Array(problem.matrix.voxels).fill(-1);
    for (const { tissue } of group) for (const voxel of tissue.voxels) numbering[voxel] = 0;
    if (group.length > 0) numberings.push(numbering.map((mark) => (mark < 0 ? mark : count++)));
    const rows = numberings[numberings.length - 1];
    return group.map(({ tissue, goal }) => ({
      name: tissue.name,
      voxels: tissue.voxels.map((voxel) => rows[voxel]),
      counts: tissue.counts,
      volumes: tissue.volumes,
      penalty: [],
      objectives: [],
      goals: [goal],
    }));
  });
  const beams = Array.from({ length: problem.matrix.beams }, (_, beam) => beam);
  const matrix = extract(problem.matrix, beams, numberings, count + 1);
  return {
    ...problem,
    matrix,
    grid: undefined,
    structures: [],
    paysWorst: false,
    pinnedWeight: undefined,
    classes,
    minWeight: limits.includes("minWeight") ? problem.minWeight : 0,
  };
}

/**
 * A case whose penalty is the Gy by which `moved` has to give way for `others` to hold, up to `most`. One more beam
 * adds the same dose to all its voxels, and to a last voxel that pays. That dose is the move of a floor. A ceiling is
 * moved by `most` first, and the dose takes that back.
 */
export function caseOfMove(problem: Case, others: readonly Limit[], moved: DoseLimit, most: number): Case {
  const base = caseOfLimits(problem, others, moved);
  const { starts, rows, values, scale, voxels, beams } = base.matrix;
  const [own] = base.classes.slice(-1);
  const lifted = Int32Array.from([...own.voxels, voxels - 1]);
  // Under a least weight, this beam's smallest dose must be too small to matter.
  const perWeight = base.minWeight > 0 ? (1e-7 * most) / base.minWeight : 1;
  const allRows = new Int32Array(rows.length + lifted.length);
  const allValues = new Float64Array(rows.length + lifted.length).fill(perWeight / scale);
  allRows.set(rows);
  allRows.set(lifted, rows.length);
  allValues.set(values);
  const matrix = {
    voxels,
    beams: beams + 1,
    scale,
    starts: Int32Array.from([...starts, allRows.length]),
    rows: allRows,
    values: allValues,
  };

  const isFloor = moved.goal.side === "floor";
  const meter: CondensedClass = {
    name: "move",
    voxels: Int32Array.of(voxels - 1),
    penalty: [isFloor ? { type: "linear", weight: 1 } : { type: "under", dose: most, weight: 1, power: 1 }],
    max: most,
    objectives: [],
    goals: [],
  };
  const goal = { ...moved.goal, dose: moved.goal.dose + (isFloor ? 0 : most) };
  return { ...base, matrix, classes: [...base.classes.slice(0, -1), { ...own, goals: [goal] }, meter] };
}

/** The case with one limit at another dose. */
export function withLimitAt(problem: Case, { tissue, goal }: DoseLimit, dose: number): Case {
  const isOwnKey = !tissue.goals.includes(goal);
  const changed = isOwnKey
    ? { ...tissue, [goal.text]: dose }
    : { ...tissue, goals: tissue.goals.map((other) => (other === goal ? { ...goal, dose } : other)) };
  return { ...problem, classes: problem.classes.map((other) => (other === tissue ? changed : other)) };
}
