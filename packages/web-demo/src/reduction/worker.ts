import { createCase, InputError, type Plan } from "@minpen/model";
import { readGraphWithWarnings } from "@minpen/model/internal/formats";
import { coverOf, drawReduction, type Graph, reduce } from "@minpen/model/reduction";
import { solve } from "@minpen/solvers";

export type Request =
  { kind: "draw" | "solve" | "download"; graph: Graph } | { kind: "read"; text: string } | { kind: "stop" };

export type News =
  | { kind: "graph"; graph: Graph; warnings: string[] }
  | { kind: "body"; picture: string; voxels: number; beams: number; plan?: Plan; cover?: string[] }
  | { kind: "file"; text: string }
  | { kind: "fault"; message: string };

/** More would not be legible in either picture. */
const MOST = { vertices: 30, edges: 60 };

let controller = new AbortController();

function legible(graph: Graph): Graph {
  if (graph.vertices.length <= MOST.vertices && graph.edges.length <= MOST.edges) return graph;
  const reason = `this page draws up to ${MOST.vertices} vertices and ${MOST.edges} edges; minpen reduce takes more`;
  throw new InputError({ file: "graph", place: "", reason });
}

async function answer(request: Request): Promise<News | undefined> {
  if (request.kind !== "download") controller.abort();
  if (request.kind === "stop") return undefined;
  if (request.kind === "read") {
    const warnings: string[] = [];
    const file = { name: "edges", bytes: new TextEncoder().encode(request.text) };
    return { kind: "graph", graph: legible(readGraphWithWarnings(file, (found) => warnings.push(...found))), warnings };
  }
  const { spec } = reduce(legible(request.graph), { geometric: true });
  if (request.kind === "download") return { kind: "file", text: JSON.stringify(spec) };
  const problem = createCase(spec);
  const own = new AbortController();
  controller = own;
  const plan = request.kind === "solve" ? await solve(problem, { method: "exact", signal: own.signal }) : undefined;
  if (controller !== own) return undefined;
  const { voxels, beams } = problem.matrix;
  const cover = plan && coverOf(problem, plan.weights)?.cover;
  return { kind: "body", picture: drawReduction(problem, cover && plan.weights), voxels, beams, plan, cover };
}

addEventListener("message", async ({ data }: MessageEvent<Request>) => {
  const news = await answer(data).catch((error: Error): News => ({ kind: "fault", message: error.message }));
  if (news) postMessage(news);
});
