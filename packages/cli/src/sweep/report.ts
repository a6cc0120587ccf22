// A sweep as a table, and as a page with its trade-offs plotted.
import { chartFrame, documentOf, html, type Markup, tableOf } from "@minpen/model/internal/drawing";
import { significant } from "@minpen/model/internal/wording";
import type { Criterion } from "./criteria.ts";
import type { Point } from "./points.ts";

const MOST_PLOTS = 10;
const MOST_LABELS = 30;

interface Dimension {
  name: string;
  of(point: Point): number;
}

/** The head first. */
export function pointRows(points: readonly Point[], criteria: readonly Criterion[]): string[][] {
  const figure = (value: number | null | undefined): string =>
    typeof value === "number" ? significant(value, 5) : "-";
  return [
    ["Point", "Status", ...Object.keys(points[0].values), ...criteria.map(({ name }) => name)],
    ...points.map(({ number, status, values, scores, nonDominated }) => [
      `${number}${nonDominated ? " *" : ""}`,
      status,
      ...Object.values(values).map(String),
      ...criteria.map(({ name }) => figure(scores[name])),
    ]),
  ];
}

function plot(points: readonly Point[], across: Dimension, up: Dimension): Markup {
  const [x, y] = [across, up].map(({ name: label, of }) => {
    const least = Math.min(...points.map(of));
    const most = Math.max(...points.map(of));
    if (least > 0 && most > 300 * least) return { label, low: least / 1.5, high: most * 1.5, isLog: true };
    const room = 0.08 * (most - least) || 1;
    return { label, low: least - room, high: most + room };
  });
  const frame = chartFrame({ width: 470, height: 320 }, x, y);
  const isLabelled = points.filter(({ nonDominated }) => nonDominated).length <= MOST_LABELS;
  const marks = points.map((point) => {
    const left = frame.toX(across.of(point));
    const top = frame.toY(up.of(point));
    const { number, values, nonDominated } = point;
    const title = `Point ${number}: ${Object.entries(values)
      .map((entry) => entry.join(" = "))
      .join(", ")}`;
    return html`<circle cx="${left}" cy="${top}" r="4.5" fill="${nonDominated ? "#0072b2" : "white"}" stroke="#46525f"><title>${title}</title></circle>
      ${nonDominated && isLabelled && html`<text x="${left + 6}" y="${top - 6}">${number}</text>`}`;
  });
  return html`<figure>${frame.draw(`${up.name} against ${across.name}`, marks)}</figure>`;
}

export function writeSweepReport(name: string, points: readonly Point[], criteria: readonly Criterion[]): string {
  const usable = points.filter(({ penalty }) => penalty !== null);
  const total = ({ scores }: Point, own: string): number => scores[own] ?? NaN;
  const varies = ({ of }: Dimension): boolean =>
    usable.every((own) => Number.isFinite(of(own))) && new Set(usable.map(of)).size > 1;
  const scored = criteria
    .map(({ name: own }) => ({ name: own, of: (point: Point) => total(point, own) }))
    .filter(varies);
  const axes = Object.keys(points[0].values).map((key) => ({ name: key, of: ({ values }: Point) => values[key] }));
  // With a single criterion there is no trade-off to plot, only its course.
  const pairs =
    scored.length > 1
      ? scored.flatMap((up, i) => scored.slice(0, i).map((across) => [across, up]))
      : scored.flatMap((up) => axes.map((across) => [across, up]));
  const [head, ...rows] = pointRows(points, criteria);
  return documentOf(
    "Sweep",
    name,
    html`<p>${points.filter(({ nonDominated }) => nonDominated).length} of ${points.length} plans are non-dominated: no other is as good in every
      criterion and better in one. They are filled in the plots, and starred in the table. Penalties are as the given case prices them.</p>
    <p class="muted">${criteria.map(({ name: own, better }) => `${own}: ${better} is better.`).join(" ")}</p>
    ${pairs.length > 0 && html`<section><h2>Trade-offs</h2><div class="tiles" style="--least: 320px">${pairs.slice(0, MOST_PLOTS).map(([across, up]) => plot(usable, across, up))}</div></section>`}
    ${pairs.length > MOST_PLOTS && html`<p class="muted">These are ${MOST_PLOTS} of ${pairs.length} pairs. Choose the criteria with --minimise and --maximise.</p>`}
    <h2>Points</h2>${tableOf(head, rows, 2)}`,
  );
}
