// The paper's reduction from vertex cover. An edge's target needs 1 Gy, which a beam from either end gives at weight 1.
// The external target's beam brings every entrance to MARGIN under the threshold. One of an edge's beams carries
// at least half a Gy, which is more than the margin, so it destroys its entrance.
import type { Body, Reduction } from "../case/case.ts";
import { type Graph, highestDegree } from "../case/graph.ts";
import type { TermSpec } from "../case/penalties/index.ts";
import type { CaseSpec } from "../case-file/create-case.ts";
import { refuseIn } from "../input/errors.ts";
import { geometricLayout, Site } from "./geometry.ts";
import { compactLayout, type Modality } from "./layout.ts";

export interface ReductionOptions {
  /** Default `proton`. Photon beams go on through their targets, and leave by exits. */
  modality?: Modality;
  /** Default `step`: 0 up to the threshold and 1 above. `linear` rises up to it, and then jumps to a plateau. */
  penalty?: "step" | "linear";
  /** Builds the body in Z^3, in place of the compact form. */
  geometric?: boolean;
}

export interface Reduced {
  /** Plain JSON values: a case file, or the argument of `createCase`. */
  spec: Omit<CaseSpec, "beams"> & {
    voxels: number;
    beams: { voxels: number[]; doses: number[] }[];
    reduction: Reduction;
    body?: Body;
  };
  notes: string[];
}

/** Gy. */
const MARGIN = 0.25;
/** Under the linear penalty, what destroying an entrance adds, where one beam's path costs 1. */
const LOSS = 10;
const MOST_GEOMETRIC_VOXELS = 2_000_000;

function checkGraph({ vertices, edges }: Graph, name: string): void {
  const refuse = refuseIn(name);
  if (vertices.length === 0 || new Set(vertices).size < vertices.length)
    refuse(["vertices"], "a graph needs vertices, each with a name of its own");
  edges.forEach(([u, v], edge) => {
    if (u === v || vertices[u] === undefined || vertices[v] === undefined)
      refuse(["edges", edge], "an edge joins two different vertices, counted from 0");
  });
}

/** `name` is what messages call the graph. */
export function reduce(
  graph: Graph,
  { modality = "proton", penalty = "step", geometric = false }: ReductionOptions = {},
  name = "graph",
): Reduced {
  checkGraph(graph, name);
  const { size } = new Site(graph, modality);
  if (geometric && size > MOST_GEOMETRIC_VOXELS) {
    refuseIn(name)(
      [],
      `the geometric form would have about ${size} voxels with dose, and the most is ${MOST_GEOMETRIC_VOXELS}; the compact form has no such limit`,
    );
  }
  const { voxels, beams, exits, body } = (geometric ? geometricLayout : compactLayout)(graph, modality);
  const entrances = graph.vertices.length;
  const targets = graph.edges.length;
  const degree = highestDegree(graph);
  const hasFunnels = geometric && degree > 3;
  // Beams that leave an entrance together must not destroy the tissue that they share.
  const threshold = hasFunnels ? degree + 1 : 2;
  const externalDose = threshold - MARGIN;

  const slope = penalty === "linear" ? 1 / (targets > 0 ? beams[0].length - 2 : 1) : 0;
  const plateau = slope * externalDose + LOSS;
  const healthy: TermSpec[] = [
    penalty === "step"
      ? { type: "step", dose: threshold }
      : {
          type: "curve",
          points: [
            [0, 0],
            [threshold, slope * threshold],
            [threshold, plateau],
          ],
        },
  ];
  const externalCost = slope * externalDose * (beams[beams.length - 1].length - 1);
  const costs = penalty === "step" ? { base: 0, perVertex: 1 } : { base: externalCost + targets, perVertex: LOSS };

  const run = (from: number, count: number): number[] => Array.from({ length: count }, (_, i) => from + i);
  const spec: Reduced["spec"] = {
    version: 1,
    voxels,
    classes: [
      { name: "Entrances", voxels: run(0, entrances), penalty: healthy },
      ...(targets > 0 ? [{ name: "Targets", voxels: run(entrances, targets), min: 1 }] : []),
      { name: "External target", voxels: [entrances + targets], min: externalDose },
      ...(exits.length > 0 ? [{ name: "Exits", voxels: exits, penalty: healthy }] : []),
      { name: "Healthy tissue", penalty: healthy },
    ],
    beams: beams.map((reached, beam) => ({
      voxels: reached,
      doses: reached.map(() => (beam < 2 * targets ? 1 : externalDose)),
    })),
    entrances: [...graph.edges.flat(), entrances],
    reduction: { vertices: graph.vertices, edges: graph.edges, threshold, ...costs },
    ...(body && { body }),
  };
  const notes = [
    ...(degree > 3 && penalty === "linear"
      ? [
          `a vertex has degree ${degree}. Optimal plans still give least covers, but this is an L-reduction only for bounded degree: alpha grows with it`,
        ]
      : []),
    ...(hasFunnels
      ? [
          "the beams of a vertex of degree above 3 share healthy voxels behind its entrance; the threshold is raised so that those are never destroyed",
        ]
      : []),
  ];
  return { spec, notes };
}

/** A cover of at most `size` vertices exists exactly when a plan costs at most this. */
export function decisionBound({ base, perVertex }: Reduction, size: number): number {
  // Costs other than whole numbers are only reached up to rounding, and the next size costs a whole `perVertex` more.
  return base + perVertex * (base > 0 ? size + 0.5 : size);
}

/**
 * With OPT the least penalty and T the least cover: OPT <= alpha T, and any plan's cover exceeds T by at most
 * beta (penalty - OPT). Alpha uses T >= edges / degree, and is null when T is 0 and OPT is not.
 */
export function lReductionConstants(reduction: Reduction): { alpha: number | null; beta: number } {
  const { base, perVertex, edges } = reduction;
  const alpha =
    base === 0 ? perVertex : edges.length > 0 ? perVertex + (base * highestDegree(reduction)) / edges.length : null;
  return { alpha, beta: 1 / perVertex };
}
