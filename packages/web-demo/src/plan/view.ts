import { askPrescription, hidePrescription } from "./prescription.ts";
import "./plan.css";
import { DRAWING_CSS } from "@minpen/model/internal/drawing";
import { printable } from "@minpen/model/internal/wording";
import { byId, element, save, showFault } from "../dom.ts";
import { Board } from "./board.ts";
import type { CaseSource, Download, News, Prescription, Request } from "./messages.ts";
import { offerCases } from "./opening.ts";

/** The case that is shown, and the one that is being read. A bad file leaves the first as it was. */
class Cases {
  shown: { worker: Worker; board: Board; source: CaseSource } | undefined;
  private opening: Worker | undefined;

  constructor(private readonly showChoice: (source: CaseSource) => void) {}

  send(request: Request): void {
    this.shown?.worker.postMessage(request);
  }

  open(source: CaseSource): void {
    this.opening?.terminate();
    const worker = new Worker("plan-worker.js", { type: "module" });
    this.setOpening(worker, "files" in source ? `Reading ${source.files[0].name}…` : "Computing the doses…");
    showFault(byId("fault"));
    hidePrescription();
    worker.onmessage = ({ data }: MessageEvent<News>): void => this.hear(worker, source, data);
    worker.onerror = (): void =>
      this.hear(worker, source, {
        kind: "fault",
        during: "open",
        message: "The solver could not be loaded in this browser.",
      });
    worker.postMessage({ kind: "open", source } satisfies Request);
  }

  /** With a note, the worker is busy. `share` of that step is done. */
  private setOpening(worker: Worker | undefined, note = "", share?: number): void {
    this.opening = worker;
    byId("opening").textContent = note;
    byId("prescription").ariaBusy = `${note !== ""}`;
    const bar = byId<HTMLProgressElement>("opening-share");
    bar.hidden = note === "";
    if (share === undefined) bar.removeAttribute("value");
    else bar.value = share;
  }

  private prescribe(worker: Worker, prescription: Prescription): void {
    // The case that is shown would take half the cores.
    this.send({ kind: "stop" });
    showFault(byId("fault"));
    this.setOpening(worker, "Planning…");
    worker.postMessage({ kind: "prescribe", ...prescription } satisfies Request);
  }

  private hear(worker: Worker, source: CaseSource, news: News): void {
    if (worker !== this.opening && worker !== this.shown?.worker) return;
    if (news.kind === "fault") showFault(byId("fault"), printable(news.message));
    if (news.kind === "file") {
      save(news.name, news.bytes);
      if (news.warnings?.length) showFault(byId("fault"), `${news.name}: ${news.warnings.join("; ")}`);
    }
    if (worker !== this.opening) this.shown?.board.hear(news);
    else if (news.kind === "reading") this.setOpening(worker, `${news.step}…`, news.share);
    else if (news.kind === "fault" && news.during === "prescribe") this.setOpening(worker);
    else if (news.kind === "scanned") {
      this.setOpening(worker);
      askPrescription(news, (chosen) => this.prescribe(worker, chosen));
    } else this.finishOpening(worker, source, news);
  }

  private finishOpening(worker: Worker, source: CaseSource, news: News): void {
    this.setOpening(undefined);
    hidePrescription();
    if (news.kind === "opened") {
      this.shown?.worker.terminate();
      this.shown?.board.close();
      this.shown = { worker, source, board: new Board(news.scene, news.warnings, (request) => this.send(request)) };
      for (const id of ["run", "downloads"]) byId(id).removeAttribute("disabled");
    } else worker.terminate();
    if (this.shown) this.showChoice(this.shown.source);
  }
}

export function mountPlan(): void {
  document.head.prepend(element("style", {}, DRAWING_CSS));
  const cases = new Cases((source) => showChoice(source));
  const showChoice = offerCases((source) => cases.open(source));
  byId("run").onclick = (): void => {
    // A button that is really disabled would lose the keyboard's focus.
    if (byId("run").ariaDisabled !== "true") cases.send({ kind: cases.shown?.board.isRunning ? "stop" : "solve" });
  };
  for (const button of byId("downloads").querySelectorAll("button"))
    button.onclick = (): void => cases.send({ kind: "download", what: button.value as Download });
  let width = 0;
  new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width > 0 && contentRect.width !== width) requestAnimationFrame(() => cases.shown?.board.resize());
    width = contentRect.width;
  }).observe(byId("plan-view"));
}
