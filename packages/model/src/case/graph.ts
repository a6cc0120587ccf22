/** A simple undirected graph. An edge holds the places of its ends in `vertices`. */
export interface Graph {
  /** Names. */
  readonly vertices: readonly string[];
  readonly edges: readonly (readonly [number, number])[];
}

/** For each vertex, its edges' numbers, rising. */
export function edgesAt({ vertices, edges }: Graph): number[][] {
  const lists = vertices.map((): number[] => []);
  for (const [edge, ends] of edges.entries()) for (const vertex of ends) lists[vertex].push(edge);
  return lists;
}

export function highestDegree(graph: Graph): number {
  return edgesAt(graph).reduce((most, list) => Math.max(most, list.length), 0);
}
