// The DVH, the course of a run, and a class's penalty.

import type { TissueClass } from "../case/case.ts";
import { termCost, termPieces } from "../case/penalties/index.ts";
import { axisLabelOf, isOnLet, type OfQuantity } from "../case/quantity.ts";
import type { Milestone } from "../plan/plan.ts";
import { chartFrame, type Frame, lineThrough, roundedUp, type Size } from "./chart.ts";
import { html, type Markup } from "./html.ts";
import { swatch } from "./plane.ts";
import type { PlanView, SceneClass } from "./scene.ts";
import { limitText } from "./wording.ts";

const SECOND_PLAN_DASH = "5 4";

/** Met and missed differ in shape and sign, not in colour alone. */
function verdictMark(met: boolean, colour: string): Markup {
  return met
    ? html`<circle r="7" fill="white" stroke="${colour}" stroke-width="2"/><path class="sign" stroke="#1b2530" d="M-3.5 0l2.5 3 4.5-6"/>`
    : html`<path d="M0-10 10 0 0 10-10 0z" fill="#1b2530" stroke="${colour}" stroke-width="2"/><path class="sign" stroke="white" d="M-3-3 3 3M3-3-3 3"/>`;
}

/** The first plan's goals are marked. A goal on a mean, a tail or an EUD lies on the dose axis. It has the classes that are on this quantity. */
export function drawDvh(
  all: readonly SceneClass[],
  views: readonly PlanView[],
  topDose: number,
  size: Size,
  of: OfQuantity = {},
): Markup {
  const classes = all.filter(({ quantity }) => quantity === of.quantity);
  const frame = chartFrame(
    size,
    { low: 0, high: topDose, label: axisLabelOf(of) },
    { low: 0, high: 100, label: "Volume, %" },
  );
  const curves = views.flatMap(({ dvhs }, plan) =>
    classes.map((tissue) => {
      const { name, colour, dash } = tissue;
      const i = all.indexOf(tissue);
      const line = lineThrough(
        frame,
        dvhs[i].dose.map((dose, bin) => [dose, dvhs[i].percent[bin]]),
      );
      return html`<path class="line" stroke="${colour}" stroke-dasharray="${plan ? SECOND_PLAN_DASH : dash}" d="${line}"><title>${name}</title></path>`;
    }),
  );
  const marks = classes.flatMap(({ name, colour, limits }) =>
    limits.flatMap((goal) => {
      const check = views[0]?.evaluation.limits.find(
        (own) => own.class === name && own.limit === goal.text && own.dose === goal.dose,
      );
      if (!check || check.voxels === 0) return [];
      const verdict = check.met ? "met" : "missed";
      const percent = goal.measure === "volume" ? goal.percent : 0;
      return html`<g class="${verdict}" transform="translate(${frame.toX(goal.dose)} ${frame.toY(percent)})">
        <title>${name}: ${limitText(check)}, ${verdict}</title>${verdictMark(check.met, colour)}</g>`;
    }),
  );
  const key = (met: boolean): Markup =>
    html`<li><svg class="key" viewBox="-11 -11 22 22" aria-hidden="true">${verdictMark(met, "#777777")}</svg>goal ${met ? "met" : "missed"}</li>`;
  return html`${frame.draw(`Cumulative ${isOnLet(of) ? "LET x " : ""}dose-volume histogram`, [...curves, ...marks])}
    <ul class="legend">${classes.map((tissue) => html`<li>${swatch(tissue)}${tissue.name}</li>`)}${marks.length > 0 && [key(true), key(false)]}</ul>`;
}

export function drawProgress(history: readonly Milestone[], size: Size): Markup {
  const values = history.flatMap(({ penalty, lowerBound }) => [penalty ?? 0, lowerBound]).filter((value) => value > 0);
  const least = Math.min(...values);
  const most = Math.max(0, ...values);
  const end = history.at(-1)?.seconds ?? 0;
  const isLog = most > 20 * least;
  const high = isLog ? 10 ** Math.ceil(Math.log10(most)) : roundedUp(1.05 * most);
  // An early bound near 0 would squeeze all else together.
  const floor = Math.max(least, (history.at(-1)?.penalty ?? most) / 100);
  const low = isLog ? Math.min(high / 10, 10 ** Math.floor(Math.log10(floor))) : 0;
  const frame = chartFrame(
    size,
    { low: 0, high: roundedUp(end), label: "Time, s" },
    { low, high, label: "Penalty", isLog },
  );
  const series = [
    { name: "best plan", colour: "#0072b2", dash: "none", of: (point: Milestone) => point.penalty },
    {
      name: "proven lower bound",
      colour: "#d55e00",
      dash: SECOND_PLAN_DASH,
      of: (point: Milestone) => point.lowerBound,
    },
  ];
  const lines = series.map(({ colour, dash, of }) => {
    const stairs = history.flatMap((point, i) => {
      const value = of(point);
      // What is below the scale is left out: at its edge, a bound would look higher than it is.
      return value === null || value < low
        ? []
        : [
            [point.seconds, value],
            [history[i + 1]?.seconds ?? end, value],
          ];
    });
    const last = stairs.at(-1);
    return html`<path class="line" stroke="${colour}" stroke-dasharray="${dash}" d="${lineThrough(frame, stairs)}"/>
      ${last && html`<circle cx="${frame.toX(last[0])}" cy="${frame.toY(last[1])}" r="3" fill="${colour}"/>`}`;
  });
  const note =
    history.at(-1)?.penalty === null &&
    html`<text x="${size.width / 2 + 20}" y="${size.height / 2 - 20}" text-anchor="middle">No plan within the limits so far</text>`;
  return html`${frame.draw("Penalty and lower bound over time", html`${lines}${note}`)}
    <ul class="legend">${series.map((own) => html`<li>${swatch(own)}${own.name}</li>`)}</ul>`;
}

