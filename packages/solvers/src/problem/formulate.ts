// Writes a case's terms, limits and goals as a `Formulation`.

import type { Case, ClassObjective, Goal, TissueClass } from "@minpen/model";
import { allowedMisses, allowedVolume, dvhRank, limitsOf, termPieces } from "@minpen/model/internal/case";
import { slack } from "@minpen/model/internal/numerics";
import { type Coupling, eudMeasure, type Measure, smoothMaximumMeasure } from "./couplings.ts";
import { type Formulation, isHard, type VolumeConstraint, withoutForbiddenBeams } from "./formulation.ts";
import { type Members, membersOf, weightsOf } from "./members.ts";
import { freeObjective, type Objective, withTerm, withTermWherePossible } from "./objective.ts";
import { costAt, domainOf, indicator, isClosed, isInfinite, type Piecewise, scaled, sum } from "./piecewise.ts";
import { total } from "./vectors.ts";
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

class Builder {
  objective: Objective;
  readonly samples: [Int32Array, Piecewise][] = [];
  readonly volumeConstraints: VolumeConstraint[] = [];
  readonly couplings: Coupling[] = [];
  /** Of the class that is being added. */
  private importance = 1;

  constructor(private readonly workspace: Workspace) {
    this.objective = freeObjective(workspace.matrix.rowCount, workspace.matrix.columnCount);
  }

  addClass(tissue: TissueClass): void {
    if (tissue.voxels.length === 0) return;
    this.importance = tissue.importance ?? 1;
    const members = membersOf(tissue, this.workspace);
    const { rows } = members;
    this.addTerm(members, sum(tissue.penalty.filter(({ type }) => type !== "function").map(termPieces)));
    for (const term of tissue.penalty)
      if (term.type === "function") this.samples.push([rows, scaled(termPieces(term), this.importance)]);
    for (const goal of limitsOf(tissue)) this.addGoal(members, goal);
    for (const objective of tissue.objectives) this.addObjective(members, objective);
  }

  private addGoal(members: Members, goal: Goal): void {
    const { size } = members;
    if (goal.measure === "volume") this.addVolumeGoal(members, goal);
    else if (goal.measure === "mean") this.addMeanTerm(members, "volume", goalTable(goal, size, Math.sqrt(size)));
    else if (goal.measure === "eud")
      this.couple(members, "volume", eudMeasure(goal.exponent), goalTable(goal, size), size);
    else if (goal.measure === "smooth extreme") {
      // The smooth extreme lies beyond the true one, so every voxel must keep to the limit too.
      this.addTerm(members, goalTable(goal));
      this.couple(
        members,
        "count",
        smoothMaximumMeasure(goal.side === "floor" ? -goal.softness : goal.softness),
        goalTable(goal),
        Math.sqrt(size),
      );
    }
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
    } else if (objective.type === "eud")
      this.couple(members, "count", eudMeasure(objective.exponent), missTable("deviation", dose, weight, 2), size);
    else if (objective.type !== "measure") {
      const rank = dvhRank(objective.percent, size);
      if (objective.type === "min dvh")
        this.addVolumeConstraint(members, { side: "floor", dose }, size - rank, missTable("under", dose, weight, 2));
      else this.addVolumeConstraint(members, { side: "ceiling", dose }, rank - 1, missTable("over", dose, weight, 2));
    }
  }

  private addTerm({ rows, unreached }: Pick<Members, "rows" | "unreached">, table: Piecewise): void {
    const own = scaled(table, this.importance);
    const constant = this.objective.constant + (unreached > 0 ? unreached * costAt(own, 0) : 0);
    this.objective = { ...withTerm(this.objective, rows, own), constant };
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

  private couple(members: Members, weighing: Weighing, measure: Measure, table: Piecewise, breadth: number): void {
    const weights = weightsOf(members, weighing);
    this.couplings.push({ rows: members.rows, weights, measure, table: scaled(table, this.importance), breadth });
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

export function formulate(problem: Case, workspace: Workspace): Formulation {
  const builder = new Builder(workspace);
  for (const tissue of problem.classes) builder.addClass(tissue);
  let objective = withoutForbiddenBeams(workspace, builder.objective);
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
    couplings: builder.couplings,
    minWeight: problem.minWeight,
  };
}
