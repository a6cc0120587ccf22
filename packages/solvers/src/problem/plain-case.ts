// Scenarios, LET x dose, beams that are off and dose that was delivered, all written as a case that has none of them.

import type { Case, DoseMatrix, TissueClass } from "@minpen/model";
import { type CondensedCase, type CondensedClass, isOnLet, MatrixView, scenariosOf } from "@minpen/model/internal/case";
import { restrictedTo } from "./restricted-matrix.ts";
import { pick } from "./vectors.ts";

export interface PlainClass extends CondensedClass {
  /** What was added to the numbers of its voxels. */
  readonly firstVoxel?: number;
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

/** The scenarios that the penalty depends on. */
const countedIn = (problem: Case): ReturnType<typeof scenariosOf> =>
  scenariosOf(problem.robust === "expected" || problem.robust === "worst" ? problem : { ...problem, scenarios: [] });

export const matricesOf = (problem: Case): DoseMatrix[] => countedIn(problem).map(({ matrix }) => matrix);

const hasCost = ({ penalty, objectives, goals }: TissueClass): boolean =>
  penalty.length + objectives.length > 0 || goals.some(({ weight }) => weight !== undefined);

/** The matrices that are stacked, and for each scenario's classes, the place of theirs among them. Each scenario's dose comes first. */
function layoutOf(problem: Case): { blocks: DoseMatrix[]; blockOf: number[][] } {
  const blocks = matricesOf(problem);
  const paysWorst = problem.robust === "worst" && blocks.length > 1;
  // A row's cost is either its scenario's or common to all, so a class with a share needs rows of its own.
  const isApart = (tissue: TissueClass): boolean => paysWorst && Boolean(tissue.share) && hasCost(tissue);
  const blockOf = countedIn(problem).map(({ matrix, letDose, classes }, index) => {
    const blockFor = (source: DoseMatrix | undefined, readers: TissueClass[]): number =>
      source && readers.length > 0 ? blocks.push(restrictedTo(source, readers)) - 1 : index;
    const letBlock = blockFor(letDose, classes.filter(isOnLet));
    const apartBlock = blockFor(matrix, classes.filter(isApart));
    return classes.map((tissue) => (isOnLet(tissue) ? letBlock : isApart(tissue) ? apartBlock : index));
  });
  return { blocks, blockOf };
}

export function plainNonZeros(problem: Case): number {
  return matricesOf(problem).reduce((sum, matrix) => sum + MatrixView.of(matrix).nonZeros, 0);
}

/** What each scenario costs by itself, without the classes that have a share. */
export function scenarioPenalties({ classes }: PlainCase, classPenalties: readonly number[]): number[] {
  const sums: number[] = [];
  for (const [i, { scenario }] of classes.entries())
    if (scenario) sums[scenario.index] = (sums[scenario.index] ?? 0) + classPenalties[i] / scenario.probability;
  return sums;
}

export function hasSamePlainMatrix(a: Case, b: Case): boolean {
  const first = layoutOf(a).blocks;
  const second = layoutOf(b).blocks;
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
  const matrices = layoutOf(problem).blocks;
  const { delivered, beamsOff } = problem;
  const { beams, scale } = problem.matrix;
  if (matrices.length === 1 && !delivered && !beamsOff) return problem.matrix;
  const { voxels, parts } = matrices
    .slice(1)
    .reduce((all: MatrixView, next) => all.above(next), MatrixView.of(matrices[0]));
  if (!delivered) return new MatrixView(voxels, beams, scale, parts, beamsOff);
  const pin = pinOf(problem);
  const doses = Float64Array.from(
    { length: voxels + 1 },
    (_, row) => (row < voxels ? delivered[row % delivered.length] : pin.dose) / (pin.weight * scale),
  );
  const rows = Int32Array.from(doses.keys()).filter((row) => doses[row] > 0);
  const matrix = {
    voxels: voxels + 1,
    beams: 1,
    starts: Int32Array.of(0, rows.length),
    rows,
    values: pick(doses, rows),
    scale,
  };
  return new MatrixView(
    voxels + 1,
    beams + 1,
    scale,
    [...parts, { matrix, firstVoxel: 0, firstBeam: beams }],
    beamsOff,
  );
}

/** The classes of each scenario on its own rows. The worst case does not ask how likely a scenario is. */
function stackedClasses(problem: Case): PlainClass[] {
  const { blockOf } = layoutOf(problem);
  return countedIn(problem).flatMap((scenario, index, all) => {
    const probability = problem.robust === "worst" ? 1 / all.length : scenario.probability;
    return scenario.classes.map((tissue, i) => {
      const firstVoxel = blockOf[index][i] * problem.matrix.voxels;
      if (firstVoxel === 0 && all.length === 1) return tissue;
      const moved = {
        ...tissue,
        quantity: undefined,
        firstVoxel,
        voxels: tissue.voxels.map((voxel) => voxel + firstVoxel),
      };
      if (all.length === 1) return moved;
      const { name, share, importance = 1, goals } = tissue;
      const named = { ...moved, name: `${name} (${scenario.name})` };
      if (share === 0)
        return { ...named, penalty: [], objectives: [], goals: goals.filter(({ weight }) => weight === undefined) };
      if (share !== undefined) return { ...named, importance: importance * share };
      return { ...named, importance: importance * probability, scenario: { index, probability } };
    });
  });
}

export function plainCase(problem: CondensedCase, matrix: DoseMatrix): PlainCase {
  const classes = stackedClasses(problem);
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
    letDose: undefined,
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
