// All that the page shows of one case and its run.
import type { Milestone, Plan } from "@minpen/model";
import {
  classTable,
  describeFindings,
  drawDvh,
  drawLetDvh,
  drawProgress,
  html,
  isOnLet,
  limitTable,
  type PlanView,
  roundedUp,
  type Scene,
  topDoseOf,
} from "@minpen/model/internal/drawing";
import type { WrittenEdit } from "@minpen/model/internal/formats";
import {
  count,
  describeStatus,
  describeStop,
  gapPercent,
  NO_GRID,
  objectiveRows,
  significant,
} from "@minpen/model/internal/wording";
import { byId, draw, element } from "../dom.ts";
import type { News, Request } from "./messages.ts";
import { PenaltyEditor } from "./penalty-editor.ts";
import { Planes } from "./planes.ts";

const ONE_THREAD = "On one thread: this host does not send the headers that let a page share memory between threads.";

export class Board {
  isRunning = true;
  private readonly planes: Planes | undefined;
  private readonly editors: PenaltyEditor[];
  private view: PlanView | undefined;
  private history: Milestone[] = [];
  private plan: Plan | undefined;
  private lastEdit = 0;
  private editor: PenaltyEditor | undefined;
  /** Gy. It changes only for good reason, so that a colour keeps its meaning while the plan moves. */
  private topDose: number;
  private isDrawn = false;
  private frame = 0;

  constructor(
    private readonly scene: Scene,
    private readonly warnings: readonly string[],
    private readonly send: (request: Request) => void,
  ) {
    const { stage, classes } = scene;
    this.topDose = topDoseOf(classes);
    byId("dose-title").textContent = "Dose";
    byId("dose").classList.toggle("no-grid", !stage);
    this.planes = stage && new Planes(stage, classes);
    if (!stage) byId("planes").replaceChildren(element("p", { className: "muted" }, NO_GRID));
    this.editors = classes.map(
      (tissue, i) => new PenaltyEditor(tissue, topDoseOf(classes, [], tissue), (edit) => this.edit(i, edit)),
    );
    byId("editors").replaceChildren(...this.editors.map(({ root }) => root));
    byId("shown").hidden = !(scene.hasLet && stage);
    this.resize();
  }

  hear(news: News): void {
    if (news.kind === "edited" && news.edit === this.lastEdit) {
      this.scene.classes = news.classes;
      this.editor?.showRefusal(news.refusal);
      this.showEditors();
    } else if (news.kind === "started") {
      this.isRunning = true;
      this.plan = undefined;
      this.history = [];
    } else if (news.kind === "progress") this.history.push(news.point);
    else if (news.kind === "finished")
      [this.isRunning, this.plan, this.history] = [false, news.plan, news.plan.history];
    else if (news.kind === "fault" && news.during !== "download") this.isRunning = false;
    if ("view" in news && news.view) {
      this.view = news.view;
      this.isDrawn = false;
    }
    this.redrawSoon();
  }

  resize(): void {
    this.isDrawn = false;
    this.showEditors();
    this.redrawSoon();
  }

  close(): void {
    cancelAnimationFrame(this.frame);
  }

  private edit(index: number, edit: WrittenEdit): void {
    this.editor = this.editors[index];
    this.send({ kind: "edit", number: ++this.lastEdit, tissue: this.scene.classes[index].name, edit });
  }

  private showEditors(): void {
    const { classes } = this.scene;
    for (const [i, editor] of this.editors.entries())
      editor.show(classes[i], topDoseOf(classes, this.view && isOnLet(classes[i]) ? [this.view] : [], classes[i]));
  }

  private redrawSoon(): void {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.showSummary();
      draw(byId("progress"), drawProgress(this.history, { width: byId("progress").clientWidth || 300, height: 250 }));
      if (!this.isDrawn) this.showPlan();
      this.isDrawn = true;
    });
  }

  private showPlan(): void {
    const { classes } = this.scene;
    const views = this.view ? [this.view] : [];
    const needed = topDoseOf(classes, views);
    if (needed > this.topDose || needed < 0.8 * this.topDose || !this.isRunning) this.topDose = roundedUp(needed, 16);
    this.planes?.show(this.view, this.topDose);
    const size = { width: byId("dvh").clientWidth || 300, height: 250 };
    draw(byId("dvh"), html`${drawDvh(classes, views, this.topDose, size)}${drawLetDvh(classes, views, size)}`);
    const evaluations = views.map(({ evaluation }) => evaluation);
    draw(byId("class-table"), html`${this.view && [classTable(classes, evaluations), limitTable(evaluations)]}`);
  }

  private showSummary(): void {
    const { plan, scene, isRunning } = this;
    const {
      penalty = null,
      lowerBound = 0,
      seconds,
    } = plan ? { ...plan, seconds: plan.seconds.solve } : (this.history.at(-1) ?? {});
    const stop = (plan && describeStop(plan)) ?? "";
    const threads = plan ? `Solved by ${plan.method} on ${plan.threads} thread${plan.threads === 1 ? "" : "s"}.` : "";
    const running =
      this.view?.evaluation.penalty === null ? "Solving… The plan shown still breaks limits." : "Solving…";
    const texts = {
      status: plan ? `${describeStatus(plan)}` : isRunning ? running : "The run has failed.",
      objective: objectiveRows(plan ?? this.view?.evaluation ?? {})
        .map((row) => `${row.join(": ")}.`)
        .join(" "),
      facts: `${stop} ${count(scene.voxels)} voxels, ${count(scene.beams)} beams. Doses in ${scene.unit}. ${scene.grid} ${scene.weightRules} ${crossOriginIsolated ? threads : ONE_THREAD}`,
      penalty: penalty === null ? "–" : significant(penalty, 6),
      bound: seconds === undefined || plan?.status === "infeasible" ? "–" : significant(lowerBound, 6),
      gap: penalty === null ? "–" : gapPercent(plan?.gap ?? ((penalty - lowerBound) / penalty || 0)),
      seconds: seconds === undefined ? "–" : `${seconds.toFixed(1)} s`,
      run: isRunning ? "Stop" : "Solve further",
    };
    for (const [id, text] of Object.entries(texts)) if (byId(id).textContent !== text) byId(id).textContent = text;
    byId("objective").hidden = !texts.objective;
    byId("run").ariaDisabled = `${plan?.status === "optimal" || plan?.status === "infeasible"}`;
    const findings = plan ? describeFindings(plan) : [];
    const notes = [
      ...findings.map(([head, ...lines]) => `${head} ${lines.join(";")}`.trim()),
      ...(this.view?.groups ?? []),
      ...(plan?.warnings ?? this.warnings),
    ];
    byId("warnings").replaceChildren(...notes.map((note) => element("li", {}, note)));
    byId("warnings").hidden = notes.length === 0;
  }
}
