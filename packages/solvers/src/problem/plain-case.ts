// Scenarios, beams that are off and dose that was delivered, all written as a case that has none of them.
import type { Case, DoseMatrix } from "@minpen/model";
import { type CondensedCase, type CondensedClass, scenariosOf } from "@minpen/model/internal/case";

export interface PlainClass extends CondensedClass {
  /** Its `importance` includes the scenario's probability. */
  readonly scenario?: { readonly index: number; readonly probability: number };
}

export interface PlainCase extends CondensedCase {
  readonly classes: readonly PlainClass[];
  /** Whether a plan costs what its worst scenario does, and not the sum over the classes. */
  readonly paysWorst?: boolean;
  /** The beams that were switched off. They give no dose, and nothing may give them weight. */
  readonly idleBeams?: Int32Array;
  /** If the last beam stands for the delivered dose: the weight that it must have. */
  readonly pinnedWeight?: number;
}

export const DELIVERED_CLASS = "dose already delivered";

const matricesOf = (problem: Case): DoseMatrix[] =>
  (problem.robust === "expected" || problem.robust === "worst" ? scenariosOf(problem) : [problem]).map(
    ({ matrix }) => matrix,
  );

export function plainNonZeros(problem: Case): number {
  return matricesOf(problem).reduce((sum, { values }) => sum + values.length, 0);
}

/** What each scenario costs by itself. */
export function scenarioPenalties({ classes }: PlainCase, classPenalties: readonly number[]): number[] {
  const sums: number[] = [];
  for (const [i, { scenario }] of classes.entries())
    if (scenario) sums[scenario.index] = (sums[scenario.index] ?? 0) + classPenalties[i] / scenario.probability;
  return sums;
}

export function hasSamePlainMatrix(a: Case, b: Case): boolean {
  const first = matricesOf(a);
  const second = matricesOf(b);
  const sameWeight = !a.delivered || a.minWeight === b.minWeight;
  return (
    a.beamsOff === b.beamsOff &&
    a.delivered === b.delivered &&
    sameWeight &&
    first.length === second.length &&
    first.every((matrix, i) => matrix === second[i])
  );
}

/** The weight of the beam that stands for the delivered dose, and the Gy by which a last voxel holds it there. */
function pinOf({ delivered, minWeight }: Case): { weight: number; dose: number } {
  // As large as all the delivered dose together, so that a descent cannot trade it away.
  return {
    weight: Math.max(1, minWeight),
    dose: Math.sqrt(delivered?.reduce((sum, dose) => sum + dose * dose, 0) ?? 0),
  };
}

/** The scenarios' voxels one after another, with nothing in the beams that are off, and one more beam for the delivered dose. */
export function plainMatrix(problem: Case): DoseMatrix {
  const matrices = matricesOf(problem);
  const { delivered, beamsOff } = problem;
  const { voxels, beams } = problem.matrix;
  if (matrices.length === 1 && !delivered && !beamsOff) return problem.matrix;
  const isOff = new Set(beamsOff);
  const { scale } = problem.matrix;
  const room = matrices.reduce((sum, { values }) => sum + values.length + (delivered ? voxels + 1 : 0), 0);
  const isNarrow =
    !delivered && matrices.every((matrix) => matrix.values instanceof Float32Array && matrix.scale === scale);
  const starts = [0];
  const rows = new Int32Array(room);
  const values = isNarrow ? new Float32Array(room) : new Float64Array(room);
  let count = 0;
  const append = (source: DoseMatrix, beam: number, firstRow: number): void => {
    const factor = source.scale / scale;
    for (let k = source.starts[beam]; k < source.starts[beam + 1]; k++) {
      rows[count] = firstRow + source.rows[k];
      values[count++] = factor * source.values[k];
    }
  };
  for (let beam = 0; beam < beams; beam++) {
    if (!isOff.has(beam)) for (const [i, matrix] of matrices.entries()) append(matrix, beam, i * voxels);
    starts.push(count);
  }
  const stacked = matrices.length * voxels;
  if (delivered) {
    const pin = pinOf(problem);
    for (let row = 0; row <= stacked; row++) {
      rows[count] = row;
      values[count] = (row < stacked ? delivered[row % voxels] : pin.dose) / (pin.weight * scale);
      if (values[count] > 0) count++;
    }
    starts.push(count);
  }
  return {
    voxels: stacked + (delivered ? 1 : 0),
    beams: starts.length - 1,
    starts: Int32Array.from(starts),
    rows: rows.subarray(0, count),
    values: values.subarray(0, count),
    scale,
  };
}

/** The classes of each scenario on its own rows. The worst case does not ask how likely a scenario is. */
function stackedClasses(problem: Case): PlainClass[] {
  return scenariosOf(problem).flatMap((scenario, index, all) => {
    const probability = problem.robust === "worst" ? 1 / all.length : scenario.probability;
    return scenario.classes.map((tissue) => ({
      ...tissue,
      name: `${tissue.name} (${scenario.name})`,
      voxels: tissue.voxels.map((voxel) => voxel + index * problem.matrix.voxels),
      importance: (tissue.importance ?? 1) * probability,
      scenario: { index, probability },
    }));
  });
}

export function plainCase(problem: CondensedCase, matrix: DoseMatrix): PlainCase {
  const classes: PlainClass[] = matricesOf(problem).length > 1 ? stackedClasses(problem) : [...problem.classes];
  if (problem.delivered) {
    const { dose } = pinOf(problem);
    classes.push({
      name: DELIVERED_CLASS,
      voxels: Int32Array.of(matrix.voxels - 1),
      min: dose,
      max: dose,
      penalty: [],
      goals: [],
      objectives: [],
    });
  }
  return {
    ...problem,
    matrix,
    classes,
    paysWorst: problem.robust === "worst" && matricesOf(problem).length > 1,
    pinnedWeight: problem.delivered && pinOf(problem).weight,
    costedBeams: problem.matrix.beams < matrix.beams ? problem.matrix.beams : undefined,
    idleBeams: problem.beamsOff,
    robust: undefined,
    scenarios: undefined,
    beamsOff: undefined,
    delivered: undefined,
  };
}

/** Weights for the plain case. */
export function plainWeights(problem: Case, weights: ArrayLike<number>): Float64Array {
  const plain = new Float64Array(weights.length + (problem.delivered ? 1 : 0));
  plain.set(weights);
  if (problem.delivered) plain[weights.length] = pinOf(problem).weight;
  for (const beam of problem.beamsOff ?? []) plain[beam] = 0;
  return plain;
}
