// A case in the terms of the methods: penalties on rows, and whatever ties rows or beams together beyond the matrix.

import type { Case, ClassObjective, Goal, TissueClass } from "@minpen/model";
import { allowedMisses, allowedVolume, dvhRank, limitsOf, termPieces } from "@minpen/model/internal/case";
import { slack } from "@minpen/model/internal/numerics";
import { type Coupling, eudMeasure, type Measure, smoothMaximumMeasure } from "./couplings.ts";
import { type Members, membersOf, weightsOf } from "./members.ts";
import { byRow, charged, chargedWherePossible, freeObjective, type Objective } from "./objective.ts";
import { costAt, domainOf, isClosed, isConvex, isWall, type Piecewise, scaled, sum, walls } from "./piecewise.ts";
import { total } from "./vectors.ts";
import type { Weighing, Workspace } from "./workspace.ts";

/** All but `misses` of the rows pay `table`, which is 0 on the right side of `dose` and convex. A dose-volume goal is one. */
export interface Quota {
  readonly rows: Int32Array;
  readonly side: Goal["side"];
  readonly dose: number;
  /** The most rows that can be exempt: fewer than all. */
  readonly misses: number;
  /** If the rows differ in volume: that of each, and how much may be exempt in all. */
  readonly volumes?: { readonly of: Float64Array; readonly allowed: number };
  readonly table: Piecewise;
}

export interface Formulation {
  /** What the rows pay, as far as it is known exactly. No plan costs less than this says. */
  readonly objective: Objective;
  /** The same with samples of a program's penalty functions added. It is `objective` itself if there are none. */
  readonly sampled: Objective;
  readonly quotas: readonly Quota[];
  readonly couplings: readonly Coupling[];
  readonly minWeight: number;
}

export const isHard = ({ table }: Quota): boolean => table.some(isWall);

/** Whether the objective is the whole problem, and convex. */
export function isConvexProblem({ objective, sampled, quotas, couplings, minWeight }: Formulation): boolean {
  return (
    sampled === objective && quotas.length + couplings.length + minWeight === 0 && objective.tables.every(isConvex)
  );
}

/** The objective in which no row is exempt from any quota, and every row keeps to what its couplings ask of the class. */
export function strictest({ sampled, quotas, couplings }: Formulation): Objective {
  return [...quotas, ...couplings].reduce((all, { rows, table }) => chargedWherePossible(all, rows, table), sampled);
}

/** Gy: the middle one of the doses at which anything happens in the case. */
export function typicalDose({ sampled, quotas, couplings }: Formulation): number {
  const tables = [...sampled.tables, ...[...quotas, ...couplings].map(({ table }) => table)];
  const doses = tables
    .flat()
    .flatMap(({ end, origin }) => [end, origin])
    .filter((dose) => dose > 0 && dose < Infinity);
  return doses.sort((a, b) => a - b)[doses.length >> 1] ?? 1;
}

function missTable(type: "over" | "under" | "deviation", dose: number, weight: number, power: 1 | 2): Piecewise {
  return sum([termPieces({ type, dose, weight, power })]);
}

/** What a goal asks of one number that is `scale` times a dose, and that stands for `voxels` voxels. */
function goalTable({ side, dose, weight }: Goal, voxels = 1, scale = 1): Piecewise {
  if (weight !== undefined)
    return missTable(side === "floor" ? "under" : "over", dose * scale, (weight * voxels) / scale, 1);
  return side === "floor" ? walls(dose > slack(dose) ? dose * scale : 0, Infinity) : walls(0, dose * scale);
}

