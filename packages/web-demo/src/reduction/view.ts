import "./reduction.css";
import { html } from "@minpen/model/internal/drawing";
import { count, printable } from "@minpen/model/internal/wording";
import { byId, draw, element, save, showFault } from "../dom.ts";
import { type DrawnGraph, edgeList, GRAPHS, onRing, withEdgeToggled, withoutVertex, withVertex } from "./graphs.ts";
import type { News, Request } from "./worker.ts";

function describeCover({ plan, cover }: Extract<News, { kind: "body" }>): string {
  if (!plan) return "Solve it to see the cover.";
  if (!cover) return "Stopped before any plan treated every target.";
  const proof =
    plan.status === "optimal" ? "It is proven that no cover is smaller." : "A smaller one is not ruled out.";
  return `A cover of ${cover.length}${cover.length > 0 ? `: ${cover.join(", ")}` : ""}. ${proof}`;
}

class ReductionView {
  private readonly worker = new Worker("reduction-worker.js", { type: "module" });
  private readonly list = byId<HTMLTextAreaElement>("edges");
  private readonly choice = byId<HTMLSelectElement>("graph-choice");
  private graph = GRAPHS.Prism;
  private chosen: number | undefined;
  private warnings: string[] = [];
  private cover: string[] = [];
  private isSolving = false;

  start(): void {
    const { choice, list } = this;
    choice.append(
      ...Object.keys(GRAPHS).map((name) => element("option", {}, name)),
      element("option", { hidden: true }, "Your own"),
    );
    choice.onchange = (): void => this.setGraph(GRAPHS[choice.value]);
    list.onchange = (): void => this.send({ kind: "read", text: list.value });
    byId("add-vertex").onclick = (): void => this.setGraph(withVertex(this.graph));
    byId("remove-vertex").onclick = (): void => this.setGraph(withoutVertex(this.graph, this.chosen ?? 0));
    byId("save-reduction").onclick = (): void => this.send({ kind: "download", graph: this.graph });
    byId("solve-graph").onclick = (): void => {
      this.send(this.isSolving ? { kind: "stop" } : { kind: "solve", graph: this.graph });
      this.setSolving(true, "Solving…");
    };
    this.worker.onmessage = ({ data }: MessageEvent<News>): void => this.hear(data);
    this.setGraph(this.graph);
  }

  private send(request: Request): void {
    this.worker.postMessage(request);
  }

  private setSolving(isSolving: boolean, status: string): void {
    this.isSolving = isSolving;
    byId("solve-graph").textContent = isSolving ? "Stop" : "Solve";
    byId("cover").textContent = status;
  }

  private setGraph(graph: DrawnGraph): void {
    this.graph = graph;
    this.chosen = undefined;
    this.cover = [];
    this.choice.value = Object.keys(GRAPHS).find((name) => GRAPHS[name] === graph) ?? "Your own";
    this.list.value = edgeList(graph);
    this.send({ kind: "draw", graph });
    this.drawGraph();
  }

  private hear(news: News): void {
    // A graph that was read is drawn next, and its warnings stay beside the drawing.
    if (news.kind === "graph") this.warnings = news.warnings;
    const notes = news.kind === "fault" ? [news.message] : this.warnings;
    showFault(byId("graph-fault"), printable(notes.join(". ")) || undefined);
    if (news.kind === "body") this.warnings = [];
    if (news.kind === "graph") this.setGraph(onRing(news.graph));
    else if (news.kind === "file") save("reduction.json", news.text);
    else if (news.kind === "fault") this.setSolving(false, "");
    else {
      byId("body").innerHTML = news.picture;
      byId("body-size").textContent = `${count(news.beams)} beams through ${count(news.voxels)} voxels.`;
      this.cover = news.cover ?? [];
      this.setSolving(false, describeCover(news));
      this.drawGraph();
    }
  }

  private choose(vertex: number): void {
    if (this.chosen === undefined || this.chosen === vertex) {
      this.chosen = this.chosen === vertex ? undefined : vertex;
      this.drawGraph();
    } else this.setGraph(withEdgeToggled(this.graph, this.chosen, vertex));
  }

  private drawGraph(): void {
    const { vertices, edges, places } = this.graph;
    const holder = byId("vertices");
    const focused = [...holder.children].indexOf(document.activeElement as Element);
    const lines = edges.map(
      (ends) => html`M${ends.map((end) => html`${100 * places[end][0]} ${100 * places[end][1]} `)}`,
    );
    draw(byId("graph-edges"), html`<svg viewBox="0 0 100 100" aria-hidden="true"><path d="${lines}"/></svg>`);
    const buttons = vertices.map((name, vertex) => {
      const isIn = this.cover.includes(name);
      const button = element("button", { type: "button", className: isIn ? "in-cover" : "", title: name }, name);
      Object.assign(button, {
        ariaPressed: `${vertex === this.chosen}`,
        ariaLabel: `Vertex ${name}${isIn ? ", in the cover" : ""}`,
      });
      Object.assign(button.style, { left: `${100 * places[vertex][0]}%`, top: `${100 * places[vertex][1]}%` });
      button.onclick = (): void => this.choose(vertex);
      return button;
    });
    holder.replaceChildren(...buttons);
    buttons[focused]?.focus();
    byId<HTMLButtonElement>("remove-vertex").disabled = this.chosen === undefined;
  }
}

export function mountReduction(): void {
  new ReductionView().start();
}
