import { type Case, type ClassEdit, editCase, InputError, type Plan } from "@minpen/model";
import { type NamedBytes, readCase, writeDicom, writeReport } from "@minpen/model/formats";
import { sceneClasses, sceneOf, viewOf } from "@minpen/model/internal/drawing";
import { editedCaseFile, type WrittenEdit, writeZip } from "@minpen/model/internal/formats";
import { type Progress, Solver } from "@minpen/solvers";
import type { Download, News } from "./messages.ts";

/** Pictures may take one part in this many of the solver's time. */
const PICTURE_SHARE = 10;

/** A case with a live solver, which replans after each edit. */
export class Session {
  /** With every edit, some of which the solver may not have yet. */
  private latest: Case;
  private readonly edits = new Map<string, WrittenEdit>();
  private readonly waiting = new Map<string, WrittenEdit>();
  private lastEdit = 0;
  private wantsRun = false;
  private running: Promise<void> | undefined;
  private controller = new AbortController();
  /** The weights that were last drawn in this run. */
  private drawn: Float64Array | undefined;
  private drawnUnavoidable = 0;
  private nextPictureMs = 0;
  private plan: Plan | undefined;

  private constructor(
    private readonly files: NamedBytes[],
    private readonly solver: Solver,
    private readonly tell: (news: News) => void,
  ) {
    this.latest = solver.case;
    tell({ kind: "opened", scene: sceneOf(this.latest), warnings: this.latest.warnings });
  }

  static async open(
    files: NamedBytes[],
    tell: (news: News) => void,
    onProgress: (step: string, share?: number) => void,
  ): Promise<Session> {
    const options = { density: true, onProgress };
    const problem = await readCase(files, undefined, options);
    return new Session(files, await Solver.create(problem), tell);
  }

  async edit(number: number, tissue: string, edit: WrittenEdit): Promise<void> {
    this.lastEdit = number;
    try {
      this.latest = editCase(this.latest, { classes: { [tissue]: edit as ClassEdit } });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return this.tellEdit(`${error.place.replace(/^classes\[0\]\./, "")}: ${error.reason}`);
    }
    for (const edits of [this.edits, this.waiting]) edits.set(tissue, { ...edits.get(tissue), ...edit });
    this.tellEdit();
    // A run gets as far as its first picture, or a steady drag would never show any.
    if (this.drawn) this.controller.abort();
    await this.solve();
  }

  /** Goes on from the last plan. */
  async solve(): Promise<void> {
    this.wantsRun = true;
    this.running ??= this.runWhileWanted().finally(() => {
      this.running = undefined;
    });
    await this.running;
  }

  async stop(): Promise<void> {
    // An edit that is waiting still gets a run, of no length, so that the last plan is one for the case as it is shown.
    this.wantsRun = false;
    this.controller.abort();
    await this.running;
  }

  async download(what: Download): Promise<void> {
    if (what === "case")
      return this.tell({ kind: "file", ...(await editedCaseFile(this.files, this.latest, this.edits)) });
    await this.stop();
    if (!this.plan) return;
    // The case's own file comes first, since a DICOM file may be named after its patient.
    const stem = (this.files.find(({ name }) => name === this.latest.name) ?? this.files[0]).name.replace(
      /\.[^.]*$/,
      "",
    );
    if (what === "dicom") {
      const { files, warnings } = await writeDicom(this.latest, this.plan.weights);
      return this.tell({ kind: "file", name: `${stem}.dicom.zip`, bytes: writeZip(files), warnings });
    }
    const [name, text] =
      what === "plan"
        ? [`${stem}.plan.json`, `${JSON.stringify(this.plan, null, 2)}\n`]
        : [`${stem}.report.html`, writeReport(this.latest, [this.plan])];
    this.tell({ kind: "file", name, bytes: new TextEncoder().encode(text) });
  }

  private tellEdit(refusal?: string): void {
    this.tell({ kind: "edited", edit: this.lastEdit, classes: sceneClasses(this.latest), refusal });
  }

  private async runWhileWanted(): Promise<void> {
    let plan: Plan;
    do {
      const edit = this.lastEdit;
      const classes = Object.fromEntries(this.waiting) as Record<string, ClassEdit>;
      this.controller = new AbortController();
      this.drawn = undefined;
      this.nextPictureMs = 0;
      if (!this.wantsRun) this.controller.abort();
      this.wantsRun = false;
      this.waiting.clear();
      this.tell({ kind: "started" });
      const onProgress = (progress: Progress): void => this.report(edit, progress);
      plan = await this.solver.replan({ classes }, { signal: this.controller.signal, onProgress });
    } while (this.waiting.size > 0);
    this.plan = plan;
    this.tell({
      kind: "finished",
      edit: this.lastEdit,
      plan,
      view: viewOf(this.solver.case, plan.weights, plan.unavoidable),
    });
  }

  private report(edit: number, { weights, unavoidable = [], ...point }: Progress): void {
    const startedMs = performance.now();
    const isDue =
      (weights !== this.drawn || unavoidable.length !== this.drawnUnavoidable) && startedMs >= this.nextPictureMs;
    const beams = this.latest.matrix.beams;
    this.tell({
      kind: "progress",
      edit,
      point,
      view: isDue ? viewOf(this.solver.case, weights.subarray(0, beams), unavoidable) : undefined,
    });
    if (isDue) {
      this.drawn = weights;
      this.drawnUnavoidable = unavoidable.length;
      this.nextPictureMs = startedMs + PICTURE_SHARE * (performance.now() - startedMs);
    }
    if (this.waiting.size > 0) this.controller.abort();
  }
}
