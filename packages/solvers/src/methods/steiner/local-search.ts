// Iterated local search for a tree: key-path exchange, and the insertion and removal of nodes, from trees that are grown
// under perturbed costs (Uchoa and Werneck 2012; Ribeiro, Uchoa and Werneck 2002).
import { type Random, shuffled } from "../../run/random.ts";
import type { Steps } from "../../run/steps.ts";
import { type Arc, costOf, type Network, nearestFirstTree } from "./network.ts";

/** Arcs visited, and restarts, with no gain. Either ends the search. */
const PATIENCE = { arcs: 4e6, restarts: 60 };
const RESTARTS_PER_NODE = 2;

const nodesOf = ({ root }: Network, tree: readonly Arc[]): Set<number> => new Set([root, ...tree.map(({ to }) => to)]);

export class LocalSearch {
  private visited = 0;

  constructor(
    private readonly network: Network,
    private readonly random: Random,
    private readonly offer: (tree: Arc[]) => void,
  ) {}

  *run(first: Arc[], isOptimal: () => boolean): Steps {
    const { network, random } = this;
    const restarts = Math.min(PATIENCE.restarts, RESTARTS_PER_NODE * network.nodes);
    let best = first;
    let current = first;
    for (
      let idle = 0, gainedAt = 0;
      idle < restarts && this.visited - gainedAt < PATIENCE.arcs && !isOptimal();
      idle++
    ) {
      const last = this.visited + PATIENCE.arcs;
      for (const tree of this.descend(current)) {
        current = tree;
        if (costOf(tree) < costOf(best)) {
          [best, idle, gainedAt] = [tree, 0, this.visited];
          this.offer(tree);
        }
        yield;
        if (this.visited > last) break;
      }
      const inBest = new Set(idle % 2 ? best : []);
      const costs = new Map(
        network.arcs.map((arc) => [arc, arc.cost * (1 + random()) * (inBest.has(arc) && random() < 0.7 ? 0.5 : 1)]),
      );
      current = this.grown((arc) => costs.get(arc) as number) ?? best;
    }
  }

  private grown(costOfArc: (arc: Arc) => number): Arc[] | undefined {
    this.visited += this.network.arcs.length + this.network.nodes;
    return nearestFirstTree(this.network, costOfArc)?.arcs;
  }

  /** Gives its tree after each move that it tries. Moves that cost nothing are taken too, since costs are often equal. */
  private *descend(start: Arc[]): Generator<Arc[]> {
    const { network, random } = this;
    const isTerminal = new Set([network.root, ...network.terminals]);
    let tree = start;
    yield tree;
    for (let before = Infinity; costOf(tree) < before; ) {
      before = costOf(tree);
      const near = [...nodesOf(network, tree)].flatMap((node) => [node, ...network.leaving[node].map(({ to }) => to)]);
      for (const node of shuffled([...new Set(near)], random)) {
        const nodes = nodesOf(network, tree);
        const tried = nodes.has(node) ? this.without(tree, node, isTerminal) : this.with(nodes, node);
        if (tried && costOf(tried) <= costOf(tree)) tree = tried;
        yield tree;
      }
    }
  }

  /** A tree within these nodes and one more, whose arcs are half price so that it gets used. */
  private with(nodes: Set<number>, added: number): Arc[] | undefined {
    const links = new Set([
      ...this.network.leaving[added].map(({ to }) => to),
      ...this.network.entering[added].map(({ from }) => from),
    ]);
    if ([...links].filter((node) => nodes.has(node)).length < 2) return undefined;
    return this.grown(({ from, to, cost }) =>
      to === added
        ? cost / 2
        : from === added
          ? nodes.has(to)
            ? cost / 2
            : Infinity
          : nodes.has(to)
            ? cost
            : Infinity,
    );
  }

  /** The paths that meet at a node are taken out, and what is left is joined again in the cheapest way that avoids the node, unless it is a terminal. */
  private without(tree: Arc[], node: number, isTerminal: Set<number>): Arc[] | undefined {
    const { network } = this;
    const touching = new Map<number, Arc[]>();
    for (const arc of tree)
      for (const end of [arc.from, arc.to]) if (!touching.get(end)?.push(arc)) touching.set(end, [arc]);
    const kept = new Set(tree);
    const ends = [node];
    for (const end of ends) {
      for (const arc of (touching.get(end) ?? []).filter((own) => kept.delete(own))) {
        const other = arc.from === end ? arc.to : arc.from;
        if (!isTerminal.has(other) && touching.get(other)?.length === 2) ends.push(other);
      }
    }
    const pairs = new Set(
      [...kept].flatMap(({ from, to }) => (network.isSymmetric ? [to * network.nodes + from] : [])),
    );
    // Not quite free, so that the parts that are left are entered at their nearest nodes and lose what they no longer need.
    const isKept = (arc: Arc): boolean => kept.has(arc) || pairs.has(arc.from * network.nodes + arc.to);
    return this.grown((arc) =>
      arc.to === node && !isTerminal.has(node) ? Infinity : isKept(arc) ? 1e-6 * arc.cost : arc.cost,
    );
  }
}
