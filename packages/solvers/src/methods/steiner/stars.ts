// Approximations that take one star at a time: a node that is no terminal, with arcs to terminals.
import TinyQueue from "tinyqueue";
import { type Arc, Network } from "./network.ts";

/**
 * For two levels: always takes the star that costs least per terminal that it is first to reach, until at most `left`
 * are not. Run to the end, it costs at most 1 + 1/2 + ... + 1/n times the least, for stars of up to n terminals (Chvátal).
 */
export function cheapestStars(network: Network, left = 0): { arcs: Arc[]; unreached: Set<number> } {
  const unreached = new Set(network.terminals);
  const arcs = new Set<Arc>();
  const starOf = (trunk: Arc): { trunk: Arc; leaves: Arc[]; each: number } => {
    const open = network.leaving[trunk.to].filter(({ to }) => unreached.has(to)).sort((a, b) => a.cost - b.cost);
    let sum = arcs.has(trunk) ? 0 : trunk.cost;
    let count = 0;
    while (count < open.length && (count === 0 || open[count].cost * count <= sum)) sum += open[count++].cost;
    return { trunk, leaves: open.slice(0, count), each: count ? sum / count : Infinity };
  };
  // A star only gets dearer as others are taken, so an old price is a lower bound.
  const queue = new TinyQueue(
    network.leaving[network.root].map(starOf),
    (a, b) => a.each - b.each || a.trunk.to - b.trunk.to,
  );
  for (let next = queue.pop(); next && unreached.size > left; next = queue.pop()) {
    const star = starOf(next.trunk);
    if (star.each === Infinity) continue;
    if (star.each <= (queue.peek()?.each ?? Infinity)) {
      for (const arc of [star.trunk, ...star.leaves]) arcs.add(arc);
      for (const { to } of star.leaves) unreached.delete(to);
    }
    queue.push(starOf(star.trunk));
  }
  return { arcs: [...arcs], unreached };
}

/** Some arcs that are taken for good, and the smaller problem that is left. */
export interface Shrunk {
  taken: Arc[];
  rest: Network;
  /** The arcs of the whole network that an arc of `rest` stands for. */
  sourcesOf(arc: Arc): Arc[];
  /** No tree of the whole network costs less than the best of `rest` plus this. */
  saved: number;
}

/** Each star reaches a fixed share of the terminals that are left, so about ln(k / left) / density of them are enough. */
function shrinkTwoLevels(network: Network, left: number): Shrunk {
  const { arcs, unreached } = cheapestStars(network, left);
  const rest = new Network(network.nodes, network.arcs, network.root, [...unreached], false);
  const cheapestInto = (node: number): number =>
    network.entering[node].reduce((least, { cost }) => Math.min(least, cost), Infinity);
  const saved = network.terminals.reduce((sum, node) => (unreached.has(node) ? sum : sum + cheapestInto(node)), 0);
  return { taken: arcs, rest, sourcesOf: (arc) => [arc], saved };
}

/**
 * After Karpinski and Zelikovsky, for equal costs: merges the terminals around the node that touches most of them,
 * until at most `left` remain. Every terminal needs an edge anyway, so each star adds at most one to the least tree.
 */
function shrinkEqualCosts(network: Network, left: number): Shrunk {
  const { nodes, leaving, entering, root } = network;
  const groupOf = Int32Array.from({ length: nodes }, (_, node) => node);
  const groups = new Set([root, ...network.terminals]);
  const taken: Arc[] = [];
  const groupsAround = (node: number): Set<number> =>
    new Set(leaving[node].map(({ to }) => groupOf[to]).filter((group) => groups.has(group)));
  while (groups.size > left) {
    const counts = groupOf.map((group, node) => (groups.has(group) ? 0 : groupsAround(node).size));
    const centre = counts.reduce((best, count, node) => (count > counts[best] ? node : best), 0);
    if (counts[centre] < 2) break;
    const around = groupsAround(centre);
    taken.push(
      ...leaving[centre].filter(({ to }) => around.has(groupOf[to])),
      ...entering[centre].filter(({ from }) => around.has(groupOf[from])),
    );
    for (let node = 0; node < nodes; node++) if (around.has(groupOf[node])) groupOf[node] = centre;
    for (const group of around) groups.delete(group);
    groups.add(centre);
  }
  const merged = new Map<number, Arc>();
  const sources = new Map<Arc, Arc[]>();
  for (const arc of network.arcs) {
    const from = groupOf[arc.from];
    const to = groupOf[arc.to];
    if (from === to || merged.has(from * nodes + to)) continue;
    const own = { from, to, cost: arc.cost };
    merged.set(from * nodes + to, own);
    sources.set(own, [arc]);
  }
  const rest = new Network(nodes, [...merged.values()], groupOf[root], [...groups], true);
  return {
    taken,
    rest,
    sourcesOf: (arc) => sources.get(arc) ?? [],
    saved: (network.terminals.length + 1 - groups.size) * network.arcs[0].cost,
  };
}

/** Leaves at most about `left` terminals, if a scheme for dense problems applies to this kind of network. */
export function shrinkDense(network: Network, left: number): Shrunk | undefined {
  if (network.hasTwoLevels) return shrinkTwoLevels(network, left);
  const hasEqualCosts = network.isSymmetric && network.arcs.every(({ cost }) => cost === network.arcs[0].cost);
  return hasEqualCosts ? shrinkEqualCosts(network, left) : undefined;
}
