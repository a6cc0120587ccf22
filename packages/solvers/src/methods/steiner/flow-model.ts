// The exact Steiner model: one unit of flow from the root to each terminal, along arcs that are bought once for all.
import { log2 } from "@minpen/model/internal/numerics";
import { runHighs } from "../../highs/highs.ts";
import { type Entry, LinearModel } from "../../highs/linear-model.ts";
import type { Steps } from "../../run/steps.ts";
import type { Arc, Network } from "./network.ts";

/** For each terminal, the arcs that lie on some path to it. Undefined if they are more than `mostFlows` in all. */
export function routesOf({ terminals, entering, root }: Network, mostFlows: number): Arc[][] | undefined {
  const routes: Arc[][] = [];
  let flows = 0;
  for (const terminal of terminals) {
    const behind = new Set([terminal]);
    const arcs: Arc[] = [];
    for (const node of behind) {
      for (const arc of node === root ? [] : entering[node]) {
        if (arc.from === terminal) continue;
        if (++flows > mostFlows) return undefined;
        arcs.push(arc);
        behind.add(arc.from);
      }
    }
    routes.push(arcs);
  }
  return routes;
}

export interface FlowListener {
  /** Arcs that hold a tree. */
  onArcs(arcs: Set<Arc>): void;
  onBound(bound: number): void;
}

/** `knownCost`, that of any tree, sets the unit. */
export function* solveFlows(network: Network, routes: Arc[][], knownCost: number, listener: FlowListener): Steps {
  const isWhole = network.arcs.every(({ cost }) => Number.isInteger(cost)) && knownCost < 2 ** 30;
  const model = new LinearModel(isWhole || knownCost === 0 ? 1 : 2 ** Math.round(log2(knownCost / 2 ** 22)));
  const users = new Map<Arc, number>();
  for (const arcs of routes) for (const arc of arcs) users.set(arc, (users.get(arc) ?? 0) + 1);
  // An arc that only one terminal can use is paid for by its flow.
  const bought = new Map(
    [...users].map(([arc, count]) => [arc, count > 1 ? model.addBinary(arc.cost) : model.addColumn(1, 0, 1, arc.cost)]),
  );
  routes.forEach((arcs, i) => {
    const balances = new Map<number, Entry[]>();
    for (const arc of arcs) {
      const column = bought.get(arc) as number;
      const flow = users.get(arc) === 1 ? column : model.addColumn(1, 0, 1);
      if (flow !== column)
        model.addRow(
          1,
          -Infinity,
          [
            [flow, 1],
            [column, -1],
          ],
          0,
        );
      for (const [node, sign] of [
        [arc.to, 1],
        [arc.from, -1],
      ])
        if (!balances.get(node)?.push([flow, sign])) balances.set(node, [[flow, sign]]);
    }
    for (const [node, entries] of balances) {
      const kept = Number(node === network.terminals[i]);
      if (node !== network.root) model.addRow(1, kept, entries, kept);
    }
  });
  const job = {
    model: model.forHighs(),
    absoluteGap: 0,
    mostIterations: Infinity,
  };
  yield* runHighs(job, function* ({ solution, bound }) {
    if (solution)
      listener.onArcs(new Set([...bought].filter(([, column]) => solution[column] > 1e-4).map(([arc]) => arc)));
    if (bound !== undefined && Number.isFinite(bound)) {
      const proven = model.provenBy(bound);
      listener.onBound(isWhole ? Math.ceil(proven) : proven);
    }
    yield;
  });
}
