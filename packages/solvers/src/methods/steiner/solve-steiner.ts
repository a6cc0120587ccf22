import { InputError } from "@minpen/model";
import type { SteinerProblem } from "@minpen/model/formats";
import { runSteps } from "../../run/driver.ts";
import { checkSettings, type RunSettings } from "../../run/settings.ts";
import { Network } from "./network.ts";
import { TreeSearch } from "./tree.ts";

export interface SteinerTree {
  /** `infeasible` when some terminal cannot be reached. */
  status: "optimal" | "feasible" | "infeasible";
  cost: number | null;
  /** No tree costs less. */
  lowerBound: number;
  /** The tree costs at most this many times the least. */
  ratio: number | null;
  /** Pairs of nodes, numbered as in the problem, each pointing away from the root. */
  edges: [number, number][];
  method: TreeSearch["method"];
  /** The least share of the other nodes that any terminal is next to, and whether that makes the problem dense. */
  density: number;
  isDense: boolean;
  seconds: number;
  warnings: string[];
}

function networkOf({ nodes, edges, terminals, root = terminals[0] ?? 1 }: SteinerProblem): Network {
  const named = [root, ...terminals, ...edges.flatMap(({ from, to }) => [from, to])];
  if (
    !named.every((node) => Number.isInteger(node) && node >= 1 && node <= nodes) ||
    !edges.every(({ cost }) => cost >= 0 && cost < Infinity)
  ) {
    throw new InputError({
      file: "Steiner problem",
      place: "",
      reason: `nodes must be from 1 to ${nodes}, and costs finite and not negative`,
    });
  }
  const arcs = edges
    .filter(({ from, to }) => from !== to)
    .flatMap(({ from, to, cost, isDirected }) => [
      { from: from - 1, to: to - 1, cost },
      ...(isDirected ? [] : [{ from: to - 1, to: from - 1, cost }]),
    ]);
  return new Network(
    nodes,
    arcs,
    root - 1,
    terminals.map((node) => node - 1),
    !edges.some(({ isDirected }) => isDirected),
  );
}

/** The cheapest tree that joins the terminals: exact when the problem is small, and otherwise within a stated ratio. */
export async function solveSteiner(
  problem: SteinerProblem,
  settings: Pick<RunSettings, "timeLimit" | "signal"> = {},
): Promise<SteinerTree> {
  checkSettings(settings);
  const startedMs = performance.now();
  const warnings: string[] = [];
  const deadlineMs = startedMs + 1000 * (settings.timeLimit ?? Infinity);
  const search = new TreeSearch(networkOf(problem));
  await runSteps(
    search.improve((message) => warnings.push(message), true),
    (isDone) => isDone || settings.signal?.aborted || performance.now() >= deadlineMs,
  );
  const { arcs, cost, lowerBound, ratio, method, density, isDense } = search;
  return {
    status: !arcs ? "infeasible" : ratio <= 1 + 1e-8 ? "optimal" : "feasible",
    cost: arcs ? cost : null,
    lowerBound,
    ratio: arcs ? ratio : null,
    edges: (arcs ?? []).map(({ from, to }) => [from + 1, to + 1]),
    method,
    density,
    isDense,
    seconds: (performance.now() - startedMs) / 1000,
    warnings,
  };
}
