// The choice of fields or of energy layers: a sparse relaxation, then swaps, then branch and bound.
import { groupsUsed } from "@minpen/model/internal/case";
import { isConvexProblem } from "../../problem/formulation.ts";
import { seededRandom, shuffled } from "../../run/random.ts";
import type { MethodName } from "../../run/settings.ts";
import { type Steps, until } from "../../run/steps.ts";
import type { Task } from "../../run/task.ts";
import { rankGroups } from "./sparse-relaxation.ts";
import { type BindingLimit, Subsets } from "./subsets.ts";

/** Up to so many choices, a run with no limit goes on to the proof: of a convex case, and of any other. */
const FEW_CHOICES = { convex: 2000, other: 100 };
/** Without a limit, the swaps end after this much work with no gain, and after that much in all. */
const SWAP_WORK = { brief: 0, opening: 1e9, usual: 1e10, patient: 2e10 };
const ALL_SWAPS = 2;
/** The plan on all groups only has to show the way, and give a first bound. */
const FULL_GAP = 0.02;

function choices(count: number, chosen: number): number {
  return Array.from({ length: chosen }, (_, i) => (count - i) / (i + 1)).reduce((all, own) => all * own, 1);
}

/** The groups that must be used, those that may be, and a bound on all such plans. */
interface Node {
  taken: number[];
  open: number[];
  bound: number;
  weights: Float64Array;
}

class Selection {
  private readonly subsets: Subsets;
  private ranked: number[] = [];

  constructor(
    private readonly task: Task,
    private readonly limit: BindingLimit,
    method: MethodName,
  ) {
    this.subsets = new Subsets(task, limit, method);
  }

  *run(): Steps {
    const { task, limit, subsets } = this;
    const { incumbent, effort } = task;
    const whole = subsets.caseOf(limit.groups);
    const full = incumbent.forSubproblem(whole, Math.max(FULL_GAP, incumbent.gap));
    // The groups that are heaviest at the start give a plan at once.
    const shares = subsets.sharesIn(task.start.weights);
    const heaviest = limit.groups.toSorted((a, b) => (shares.get(b) ?? 0) - (shares.get(a) ?? 0)).slice(0, limit.most);
    if (task.isWarm || limit.key === "maxFields")
      yield* subsets.test(heaviest, task.isWarm ? task.start.weights : undefined, "brief");
    try {
      yield* subsets.solve(whole, full, task.isWarm ? task.start.weights : undefined, "brief");
    } finally {
      incumbent.offerBound(full.bound);
      incumbent.offer(full.weights);
    }
    if (full.isInfeasible) return incumbent.declareInfeasible();
    const { ranked, weights } = yield* rankGroups(subsets, full.weights, full.penalty ?? 0);
    this.ranked = ranked;
    yield* subsets.test(ranked.slice(0, limit.most), weights, "brief");
    if (effort === "brief" && incumbent.hasFeasiblePlan) return;

    const isConvex = isConvexProblem(task.form);
    const isFew = choices(ranked.length, limit.most) <= FEW_CHOICES[isConvex ? "convex" : "other"];
    yield* this.swap(isFew);
    if (!isConvex) yield* subsets.test(this.best(), incumbent.weights, effort === "patient" ? "usual" : effort);
    if (isFew || effort === "patient")
      yield* this.branch({ taken: [], open: ranked, bound: full.bound, weights: full.weights }, isConvex);
  }

  /** The best plan's groups, filled up with the most promising others. */
  private best(): number[] {
    const { incumbent } = this.task;
    const used = incumbent.hasFeasiblePlan ? groupsUsed(this.limit.groupOf, incumbent.weights) : [];
    return [...new Set([...used, ...this.ranked])].slice(0, this.limit.most);
  }

