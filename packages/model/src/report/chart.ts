// Axes for a chart, whose unit is the pixel.
import { html, type Markup } from "./html.ts";
import { significant } from "./wording.ts";

export interface Size {
  width: number;
  height: number;
}

export interface Scale {
  low: number;
  high: number;
  label: string;
  isLog?: boolean;
}

export interface Frame extends Size {
  toX(value: number): number;
  toY(value: number): number;
  fromX(pixel: number): number;
  fromY(pixel: number): number;
  /** The whole picture, with `marks` over the axes. */
  draw(label: string, marks: Markup | Markup[]): Markup;
}

const MARGIN = { left: 56, right: 16, top: 12, bottom: 36 };

/** 1, 2 or 5 times a power of ten, for at most `count` steps. */
function roundStep(span: number, count: number): number {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * ([1, 2, 5].find((factor) => span / (factor * power) <= count * (1 + 1e-9)) ?? 10);
}

/** A round number that is `value` or a little more. */
export function roundedUp(value: number, steps = 10): number {
  if (!(value > 1e-300 && value < 1e300)) return 1;
  const step = roundStep(value, steps);
  return Number((step * Math.ceil(value / step - 1e-9)).toPrecision(12));
}

export function ticksOf(low: number, high: number, count: number): number[] {
  const step = roundStep(high - low, count);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step + 0);
}

function tickText(value: number): string {
  const isExtreme = value !== 0 && (Math.abs(value) >= 1e4 || Math.abs(value) < 1e-3);
  return isExtreme ? Number(value.toPrecision(3)).toExponential().replace("+", "") : significant(value, 4);
}

interface Ruler {
  to(value: number): number;
  from(pixel: number): number;
  ticks: number[];
}

/** Values beyond the scale are drawn at its edge. */
function rulerOf({ low, high, isLog }: Scale, start: number, end: number, spacing: number): Ruler {
  const warp = (value: number): number => (isLog ? Math.log10(value) : value);
  const first = warp(low);
  const span = warp(high) - warp(low);
  const count = Math.max(2, Math.abs(end - start) / spacing);
  const unwarp = (value: number): number => (isLog ? 10 ** value : value);
  const ticks = ticksOf(first, first + span, isLog ? Math.min(count, span) : count);
  return {
    to: (value) => start + (end - start) * Math.min(1, Math.max(0, (warp(value) - first) / span)),
    from: (pixel) => unwarp(first + (span * (pixel - start)) / (end - start)),
    ticks: ticks.map(unwarp),
  };
}

export function chartFrame({ width, height }: Size, x: Scale, y: Scale): Frame {
  const left = MARGIN.left;
  const right = width - MARGIN.right;
  const top = MARGIN.top;
  const bottom = height - MARGIN.bottom;
  const across = rulerOf(x, left, right, 48);
  const up = rulerOf(y, bottom, top, 28);
  const draw: Frame["draw"] = (label, marks) =>
    html`<svg class="chart" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" aria-label="${label}">
      ${across.ticks.map((tick) => html`<path class="grid" d="M${across.to(tick)} ${top}V${bottom}"/><text x="${across.to(tick)}" y="${bottom + 15}" text-anchor="middle">${tickText(tick)}</text>`)}
      ${up.ticks.map((tick) => html`<path class="grid" d="M${left} ${up.to(tick)}H${right}"/><text x="${left - 7}" y="${up.to(tick) + 4}" text-anchor="end">${tickText(tick)}</text>`)}
      <path class="axis" d="M${left} ${top}V${bottom}H${right}"/>
      <text x="${(left + right) / 2}" y="${height - 5}" text-anchor="middle">${x.label}</text>
      <text transform="translate(11 ${(top + bottom) / 2}) rotate(-90)" text-anchor="middle">${y.label}</text>
      ${marks}
    </svg>`;
  return { width, height, toX: across.to, toY: up.to, fromX: across.from, fromY: up.from, draw };
}

export function lineThrough({ toX, toY }: Frame, points: readonly (readonly number[])[]): Markup {
  return html`${points.map(([x, y], i) => html`${i ? "L" : "M"}${toX(x)} ${toY(y)}`)}`;
}
