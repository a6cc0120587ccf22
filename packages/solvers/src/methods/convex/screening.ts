// Row screening for large cases: solves a relaxation in which the rows far from acting are folded, and checks those rarely.
// Its bounds hold for the whole problem. If a folded row does come to act, the rows are chosen again.
import { costNear } from "../../problem/costs.ts";
import { costBeyondLines, FoldedSpace, linesAt, unfoldedRows } from "../../problem/folding.ts";
import type { Objective } from "../../problem/objective.ts";
import type { Point, Workspace } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import type { Monitor } from "./monitor.ts";
import { solveConvex } from "./solve-convex.ts";

/** With fewer rows, the work on vectors is small beside that on the matrix. */
const FROM_ROWS = 100_000;
/** A row is folded while its dose is this share away from a bend. Less keeps fewer rows, and starts again more often. */
const ROOM = 0.35;
/** Folding must save at least the rest. */
const MOST_KEPT = 0.6;
/** Passes over the matrix between checks. A check costs about one. */
const CHECK_EVERY = 20;
/** The share of the gap that the folded rows may cost beyond their lines. */
const MOST_MISSED = 0.1;

class ScreeningMonitor implements Monitor {
  /** Whether a folded row has come to act. */
  isMisled = false;
  private unchecked: Point | undefined;
  private checkedAt: number;
  private offers = 0;

  constructor(
    private readonly given: Monitor,
    private readonly whole: { workspace: Workspace; objective: Objective; lines: Int32Array },
    private readonly folded: FoldedSpace,
    /** The last that was checked, on all rows. */
    public point: Point,
    readonly isWarm: boolean | undefined,
  ) {
    this.checkedAt = folded.matrix.core.work;
  }

  get isSatisfied(): boolean {
    return this.isMisled || this.given.isSatisfied;
  }

  get hasFeasiblePlan(): boolean {
    return this.given.hasFeasiblePlan;
  }

  get gap(): number {
    return this.given.gap;
  }

  get target(): number {
    return this.given.target;
  }

  offer(point: Point): void {
    const { core, nonZeros } = this.folded.matrix;
    this.unchecked = point;
    const isAwaited = !this.hasFeasiblePlan || (this.target > -Infinity && this.costOf(point) <= this.target);
    // Two rounds take a cold start close enough to tell which rows matter.
    const isFirstLook = ++this.offers === 2 && !this.isWarm;
    if (isAwaited || isFirstLook || core.work - this.checkedAt > CHECK_EVERY * nonZeros) this.check();
  }

  offerBound(bound: number): void {
    if (this.unchecked && bound >= (1 - this.gap) * this.costOf(this.unchecked)) this.check();
    this.given.offerBound(bound);
  }

  declareInfeasible(): void {
    this.given.declareInfeasible();
  }

  check(): void {
    const { unchecked } = this;
    const { workspace, objective, lines } = this.whole;
    if (!unchecked) return;
    this.unchecked = undefined;
    this.point = workspace.pointAt(unchecked.weights);
    this.given.offer(this.point);
    this.isMisled ||=
      costBeyondLines(objective, lines, this.point.dose) > MOST_MISSED * this.gap * this.costOf(unchecked);
    this.checkedAt = workspace.matrix.core.work;
  }

  private costOf({ dose }: Point): number {
    const { matrix, objective } = this.folded;
    return costNear(matrix.core, objective, dose) + objective.constant;
  }
}

/** As `solveConvex`. `fromRows` is the size from which rows are folded. */
export function* solveScreened(
  workspace: Workspace,
  objective: Objective,
  start: Point,
  given: Monitor,
  isTight = false,
  fromRows = FROM_ROWS,
): Steps {
  let point = start;
  let earlier: Int32Array | undefined;
  while (start.dose.length >= fromRows) {
    const lines = linesAt(objective, point.dose, ROOM);
    // A row that was kept stays so, and one that has changed its line is kept, which ends the loop in time.
    for (let row = 0; earlier && row < lines.length; row++) if (lines[row] !== earlier[row]) lines[row] = -1;
    if (unfoldedRows(lines).length > MOST_KEPT * lines.length) break;
    const folded = new FoldedSpace(workspace, objective, lines);
    const monitor = new ScreeningMonitor(
      given,
      { workspace, objective, lines },
      folded,
      point,
      earlier !== undefined || given.isWarm,
    );
    try {
      yield* solveConvex(folded, folded.objective, folded.fold(point), monitor, isTight);
    } finally {
      monitor.check();
      folded.matrix.dispose();
    }
    if (!monitor.isMisled || given.isSatisfied) return;
    point = monitor.point;
    earlier = lines;
  }
  yield* solveConvex(workspace, objective, point, given, isTight);
}