type Demands = Pick<TissueClass, "penalty" | "min" | "max">;

/** Even samples, and one on either side of each bend or jump. */
function penaltyCurve({ penalty }: Demands, topDose: number): number[][] {
  const ends = penalty
    .filter(({ type }) => type !== "function" && type !== "exponential")
    .flatMap((term) => termPieces(term).map(({ end }) => end));
  const doses = [
    ...Array.from({ length: 121 }, (_, i) => (i * topDose) / 120),
    ...ends.flatMap((end) => [end - 1e-4 * topDose, end + 1e-4 * topDose]).filter((dose) => dose > 0 && dose < topDose),
  ].sort((a, b) => a - b);
  const costs = penalty.map(termCost);
  return doses.map((dose) => [dose, costs.reduce((sum, cost) => sum + cost(dose), 0)]);
}

/** A top for the cost axis, with room above the curve. */
export function topCostOf(tissue: Demands, topDose: number): number {
  // An exponential's far end would flatten all else, so it counts as 10 times its cost at its own dose.
  const penalty = tissue.penalty.filter(({ type }) => type !== "exponential");
  const room = tissue.penalty.reduce((sum, term) => sum + (term.type === "exponential" ? 10 * term.weight : 0), 0);
  const costs = penaltyCurve({ penalty }, topDose).map(([, cost]) => cost + room);
  return roundedUp(1.2 * Math.max(0, ...costs.filter(Number.isFinite)), 6);
}

export function penaltyFrame(size: Size, topDose: number, topCost: number, of: OfQuantity): Frame {
  return chartFrame(size, { low: 0, high: topDose, label: axisLabelOf(of) }, { low: 0, high: topCost, label: "Cost" });
}

/** What one voxel pays. Doses that a hard limit forbids are shaded. */
export function drawPenalty(
  tissue: Demands & Pick<SceneClass, "name" | "colour">,
  frame: Frame,
  topDose: number,
): Markup {
  const forbidden = [
    [0, tissue.min ?? 0],
    [tissue.max ?? Infinity, Infinity],
  ].map(([from, to]) => {
    const left = frame.toX(from);
    const right = frame.toX(to);
    const top = frame.toY(Infinity);
    const bottom = frame.toY(0);
    return (
      right > left &&
      html`<rect class="forbidden" x="${left}" y="${top}" width="${right - left}" height="${bottom - top}"/>
      <text x="${(left + right) / 2}" y="${top + 14}" text-anchor="middle">${right - left > 60 ? "forbidden" : "∞"}</text>`
    );
  });
  const line = html`<path class="line" stroke="${tissue.colour}" d="${lineThrough(frame, penaltyCurve(tissue, topDose))}"/>`;
  return frame.draw(`The penalty of ${tissue.name} against dose`, html`${forbidden}${line}`);
}

/** Empty unless a class is on LET x dose. */
export function drawLetDvh(classes: readonly SceneClass[], views: readonly PlanView[], size: Size): Markup {
  const first = classes.find(isOnLet);
  return html`${first && drawDvh(classes, views, topDoseOf(classes, views, first), size, first)}`;
}

/** A round top for dose axes: above every dose that is given or asked about. Or the same for another quantity. */
export function topDoseOf(all: readonly SceneClass[], views: readonly PlanView[] = [], of: OfQuantity = {}): number {
  const classes = all.filter(({ quantity }) => quantity === of.quantity);
  const givenIn = ({ highestDose, evaluation }: PlanView): number[] =>
    isOnLet(of) ? evaluation.classes.filter(isOnLet).map(({ letDose }) => letDose?.max ?? 0) : [highestDose];
  const asked = classes.flatMap(({ penalty, limits, objectives }) => [
    ...penalty.flatMap((term) =>
      "dose" in term ? term.dose : "points" in term ? term.points.map(([dose]) => dose) : [],
    ),
    ...[...limits, ...objectives].map(({ dose }) => dose),
  ]);
  return roundedUp(Math.max(1.1 * asked.reduce((a, b) => Math.max(a, b), 0), ...views.flatMap(givenIn)), 16);
}