class Builder {
  objective: Objective;
  readonly samples: [Int32Array, Piecewise][] = [];
  readonly quotas: Quota[] = [];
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
    this.charge(members, sum(tissue.penalty.filter(({ type }) => type !== "function").map(termPieces)));
    for (const term of tissue.penalty)
      if (term.type === "function") this.samples.push([rows, scaled(termPieces(term), this.importance)]);
    for (const goal of limitsOf(tissue)) this.addGoal(members, goal);
    for (const objective of tissue.objectives) this.addObjective(members, objective);
  }

  private addGoal(members: Members, goal: Goal): void {
    const { size } = members;
    if (goal.measure === "volume") this.addVolumeGoal(members, goal);
    else if (goal.measure === "mean") this.chargeMean(members, "volume", goalTable(goal, size, Math.sqrt(size)));
    else if (goal.measure === "eud")
      this.couple(members, "volume", eudMeasure(goal.exponent), goalTable(goal, size), size);
    else {
      // The smooth extreme lies beyond the true one, so every voxel must keep to the limit too.
      this.charge(members, goalTable(goal));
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
      this.chargeMean(
        members,
        "count",
        missTable("deviation", dose * scale, weight / scale ** objective.power, objective.power),
      );
    } else if (objective.type === "eud")
      this.couple(members, "count", eudMeasure(objective.exponent), missTable("deviation", dose, weight, 2), size);
    else {
      const rank = dvhRank(objective.percent, size);
      if (objective.type === "min dvh")
        this.addQuota(members, { side: "floor", dose }, size - rank, missTable("under", dose, weight, 2));
      else this.addQuota(members, { side: "ceiling", dose }, rank - 1, missTable("over", dose, weight, 2));
    }
  }

  private charge({ rows, unreached }: Pick<Members, "rows" | "unreached">, table: Piecewise): void {
    const own = scaled(table, this.importance);
    const constant = this.objective.constant + (unreached > 0 ? unreached * costAt(own, 0) : 0);
    this.objective = { ...charged(this.objective, rows, own), constant };
  }

  private chargeMean({ tissue }: Members, weighing: Weighing, table: Piecewise): void {
    const row = this.workspace.meanRowOf(tissue, weighing);
    this.charge(row < 0 ? { rows: new Int32Array(), unreached: 1 } : { rows: Int32Array.of(row), unreached: 0 }, table);
  }

  private addVolumeGoal(members: Members, goal: Goal & { measure: "volume" }): void {
    const { tissue, rows, size } = members;
    const table = goalTable(goal);
    const allowedInAll = tissue.volumes ? allowedVolume(goal, tissue.volumes) : allowedMisses(goal, size);
    const weights = weightsOf(members, "volume");
    const of = weights.subarray(0, rows.length);
    if (allowedInAll === 0 || (!tissue.volumes && of.every((count) => count === 1))) {
      this.addQuota(members, goal, allowedInAll, table);
      return;
    }
    if (goal.side === "floor" && costAt(table, 0) === 0) return;
    const left = allowedInAll - (goal.side === "floor" ? (weights[rows.length] ?? 0) : 0);
    if (left < 0) this.charge({ rows: new Int32Array(), unreached: (-left * size) / total(weights) }, table);
    const allowed = Math.max(0, left);
    const misses = mostThatFit(of, allowed);
    if (misses === 0 && goal.weight === undefined) this.charge({ rows, unreached: 0 }, table);
    else if (misses < rows.length)
      this.quotas.push({
        rows,
        side: goal.side,
        dose: goal.dose,
        misses,
        volumes: { of, allowed },
        table: scaled(table, this.importance),
      });
  }

  private addQuota(
    { rows, unreached }: Members,
    { side, dose }: Pick<Quota, "side" | "dose">,
    allowed: number,
    table: Piecewise,
  ): void {
    if (side === "floor" && costAt(table, 0) === 0) return;
    // Voxels with no dose are the first to miss a floor.
    const misses = allowed - (side === "floor" ? unreached : 0);
    if (misses <= 0) this.charge({ rows, unreached: -misses }, table);
    else if (misses < rows.length)
      this.quotas.push({ rows, side, dose, misses, table: scaled(table, this.importance) });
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

/** Holds at 0 the beams that reach a row whose ceiling is 0. */
export function withoutForbiddenBeams({ matrix }: Workspace, objective: Objective): Objective {
  if (!objective.tables.some((table) => domainOf(table).ceiling === 0)) return objective;
  const reach = matrix.project(byRow(objective, (table) => Number(domainOf(table).ceiling === 0)));
  return { ...objective, held: objective.held.map((held, beam) => held | Number(reach[beam] > 0)) };
}

/** The search can weigh a wall only at either end of a table, so one in the middle becomes a very high plateau. */
function withoutInnerWalls(table: Piecewise): Piecewise {
  const high = 1e3 * (1 + Math.max(...table.filter((part) => !isWall(part)).map(({ constant }) => constant)));
  return table.map((part, i) => (isWall(part) && i > 0 && i < table.length - 1 ? { ...part, constant: high } : part));
}

/** Whether counting alone shows that the hard quotas cannot hold: against the rows' own walls, or a floor against a lower ceiling. */
function quotasCollide({ tables, tableOf }: Objective, quotas: readonly Quota[]): boolean {
  const hard = quotas.filter(isHard);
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
  if (objective.tables.some(isClosed) || quotasCollide(objective, builder.quotas))
    objective = { ...objective, constant: Infinity };
  const sampled = builder.samples.reduce(
    (all, [rows, table]) => chargedWherePossible(all, rows, withoutInnerWalls(sum([table]))),
    objective,
  );
  return { objective, sampled, quotas: builder.quotas, couplings: builder.couplings, minWeight: problem.minWeight };
}
