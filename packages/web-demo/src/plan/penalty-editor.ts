import {
  drawPenalty,
  type Frame,
  penaltyFrame,
  type SceneClass,
  topCostOf,
  unitOf,
} from "@minpen/model/internal/drawing";
import type { WrittenEdit } from "@minpen/model/internal/formats";
import { wholeClassNote } from "@minpen/model/internal/wording";
import { draw, element, showFault } from "../dom.ts";
import { type Handle, handlesOf } from "./handles.ts";
import { TermForm } from "./term-form.ts";

const HEIGHT = 132;
const CURSORS = { sideways: "ew-resize", "up and down": "ns-resize", freely: "move" };
const KEYS: Record<string, number[]> = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** One class's penalty, as a curve with handles and as fields. */
export class PenaltyEditor {
  readonly root: HTMLElement;
  private readonly picture = element("div");
  private readonly grips = element("div");
  private readonly note = element("p", { className: "muted" });
  private readonly fault = element("p", { className: "fault", role: "alert", hidden: true });
  private readonly form: TermForm;
  private handles: Handle[] = [];
  private frame: Frame | undefined;
  private topCost = 1;
  private isDragging = false;

  constructor(
    private tissue: SceneClass,
    private topDose: number,
    private readonly send: (edit: WrittenEdit) => void,
  ) {
    this.form = new TermForm(tissue, Math.round(topDose / 2), send);
    this.root = element(
      "section",
      { className: "editor", ariaLabel: tissue.name },
      element("h3", {}, tissue.name),
      element("div", { className: "curve" }, this.picture, this.grips),
      this.note,
      element("details", {}, element("summary", {}, "Type terms and limits"), this.form.root),
      this.fault,
    );
    this.root.hidden = tissue.quantity === "weight";
    this.root.style.setProperty("--colour", tissue.colour);
  }

  /** The class as the model has it. A drag that is going on is further than that. */
  show(tissue: SceneClass, topDose: number): void {
    if (this.isDragging) return;
    this.tissue = tissue;
    this.topDose = topDose;
    this.topCost = topCostOf(tissue, topDose);
    this.redraw();
  }

  showRefusal(message: string | undefined): void {
    showFault(this.fault, message);
  }

  private redraw(): void {
    const { tissue, topDose, topCost, grips } = this;
    const frame = penaltyFrame({ width: this.picture.clientWidth || 300, height: HEIGHT }, topDose, topCost, tissue);
    this.frame = frame;
    this.handles = handlesOf(tissue, { topDose, topCost });
    draw(this.picture, drawPenalty(tissue, frame, topDose));
    // Grips are kept, so that one keeps the focus and the pointer while it moves.
    while (grips.children.length > this.handles.length) grips.lastChild?.remove();
    this.handles.forEach(({ label, dose, cost, moves }, i) => {
      const grip = (grips.children[i] as HTMLElement | undefined) ?? grips.appendChild(this.newGrip(i));
      const text = label.replace("Gy", unitOf(tissue));
      Object.assign(grip, { title: text, ariaLabel: `${text}. Arrow keys move it ${moves}.` });
      Object.assign(grip.style, { left: `${frame.toX(dose)}px`, top: `${frame.toY(cost)}px`, cursor: CURSORS[moves] });
    });
    this.note.textContent = wholeClassNote(tissue);
    this.form.show(tissue);
  }

  private newGrip(index: number): HTMLElement {
    const grip = element("button", { type: "button" });
    grip.onpointerdown = ({ pointerId }): void => {
      this.isDragging = true;
      grip.setPointerCapture(pointerId);
    };
    grip.onpointermove = ({ clientX, clientY }): void => {
      if (!this.isDragging || !this.frame) return;
      const { left, top } = this.picture.getBoundingClientRect();
      // A weight that fell to 0 would lose its scale, so only a point or a step goes all the way down.
      const least = this.handles[index].moves === "up and down" ? 0.002 * this.topCost : 0;
      const cost = Math.max(least, this.frame.fromY(clientY - top));
      this.move(index, Math.min(this.topDose, this.frame.fromX(clientX - left)), cost);
    };
    grip.onlostpointercapture = (): void => {
      this.isDragging = false;
      this.show(this.tissue, this.topDose);
    };
    grip.onkeydown = (event): void => {
      if (!Object.hasOwn(KEYS, event.key)) return;
      event.preventDefault();
      const [right, up] = KEYS[event.key];
      const { dose, cost } = this.handles[index];
      const stride = event.shiftKey ? 5 : 1;
      this.move(index, dose + right * stride, cost + (up * stride * this.topCost) / 20);
    };
    return grip;
  }

  private move(index: number, dose: number, cost: number): void {
    const change = this.handles[index].movedTo(dose, cost);
    const moved = { ...this.tissue, ...change };
    if (JSON.stringify(moved) === JSON.stringify(this.tissue)) return;
    this.tissue = moved;
    this.redraw();
    this.send(change as WrittenEdit);
  }
}
