// Writes a case's terms, limits and goals as a `Formulation`.

import type { ClassObjective, Goal, Term } from "@minpen/model";
import {
  allowedMisses,
  allowedVolume,
  dvhRank,
  limitsOf,
  termPieces,
  type WeightMeasure,
} from "@minpen/model/internal/case";
import { slack } from "@minpen/model/internal/numerics";
import { type Coupling, couplingValue } from "./couplings.ts";
import { type Formulation, isHard, type VolumeConstraint, withoutForbiddenBeams } from "./formulation.ts";
import { eudMeasure, exponentialMeasure, smoothMaximumMeasure, tailMeasure } from "./measures.ts";
import { type Members, measuredRows, membersOf, weightsOf } from "./members.ts";
import { freeObjective, type Objective, TermSum, withTermWherePossible } from "./objective.ts";
import {
  costAt,
  domainOf,
  FREE,
  indicator,
  isClosed,
  isFree,
  isInfinite,
  type Piecewise,
  scaled,
  sum,
} from "./piecewise.ts";
import type { PlainCase, PlainClass } from "./plain-case.ts";
import { total } from "./vectors.ts";
import { roughnessMeasure, weightCoupling } from "./weight-measures.ts";
import type { Weighing, Workspace } from "./workspace.ts";

function missTable(type: "over" | "under" | "deviation", dose: number, weight: number, power: 1 | 2): Piecewise {
  return sum([termPieces({ type, dose, weight, power })]);
}

/** What a goal asks of one number that is `scale` times a dose, and that stands for `voxels` voxels. */
function goalTable({ side, dose, weight }: Goal, voxels = 1, scale = 1): Piecewise {
  if (weight !== undefined)
    return missTable(side === "floor" ? "under" : "over", dose * scale, (weight * voxels) / scale, 1);
  return side === "floor" ? indicator(dose > slack(dose) ? dose * scale : 0, Infinity) : indicator(0, dose * scale);
}

type ClassMeasure = Exclude<(ClassObjective & { type: "measure" })["of"], WeightMeasure>;

class Builder {
  /** Without the tables, which are in `terms`. */
  objective: Objective;
  readonly terms: TermSum;
  readonly samples: [Int32Array, Piecewise][] = [];
  readonly volumeConstraints: VolumeConstraint[] = [];
  readonly couplings: Coupling[] = [];
  /** Of the class that is being added. */
  private importance = 1;
  private scenario: number | undefined;
  /** As in `Scenarios`. */
  readonly scenarioOf: Int32Array;
  readonly constants: number[] = [];
  commonConstant = 0;

  constructor(private readonly workspace: Workspace) {
    this.objective = freeObjective(workspace.matrix.rowCount, workspace.matrix.columnCount);
    this.terms = new TermSum(workspace.matrix.rowCount);
    this.scenarioOf = new Int32Array(workspace.matrix.rowCount).fill(-1);
  }

  /** maxWeight, weightCost and roughness. */
  addWeightDemands({ maxWeight = Infinity, weightCost = 0, roughness }: PlainCase): void {
    const { weightRows } = this.workspace;
    if (!weightRows) return;
    const { rows, value } = weightRows;
    this.importance = 1;
    this.scenario = undefined;
    const table = sum([indicator(0, value * maxWeight), termPieces({ type: "linear", weight: weightCost / value })]);
    this.addTerm({ rows: rows.filter((row) => row >= 0), unreached: 0 }, table);
    if (!roughness?.weight) return;
    const cost = termPieces({ type: "linear", weight: roughness.weight / (value * value) });
    this.addCoupling({ rows, measure: roughnessMeasure(roughness), table: cost, breadth: 1, rowTable: FREE });
  }

  addClass(tissue: PlainClass): void {
    this.scenario = tissue.scenario?.index;
    if (this.scenario !== undefined) this.constants[this.scenario] ??= 0;
    if (tissue.voxels.length === 0) return;
    this.importance = tissue.importance ?? 1;
    const members = membersOf(tissue, this.workspace);
    const { rows } = members;
    this.addTerm(
      members,
      sum(tissue.penalty.filter(({ type }) => type !== "function" && type !== "exponential").map(termPieces)),
    );
    for (const term of tissue.penalty) {
      if (term.type === "function") this.samples.push([rows, scaled(termPieces(term), this.importance)]);
      if (term.type === "exponential" && term.weight > 0) this.addExponential(members, term);
    }
    for (const goal of limitsOf(tissue)) this.addGoal(members, goal);
    for (const objective of tissue.objectives) this.addObjective(members, objective);
  }

