// Which voxels each beam of a reduction reaches. Voxels are numbered: the entrances, the targets, the external
// target, and then the rest. Beam 2e + i serves edge e from its end i, and the last beam is the external one.
import type { Body } from "../case/case.ts";
import type { Graph } from "../case/graph.ts";

export type Modality = "proton" | "photon";

export interface Layout {
  voxels: number;
  beams: number[][];
  /** Voxels on the far side of a target, where a photon beam leaves. */
  exits: number[];
  body?: Body;
}

/** The voxels that only one beam reaches are all equal, so each beam keeps one, and one more for its exit. */
export function compactLayout({ vertices, edges }: Graph, modality: Modality): Layout {
  const externalTarget = vertices.length + edges.length;
  const beams = [
    ...edges.flatMap((ends, edge) => ends.map((vertex) => [vertex, vertices.length + edge])),
    [...vertices.keys(), externalTarget],
  ];
  let voxels = externalTarget + 1;
  for (const beam of beams) beam.push(voxels++);
  const exits = modality === "photon" ? beams.map((beam) => beam[beam.push(voxels++) - 1]) : [];
  return { voxels, beams, exits };
}
