// The way back from a plan to a vertex cover, and from a cover to a plan.
import type { Case, Reduction } from "../case/case.ts";
import { doseOf } from "../case/dose.ts";
import { edgesAt } from "../case/graph.ts";
import { quote, refuseIn, suggest } from "../input/errors.ts";
import { slack } from "../numerics/tolerance.ts";
import { evaluate } from "../plan/evaluate.ts";

export interface Cover {
  /** Names. Every edge has an end here, and no vertex can be left out. */
  cover: string[];
  /** The vertices whose entrances the plan destroys. The cover is part of them. */
  destroyed: string[];
}

export function reductionOf({ name, reduction }: Case): Reduction {
  return reduction ?? refuseIn(name)(["reduction"], "is missing, so this case was not made from a graph");
}

function uncoveredEdge({ vertices, edges }: Reduction, isIn: boolean[]): string | undefined {
  return edges
    .find(([u, v]) => !isIn[u] && !isIn[v])
    ?.map((vertex) => quote(vertices[vertex]))
    .join(" - ");
}

/** Null if the plan breaks a limit. */
export function coverOf(problem: Case, weights: ArrayLike<number>): Cover | null {
  const reduction = reductionOf(problem);
  const { vertices, edges, threshold } = reduction;
  if (evaluate(problem, weights).penalty === null) return null;
  const dose = doseOf(problem.matrix, weights);
  const isIn = vertices.map((_, vertex) => dose[vertex] > threshold + slack(threshold));
  const open = uncoveredEdge(reduction, isIn);
  if (open)
    refuseIn(problem.name)(
      ["reduction"],
      `the plan spares both ends of the edge ${open}, so the case was changed after it was made`,
    );
  const destroyed = vertices.filter((_, vertex) => isIn[vertex]);
  for (const [vertex, own] of edgesAt(reduction).entries())
    if (own.every((edge) => edges[edge].every((end) => isIn[end]))) isIn[vertex] = false;
  return { cover: vertices.filter((_, vertex) => isIn[vertex]), destroyed };
}

/** Weights that treat each edge through an end in the cover, and destroy no other entrance. */
export function weightsFor(problem: Case, cover: readonly string[]): number[] {
  const reduction = reductionOf(problem);
  const { vertices, edges } = reduction;
  const refuse = refuseIn("cover");
  const known = new Set(vertices);
  const chosen = new Set(cover);
  for (const name of cover)
    if (!known.has(name))
      refuse([], `the graph has no vertex ${quote(name)}. ${suggest(name, vertices.slice(0, 1000))}`);
  const isIn = vertices.map((name) => chosen.has(name));
  const open = uncoveredEdge(reduction, isIn);
  if (open) refuse([], `the edge ${open} has neither end in it`);
  return [...edges.flatMap(([u]) => (isIn[u] ? [1, 0] : [0, 1])), 1];
}