  private addGoal(members: Members, goal: Goal): void {
    const { size } = members;
    if (goal.measure === "volume") this.addVolumeGoal(members, goal);
    else if (goal.measure === "mean") this.addMeanTerm(members, "volume", goalTable(goal, size, Math.sqrt(size)));
    else if ("unit" in goal) this.addWeightMeasure(members, goal, goal.dose, (scale) => goalTable(goal, size, scale));
    else if (goal.measure !== "smooth extreme")
      this.addMeasure(members, "volume", goal, goal.side, goalTable(goal, size));
    else {
      // With the sum, the smooth extreme lies beyond the true one, so every voxel must keep to the limit too.
      const table = goalTable(goal);
      if (!goal.isMean) this.addTerm(members, table);
      const measure = smoothMaximumMeasure(
        goal.side === "floor" ? -goal.softness : goal.softness,
        weightsOf(members, "count").map((count) => (goal.isMean ? count / size : count)),
      );
      this.addCoupling({
        rows: measuredRows(members),
        measure,
        table,
        breadth: size,
        rowTable: goal.isMean ? table : FREE,
      });
    }
  }

  /** `level` is its limit, or 0 for a cost. */
  private addWeightMeasure(
    { places }: Members,
    of: WeightMeasure,
    level: number,
    tableAt: (scale: number) => Piecewise,
  ): void {
    const { scale, ...coupling } = weightCoupling(of, level);
    this.addCoupling({ ...coupling, rows: places, table: tableAt(scale), rowTable: FREE });
  }

  private addExponential(members: Members, { dose, alpha, weight }: Term & { type: "exponential" }): void {
    this.addCoupling({
      rows: measuredRows(members),
      measure: exponentialMeasure(alpha, dose, weightsOf(members, "count")),
      table: termPieces({ type: "linear", weight }),
      breadth: members.size,
      rowTable: missTable(alpha > 0 ? "under" : "over", dose, weight * alpha * alpha, 2),
    });
  }

  /** `table` is free on the other side than `side`. */
  private addMeasure(
    members: Members,
    weighing: Weighing,
    of: ClassMeasure,
    side: Goal["side"],
    table: Piecewise,
  ): void {
    const { size } = members;
    const weights = weightsOf(members, weighing);
    const wanted = side === "floor" ? -1 : 1;
    const common = { rows: measuredRows(members), table, rowTable: scaled(table, 1 / size) };
    const share = of.measure === "tail" ? of.percent / 100 : 0;
    if (of.measure === "eud" || share >= 1) {
      const exponent = of.measure === "eud" ? of.exponent : 1;
      const measure = eudMeasure(exponent, weights);
      // A mean is both convex and concave.
      const sign = exponent === 1 ? wanted : measure.sign;
      this.addCoupling({ ...common, measure: { ...measure, sign }, breadth: size }, sign === wanted);
      return;
    }
    const sign = of.measure === "max" || (of.measure === "tail" && of.tail === "hot") ? 1 : -1;
    const breadth = size;
    this.addCoupling({ ...common, measure: tailMeasure(sign, share, weights), breadth }, sign === wanted);
  }

  private addObjective(members: Members, objective: ClassObjective): void {
    const { dose, weight } = objective;
    const { size } = members;
    if (objective.type === "mean") {
      const scale = Math.sqrt(size);
      this.addMeanTerm(
        members,
        "count",
        missTable("deviation", dose * scale, weight / scale ** objective.power, objective.power),
      );
    } else if (objective.type === "eud") {
      const of = { measure: "eud", exponent: objective.exponent } as const;
      this.addMeasure(members, "count", of, "ceiling", missTable("over", dose, weight, 2));
      this.addMeasure(members, "count", of, "floor", missTable("under", dose, weight, 2));
    } else if (objective.type === "measure") {
      const { of, side } = objective;
      const scale = of.measure === "mean" ? Math.sqrt(size) : 1;
      const table = missTable(side === "floor" ? "under" : "over", dose * scale, weight / scale, 1);
      if (of.measure === "mean") this.addMeanTerm(members, "volume", table);
      else if ("unit" in of) this.addWeightMeasure(members, of, 0, () => termPieces({ type: "linear", weight }));
      else this.addMeasure(members, "volume", of, side, table);
    } else {
      const rank = dvhRank(objective.percent, size);
      if (objective.type === "min dvh")
        this.addVolumeConstraint(members, { side: "floor", dose }, size - rank, missTable("under", dose, weight, 2));
      else this.addVolumeConstraint(members, { side: "ceiling", dose }, rank - 1, missTable("over", dose, weight, 2));
    }
  }

  private addTerm({ rows, unreached }: Pick<Members, "rows" | "unreached">, table: Piecewise): void {
    const own = scaled(table, this.importance);
    this.terms.add(rows, own);
    if (unreached > 0) this.addConstant(unreached * costAt(own, 0));
    const { scenario } = this;
    if (scenario !== undefined) for (let i = 0; i < rows.length; i++) this.scenarioOf[rows[i]] = scenario;
  }

  private addConstant(cost: number): void {
    this.objective = { ...this.objective, constant: this.objective.constant + cost };
    if (this.scenario === undefined) this.commonConstant += cost;
    else this.constants[this.scenario] += cost;
  }

  private addMeanTerm({ tissue }: Members, weighing: Weighing, table: Piecewise): void {
    const row = this.workspace.meanRowOf(tissue, weighing);
    this.addTerm(
      row < 0 ? { rows: new Int32Array(), unreached: 1 } : { rows: Int32Array.of(row), unreached: 0 },
      table,
    );
  }