  /** Exchanges one group for another while that gains, from the best choice and then from ones that are shaken. */
  private *swap(endsAtFirstOptimum: boolean): Steps {
    const { task, ranked, limit } = this;
    const { incumbent, workspace, effort } = task;
    const { core } = workspace.matrix;
    const random = seededRandom(task.seed);
    const last = { penalty: incumbent.penalty, gainedAt: core.work, endsAt: core.work + ALL_SWAPS * SWAP_WORK[effort] };
    const isSpent = (): boolean => {
      if (incumbent.penalty !== last.penalty) Object.assign(last, { penalty: incumbent.penalty, gainedAt: core.work });
      return (
        core.work >
        (effort === "patient"
          ? last.gainedAt + SWAP_WORK[effort]
          : Math.min(last.endsAt, last.gainedAt + SWAP_WORK[effort]))
      );
    };
    yield* until(this.descend(), isSpent);
    for (let tries = 0; !endsAtFirstOptimum && !isSpent() && tries < ranked.length * limit.most; tries++) {
      // Two at once, by neighbours in the case's order, which are often neighbours in angle or in energy.
      const before = incumbent.penalty;
      const moved = shuffled(this.best(), random).map((group, i) => {
        const place = limit.groups.indexOf(group) + (i < 2 ? (random() < 0.5 ? -1 : 1) * Math.ceil(2 * random()) : 0);
        return limit.groups[(place + limit.groups.length) % limit.groups.length];
      });
      yield* this.subsets.test([...new Set(moved)], incumbent.weights, "brief");
      if (incumbent.penalty !== before) yield* until(this.descend(), isSpent);
    }
  }

  /** Light groups leave first. Their neighbours, and promising groups, enter first. */
  private *descend(): Steps {
    const { task, ranked, subsets, limit } = this;
    const { incumbent } = task;
    for (let hasGained = true; hasGained; ) {
      const { penalty, weights } = incumbent;
      const shares = subsets.sharesIn(weights);
      const own = this.best().sort((a, b) => (shares.get(a) ?? 0) - (shares.get(b) ?? 0));
      const others = ranked.filter((group) => !own.includes(group));
      const swaps = own.flatMap((group, place) =>
        others.map((other, rank) => {
          const apart = Math.abs(limit.groups.indexOf(group) - limit.groups.indexOf(other));
          return { place, other, order: Math.min(2 * apart, 3 + rank) * (2 + place) };
        }),
      );
      hasGained = false;
      for (const { place, other } of swaps.sort((a, b) => a.order - b.order)) {
        yield* subsets.test(own.with(place, other), weights, "brief");
        hasGained = (incumbent.penalty ?? Infinity) < (penalty ?? Infinity);
        if (hasGained) break;
      }
    }
  }

  /** A node's bound is that of the plan on all its groups, with no limit on their number (Furnival and Wilson 1974). */
  private *branch(root: Node, isConvex: boolean): Steps {
    const { subsets, limit, task } = this;
    const waiting = [root];
    let closed = Infinity;
    for (let node = waiting.pop(); node; node = waiting.pop()) {
      const { taken, open } = node;
      const groups = taken.length === limit.most ? taken : [...taken, ...open];
      const isLeaf = groups.length <= limit.most;

      const outcome =
        node.bound >= subsets.cutOff
          ? undefined
          : yield* subsets.test(groups, node.weights, isLeaf && !isConvex ? "opening" : isLeaf ? "usual" : "brief");
      const bound = Math.max(node.bound, outcome?.bound ?? 0);
      if (isLeaf || !outcome || bound >= subsets.cutOff) closed = Math.min(closed, bound);
      else {
        const { weights } = outcome;
        const shares = subsets.sharesIn(weights);
        const [heaviest, ...rest] = open.toSorted((a, b) => (shares.get(b) ?? 0) - (shares.get(a) ?? 0));
        waiting.push(
          { taken, open: rest, bound, weights },
          { taken: [...taken, heaviest], open: rest, bound, weights },
        );
      }
      const least = waiting.reduce((own, other) => Math.min(own, other.bound), closed);
      if (least === Infinity) task.incumbent.declareInfeasible();
      else task.incumbent.offerBound(Math.min(least, task.incumbent.penalty ?? Infinity));
      yield;
    }
  }
}

/** `method` solves each choice. */
export function selectGroups(task: Task, limit: BindingLimit, method: MethodName): Steps {
  return new Selection(task, limit, method).run();
}
