import { range } from "./random.ts";

export function randomGraph(random, size, mostDegree) {
  const degrees = range(size).map(() => 0);
  const edges = [];
  const pairs = range(size).flatMap((u) => range(u).map((v) => random.shuffled([u, v])));
  const share = random.between(0.2, 1);
  for (const ends of random.shuffled(pairs)) {
    if (!random.chance(share) || ends.some((vertex) => degrees[vertex] >= mostDegree)) continue;
    for (const vertex of ends) degrees[vertex]++;
    edges.push(ends);
  }
  return { vertices: range(size).map((vertex) => `v${vertex}`), edges };
}
