// Cases made from some of another case's hard limits.
import { sizeOf } from "@minpen/model/internal/case";
import { extract } from "../problem/derived-matrices.ts";
import type { PlainCase, PlainClass } from "../problem/plain-case.ts";
import { type DoseLimit, isOnDose, type Limit, limitAt } from "./limits.ts";

/** The limits alone, on the voxels that they are about. `apart` gets copies of its voxels, as the last classes and rows. */
export function caseOfLimits(problem: PlainCase, limits: readonly Limit[], apart?: DoseLimit): PlainCase {
  const numberings: Int32Array[] = [];
  let count = 0;
  const classes = [limits.filter(isOnDose), apart ? [apart] : []].flatMap((group) => {
    const parts = group.flatMap(({ dose, parts: own }) => own.map((part) => ({ ...part, dose })));
    const numbering = new Int32Array(problem.matrix.voxels).fill(-1);
    for (const { tissue } of parts) for (const voxel of tissue.voxels) numbering[voxel] = 0;
    if (parts.length > 0) numberings.push(numbering.map((mark) => (mark < 0 ? mark : count++)));
    const rows = numberings[numberings.length - 1];
    return parts.map(({ tissue, goal, dose }) => ({
      name: tissue.name,
      voxels: tissue.voxels.map((voxel) => rows[voxel]),
      counts: tissue.counts,
      volumes: tissue.volumes,
      penalty: [],
      objectives: [],
      goals: [limitAt(goal, dose)],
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
    worstSoftness: undefined,
    pinnedWeight: undefined,
    classes,
    minWeight: limits.includes("minWeight") ? problem.minWeight : 0,
    maxWeight: limits.includes("maxWeight") ? problem.maxWeight : undefined,
    maxFields: limits.includes("maxFields") ? problem.maxFields : undefined,
    maxLayers: limits.includes("maxLayers") ? problem.maxLayers : undefined,
    weightCost: undefined,
    roughness: undefined,
  };
}

/** A case whose penalty is the Gy by which a limit has to give way for others to hold. */
interface MoveCase {
  problem: PlainCase;
  /** Its weights for a plan that misses the limit by `miss` Gy. */
  weightsFor(weights: Float64Array, miss: number): Float64Array;
}

/** The limit is a soft goal that costs 1 for each Gy, in its worst part. */
function softened(base: PlainCase, count: number): MoveCase {
  const soft = base.classes.slice(-count).map(
    (tissue, index): PlainClass => ({
      ...tissue,
      goals: tissue.goals.map((goal) => ({ ...goal, weight: 1 / Math.max(1, sizeOf(tissue)) })),
      ...(count > 1 && { importance: 1 / count, scenario: { index, probability: 1 / count } }),
    }),
  );
  return {
    problem: { ...base, classes: [...base.classes.slice(0, -count), ...soft], paysWorst: count > 1 },
    weightsFor: (weights) => weights,
  };
}

/**
 * One more beam adds the same dose to all the limit's voxels, and to a last voxel that pays. That dose is the move of a
 * floor. A ceiling is moved by `most` first, and the dose takes that back.
 */
function lifted(base: PlainCase, { parts, side }: DoseLimit, most: number): MoveCase {
  const { starts, rows, values, scale, voxels, beams } = base.matrix;
  const own = base.classes.slice(-parts.length);
  const reached = Int32Array.from(new Set([...own.flatMap((tissue) => [...tissue.voxels]), voxels - 1])).sort();
  // Under a least weight, this beam's smallest dose must be too small to matter.
  const perWeight = base.minWeight > 0 ? (1e-7 * most) / base.minWeight : 1;
  const allRows = new Int32Array(rows.length + reached.length);
  const allValues = new Float64Array(rows.length + reached.length).fill(perWeight / scale);
  allRows.set(rows);
  allRows.set(reached, rows.length);
  allValues.set(values);
  const matrix = {
    voxels,
    beams: beams + 1,
    scale,
    starts: Int32Array.from([...starts, allRows.length]),
    rows: allRows,
    values: allValues,
  };

  const isFloor = side === "floor";
  const meter: PlainClass = {
    name: "move",
    voxels: Int32Array.of(voxels - 1),
    penalty: [isFloor ? { type: "linear", weight: 1 } : { type: "under", dose: most, weight: 1, power: 1 }],
    max: most,
    objectives: [],
    goals: [],
  };
  const moved = own.map((tissue) => ({
    ...tissue,
    goals: tissue.goals.map((goal) => ({ ...goal, dose: goal.dose + (isFloor ? 0 : most) })),
  }));
  return {
    problem: {
      ...base,
      matrix,
      costedBeams: base.costedBeams ?? beams,
      classes: [...base.classes.slice(0, -parts.length), ...moved, meter],
    },
    weightsFor: (weights, miss) => Float64Array.from([...weights, (isFloor ? miss : most - miss) / perWeight]),
  };
}

/** Moves of more than `most` Gy may be left out. */
export function caseOfMove(problem: PlainCase, others: readonly Limit[], moved: DoseLimit, most: number): MoveCase {
  const base = caseOfLimits(problem, others, moved);
  const { goal } = moved.parts[0];
  // An even rise in dose does not raise these by as much.
  return goal.measure === "eud" || "unit" in goal ? softened(base, moved.parts.length) : lifted(base, moved, most);
}
