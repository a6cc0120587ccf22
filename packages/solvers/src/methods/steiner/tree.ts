import { HighsError } from "../../highs/highs.ts";
import { FAULT_WARNING } from "../../run/incumbent.ts";
import { seededRandom } from "../../run/random.ts";
import type { Steps } from "../../run/steps.ts";
import { routesOf, solveFlows } from "./flow-model.ts";
import { LocalSearch } from "./local-search.ts";
import { type Arc, costOf, type Network, nearestFirstTree } from "./network.ts";
import { cheapestStars, shrinkDense } from "./stars.ts";

/** The paper asks for a constant share, which no single instance can show. This one keeps the stars to 10 ln(k). */
const DENSE_FROM = 0.1;
/** HiGHS takes seconds to minutes on this many flows. What is left of a dense problem is a set cover, which is harder. */
const MOST_FLOWS = { exact: 30_000, dense: 8000 };

/** The cheapest tree found so far, and what is proven about it. */
export class TreeSearch {
  /** Undefined while no tree is known, or when some terminal cannot be reached. */
  arcs: Arc[] | undefined;
  method: "exact" | "dense" | "greedy stars" | "nearest first" = "nearest first";
  readonly density: number;
  private bound = 0;
  /** The distance from the root to the farthest terminal. */
  private readonly farthest: number = 0;

  /** Finds a first tree at once. */
  constructor(private readonly network: Network) {
    this.density = network.density;
    const first = nearestFirstTree(network);
    if (!first) return;
    const { terminals, isSymmetric, leaving, root } = network;
    this.arcs = first.arcs;
    this.farthest = first.farthest;
    this.bound = Math.max(
      first.farthest,
      isSymmetric && terminals.length > 0 ? costOf(first.arcs) / (2 - 2 / (terminals.length + 1)) : 0,
    );
    if (!network.hasTwoLevels) return;
    const { arcs } = cheapestStars(network);
    const widest = leaving[root].reduce((most, { to }) => Math.max(most, leaving[to].length), 1);
    const harmonic = Array.from({ length: widest }, (_, i) => 1 / (i + 1)).reduce((sum, term) => sum + term);
    this.method = "greedy stars";
    this.bound = Math.max(this.bound, costOf(arcs) / harmonic);
    this.offer(new Set(arcs));
  }

  get isDense(): boolean {
    return this.density >= DENSE_FROM;
  }

  get cost(): number {
    return this.arcs ? costOf(this.arcs) : Infinity;
  }

  /** A sum in another order may be a little above the cost. */
  get lowerBound(): number {
    return Math.min(this.isRefuted ? this.farthest : this.bound, this.cost);
  }

  private get isRefuted(): boolean {
    return this.bound > this.cost * (1 + 1e-9);
  }

  /** The tree costs at most this many times the least. */
  get ratio(): number {
    return this.cost / this.lowerBound || 1;
  }

  /** After a local search if that is asked for, solves exactly if the model is small, and else by the scheme for dense problems if that applies. */
  *improve(warn: (message: string) => void, searchesFirst = false): Steps {
    if (!this.arcs) return;
    if (searchesFirst)
      yield* new LocalSearch(this.network, seededRandom(1), (tree) => this.offer(new Set(tree))).run(
        this.arcs,
        () => this.bound >= this.cost,
      );
    try {
      const routes = routesOf(this.network, MOST_FLOWS.exact);
      if (!routes) return yield* this.improveDense();
      this.method = "exact";
      if (this.bound >= this.cost) return;
      yield* solveFlows(this.network, routes, this.cost, {
        onArcs: (arcs) => this.offer(arcs),
        onBound: (bound) => this.raise(bound),
      });
    } catch (error) {
      if (!(error instanceof HighsError)) throw error;
      warn(`HiGHS could not be run, so the tree is only approximate (${error.message})`);
    } finally {
      if (this.isRefuted)
        warn(`${FAULT_WARNING}: a tree costs ${this.cost}, less than the bound ${this.bound}, which is dropped`);
    }
  }

  /** Takes stars until what is left is small enough to solve exactly. */
  private *improveDense(): Steps {
    for (let left = this.network.terminals.length >> 1; this.isDense && left >= 1; left >>= 1) {
      const shrunk = shrinkDense(this.network, left);
      if (!shrunk) return;
      const routes = routesOf(shrunk.rest, MOST_FLOWS.dense);
      yield;
      if (!routes) continue;
      this.method = "dense";
      const onArcs = (arcs: Iterable<Arc>): void =>
        this.offer(new Set([...shrunk.taken, ...[...arcs].flatMap(shrunk.sourcesOf)]));
      const onBound = (bound: number): void => this.raise(bound + shrunk.saved);
      if (routes.length > 0) return yield* solveFlows(shrunk.rest, routes, this.cost, { onArcs, onBound });
      onArcs([]);
      return onBound(0);
    }
  }

  /** Keeps the tree within these arcs, if it is cheaper. */
  private offer(allowed: ReadonlySet<Arc>): void {
    const { network } = this;
    // With two levels, a lit entrance is paid for, so each terminal simply takes its cheapest arc from one.
    const isLit = (node: number): boolean => network.entering[node].some((arc) => allowed.has(arc));
    const cheapest = (node: number): Arc[] =>
      network.entering[node]
        .filter(({ from }) => isLit(from))
        .sort((a, b) => a.cost - b.cost)
        .slice(0, 1);
    const tidied = network.hasTwoLevels
      ? [
          new Set([
            ...network.leaving[network.root].filter((arc) => allowed.has(arc)),
            ...network.terminals.flatMap(cheapest),
          ]),
        ]
      : [];
    for (const within of [allowed, ...tidied]) {
      const tree = nearestFirstTree(network, (arc) => (within.has(arc) ? arc.cost : Infinity));
      if (tree && costOf(tree.arcs) < this.cost) this.arcs = tree.arcs;
    }
  }

  private raise(bound: number): void {
    this.bound = Math.max(this.bound, bound);
  }
}