  private addVolumeGoal(members: Members, goal: Goal & { measure: "volume" }): void {
    const { tissue, rows, size } = members;
    const table = goalTable(goal);
    const allowedInAll = tissue.volumes ? allowedVolume(goal, tissue.volumes) : allowedMisses(goal, size);
    const weights = weightsOf(members, "volume");
    const of = weights.subarray(0, rows.length);
    if (allowedInAll === 0 || (!tissue.volumes && of.every((count) => count === 1))) {
      this.addVolumeConstraint(members, goal, allowedInAll, table);
      return;
    }
    if (goal.side === "floor" && costAt(table, 0) === 0) return;
    const left = allowedInAll - (goal.side === "floor" ? (weights[rows.length] ?? 0) : 0);
    if (left < 0) this.addTerm({ rows: new Int32Array(), unreached: (-left * size) / total(weights) }, table);
    const allowed = Math.max(0, left);
    const misses = mostThatFit(of, allowed);
    if (misses === 0 && goal.weight === undefined) this.addTerm({ rows, unreached: 0 }, table);
    else if (misses < rows.length)
      this.volumeConstraints.push({
        rows,
        side: goal.side,
        dose: goal.dose,
        misses,
        volumes: { of, allowed },
        table: scaled(table, this.importance),
      });
  }

  private addVolumeConstraint(
    { rows, unreached }: Members,
    { side, dose }: Pick<VolumeConstraint, "side" | "dose">,
    allowed: number,
    table: Piecewise,
  ): void {
    if (side === "floor" && costAt(table, 0) === 0) return;
    // Voxels with no dose are the first to miss a floor.
    const misses = allowed - (side === "floor" ? unreached : 0);
    if (misses <= 0) this.addTerm({ rows, unreached: -misses }, table);
    else if (misses < rows.length)
      this.volumeConstraints.push({ rows, side, dose, misses, table: scaled(table, this.importance) });
  }

  private addCoupling(given: Coupling, isConvex = true): void {
    const table = scaled(given.table, this.importance);
    const coupling = { ...given, table, rowTable: scaled(given.rowTable, this.importance), scenario: this.scenario };
    if (isFree(table)) return;
    if (given.rows.every((row) => row < 0)) this.addConstant(costAt(table, couplingValue(given, new Float64Array())));
    else if (isConvex) this.objective = { ...this.objective, couplings: [...this.objective.couplings, coupling] };
    else this.couplings.push(coupling);
  }
}

/** How many of the volumes, the smallest first, add up to at most `allowed`. */
function mostThatFit(volumes: Float64Array, allowed: number): number {
  let sum = 0;
  return volumes.toSorted().filter((volume) => {
    sum += volume;
    return sum <= allowed;
  }).length;
}

/** The search can weigh a hard limit only at either end of a table, so one in the middle becomes a very high plateau. */
function withFiniteInterior(table: Piecewise): Piecewise {
  const high = 1e3 * (1 + Math.max(...table.filter((part) => !isInfinite(part)).map(({ constant }) => constant)));
  return table.map((part, i) =>
    isInfinite(part) && i > 0 && i < table.length - 1 ? { ...part, constant: high } : part,
  );
}

/** Whether counting alone shows that the hard dose-volume constraints cannot hold: against the rows' own hard limits, or a floor against a lower ceiling. */
function constraintsCollide({ tables, tableOf }: Objective, volumeConstraints: readonly VolumeConstraint[]): boolean {
  const hard = volumeConstraints.filter(isHard);
  const isApart = (floor: number, ceiling: number): boolean => floor - slack(floor) > ceiling + slack(ceiling);
  return hard.some(({ rows, side, dose, misses }) => {
    const mustMiss = tables
      .map(domainOf)
      .map(({ floor, ceiling }) => (side === "floor" ? isApart(dose, ceiling) : isApart(floor, dose)));
    if (rows.filter((row) => mustMiss[tableOf[row]]).length > misses) return true;
    return hard.some((other) => {
      if (side !== "floor" || other.side !== "ceiling" || !isApart(dose, other.dose)) return false;
      const shared = new Set(other.rows);
      return rows.filter((row) => shared.has(row)).length > misses + other.misses;
    });
  });
}

export function formulate(problem: PlainCase, workspace: Workspace): Formulation {
  const builder = new Builder(workspace);
  for (const tissue of problem.classes) builder.addClass(tissue);
  builder.addWeightDemands(problem);
  let objective = withoutForbiddenBeams(workspace, builder.terms.within(builder.objective));
  if (objective.tables.some(isClosed) || constraintsCollide(objective, builder.volumeConstraints))
    objective = { ...objective, constant: Infinity };
  const sampled = builder.samples.reduce(
    (all, [rows, table]) => withTermWherePossible(all, rows, withFiniteInterior(sum([table]))),
    objective,
  );
  return {
    objective,
    sampled,
    volumeConstraints: builder.volumeConstraints,
    nonconvexCouplings: builder.couplings,
    scenarios: {
      of: builder.scenarioOf,
      constants: Float64Array.from(builder.constants),
      commonConstant: builder.commonConstant,
      softness: problem.worstSoftness ?? 0,
    },
    minWeight: problem.minWeight,
  };
}
