import {
  type Cursor,
  cursorInPlane,
  doseColours,
  drawColourBar,
  drawLegend,
  drawPlane,
  letColours,
  PLANE_AXES,
  type PlanView,
  planeCaption,
  planeSize,
  type SceneClass,
  type Stage,
  voxelAt,
} from "@minpen/model/internal/drawing";
import { significant } from "@minpen/model/internal/wording";
import { byId, draw, element } from "../dom.ts";

type Axis = (typeof PLANE_AXES)[number];

interface Pane {
  axis: Axis;
  picture: HTMLElement;
  slider: HTMLInputElement;
  caption: HTMLElement;
}

/** Three planes through one voxel, which a click or a slider moves. */
export class Planes {
  private cursor: Cursor;
  private pointed: Cursor | undefined;
  private view: PlanView | undefined;
  private topDose = 1;
  private readonly panes: Pane[];
  private readonly hatches = byId<HTMLInputElement>("given-up");
  private readonly showsLet = byId<HTMLInputElement>("show-let");

  constructor(
    private readonly stage: Stage,
    private readonly classes: readonly SceneClass[],
  ) {
    this.cursor = stage.firstCursor;
    byId("planes").replaceChildren();
    this.panes = PLANE_AXES.map((axis) => this.addPane(axis));
    for (const box of [this.hatches, this.showsLet]) box.onchange = (): void => this.redraw();
    draw(byId("legend"), drawLegend(classes.filter((_, i) => stage.outlined.includes(i))));
  }

  show(view: PlanView | undefined, topDose: number): void {
    this.view = view;
    this.topDose = topDose;
    this.redraw();
  }

  private addPane(axis: Axis): Pane {
    const planes = [...new Set(this.stage.lanes[axis].planes)].sort((a, b) => a - b);
    const slider = element("input", { type: "range", min: `${planes[0]}`, max: `${planes.at(-1)}` });
    slider.ariaLabel = planeCaption(this.stage, axis, this.cursor).split(",")[0];
    slider.oninput = (): void => this.moveTo({ ...this.cursor, [axis]: slider.valueAsNumber });
    const picture = element("div");
    const caption = element("figcaption");
    const under = ({ clientX, clientY }: MouseEvent): Cursor => {
      const { left, top, width, height } = picture.getBoundingClientRect();
      return cursorInPlane(this.stage, axis, this.cursor, (clientX - left) / width, (clientY - top) / height);
    };
    picture.onpointerdown = (event): void => this.moveTo(under(event));
    picture.onpointermove = (event): void => {
      if (event.buttons === 1) this.moveTo(under(event));
      this.readOut(under(event));
    };
    picture.onpointerleave = (): void => this.readOut(undefined);
    const figure = element("figure", {}, picture, slider, caption);
    const [width, height] = planeSize(this.stage, axis);
    figure.style.setProperty("--aspect", `${width / height}`);
    byId("planes").append(figure);
    return { axis, picture, slider, caption };
  }

  private moveTo(cursor: Cursor): void {
    this.cursor = cursor;
    this.pointed = undefined;
    this.redraw();
  }

  private redraw(): void {
    const { stage, cursor, view } = this;
    const lets = this.showsLet.checked ? view?.let : undefined;
    const layer = {
      colours: lets ? letColours([lets]) : doseColours(this.topDose),
      dose: lets ?? view?.dose,
      givenUp: this.hatches.checked ? view?.givenUp : undefined,
    };
    byId("dose-title").textContent = lets ? "LET" : "Dose";
    draw(byId("colour-bar"), drawColourBar(layer.colours));
    for (const { axis, picture, slider, caption } of this.panes) {
      draw(picture, drawPlane(stage, this.classes, { ...layer, axis, cursor, crosshair: true }));
      slider.valueAsNumber = cursor[axis];
      slider.ariaValueText = planeCaption(stage, axis, cursor);
      caption.textContent = slider.ariaValueText;
    }
    this.readOut(this.pointed);
  }

  /** The dose under the pointer, or else at the crosshair. */
  private readOut(pointed: Cursor | undefined): void {
    this.pointed = pointed;
    const { stage, view } = this;
    const at = pointed ?? this.cursor;
    const voxel = voxelAt(stage, at);
    const names = this.classes.slice(0, 32).flatMap(({ name }, i) => ((stage.members[voxel] >>> i) & 1 ? name : []));
    const place = PLANE_AXES.toReversed().map((axis) => significant(stage.grid[axis][at[axis]], 4));
    byId("readout").replaceChildren(
      element("b", {}, view ? `${view.dose[voxel].toFixed(2)} Gy` : ""),
      view?.let?.[voxel] ? `, ${view.let[voxel].toFixed(2)} keV/um` : "",
      [
        ` at (${place.join(", ")}) mm`,
        ...names,
        ...(view?.givenUp[voxel] ? [view.givenUp[voxel] > 1 ? "given up in any plan" : "given up"] : []),
      ].join(", "),
    );
  }
}
