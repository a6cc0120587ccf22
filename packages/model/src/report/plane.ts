// One plane of the patient, as radiologists look at it: from the feet, the front, or the patient's left.

import { type Axis, stridesOf } from "../case/grid.ts";
import { ticksOf } from "./chart.ts";
import { type ColourScale, colourAt, opacityAt } from "./colours.ts";
import { ctPicture, type Side } from "./ct-picture.ts";
import { html, type Markup } from "./html.ts";
import { pngOf } from "./png.ts";
import type { Cursor, SceneClass, Stage } from "./scene.ts";
import { significant } from "./wording.ts";

/** By the axis that stands on the plane. The marks are for the left, right, top and bottom edges. */
const PLANES = {
  z: { name: "Axial", across: "x", down: "y", marks: "RLAP" },
  y: { name: "Coronal", across: "x", down: "z", marks: "RLSI" },
  x: { name: "Sagittal", across: "y", down: "z", marks: "APSI" },
} as const;

export const PLANE_AXES = ["z", "y", "x"] as const;

/** A CT has detail to see through the dose. */
const OPACITY_OVER_CT = 0.75;

export interface PlaneOptions {
  axis: Axis;
  cursor: Cursor;
  colours: ColourScale;
  /** Gy by voxel. */
  dose?: ArrayLike<number>;
  /** As in a `PlanView`. */
  givenUp?: Uint8Array;
  crosshair?: boolean;
}

export function voxelAt({ grid }: Stage, cursor: Cursor): number {
  const strides = stridesOf(grid);
  return cursor.x * strides.x + cursor.y * strides.y + cursor.z * strides.z;
}

export function planeCaption({ grid }: Stage, axis: Axis, cursor: Cursor): string {
  return `${PLANES[axis].name}, ${axis} = ${significant(grid[axis][cursor[axis]], 5)} mm`;
}

/** mm */
export function planeSize({ lanes }: Stage, axis: Axis): number[] {
  return [PLANES[axis].across, PLANES[axis].down].map((own) => lanes[own].planes.length * lanes[own].step);
}

/** The voxel at these shares of the picture's width and height. */
export function cursorInPlane({ lanes }: Stage, axis: Axis, cursor: Cursor, u: number, v: number): Cursor {
  const { across, down } = PLANES[axis];
  const pick = ({ planes }: Stage["lanes"]["x"], share: number): number =>
    planes[Math.min(planes.length - 1, Math.max(0, Math.floor(share * planes.length)))];
  return { ...cursor, [across]: pick(lanes[across], u), [down]: pick(lanes[down], v) };
}

type Test = (column: number, row: number) => boolean;

/** Marching squares, in pixels: a line joins the middles of the sides whose two ends differ. */
function outlineOf(columns: number, rows: number, test: Test): string {
  const has: Test = (column, row) => column >= 0 && row >= 0 && column < columns && row < rows && test(column, row);
  let path = "";
  for (let row = 0; row <= rows; row++) {
    for (let column = 0, a = false, d = false; column <= columns; column++) {
      const b = has(column, row - 1);
      const c = has(column, row);
      if (a !== b || b !== c || c !== d) {
        const ends = [
          a !== b && `${column} ${row - 0.5}`,
          b !== c && `${column + 0.5} ${row}`,
          c !== d && `${column} ${row + 0.5}`,
          d !== a && `${column - 0.5} ${row}`,
        ].filter(Boolean);
        path += `M${ends[0]}L${ends[1]}${ends[2] ? `M${ends[2]}L${ends[3]}` : ""}`;
      }
      a = b;
      d = c;
    }
  }
  return path;
}

/** A stroke from corner to corner of each voxel, or two that cross. They join up to hatching. */
function hatchingOf(columns: number, rows: number, test: Test, isCrossed: boolean): string {
  let path = "";
  for (let row = 0; row < rows; row++)
    for (let column = 0; column < columns; column++)
      if (test(column, row)) path += `M${column} ${row + 1}l1-1${isCrossed ? "m-1 0l1 1" : ""}`;
  return path;
}

function sideOf({ grid, lanes }: Stage, axis: Axis): Side {
  const { planes, step } = lanes[axis];
  const signed = axis === "z" ? -step : step;
  const from = grid[axis][planes[0]] - signed / 2;
  return { axis, from, to: from + planes.length * signed };
}

/** Its viewBox is the plane in mm. */
export function drawPlane(stage: Stage, classes: readonly SceneClass[], options: PlaneOptions): Markup {
  const { axis, cursor, colours, dose, givenUp, crosshair } = options;
  const { across, down, marks } = PLANES[axis];
  const strides = stridesOf(stage.grid);
  const [width, height] = planeSize(stage, axis);
  const wide = stage.lanes[across];
  const tall = stage.lanes[down];
  const columns = wide.planes.length;
  const rows = tall.planes.length;
  const voxel = (column: number, row: number): number =>
    cursor[axis] * strides[axis] + wide.planes[column] * strides[across] + tall.planes[row] * strides[down];

  const { ct, grid } = stage;
  const wash = pngOf(columns, rows, (column, row) => {
    const grey = stage.grey[voxel(column, row)];
    const value = dose?.[voxel(column, row)] ?? 0;
    const opacity = opacityAt(colours, value);
    if (ct) return [...colourAt(colours, value), 255 * OPACITY_OVER_CT * opacity];
    return colourAt(colours, value).map((own) => grey + opacity * (own - grey));
  });
  const images = ct
    ? [ctPicture(ct, axis, grid[axis][cursor[axis]], sideOf(stage, across), sideOf(stage, down)), wash]
    : [wash];
  const outlines = stage.outlined.map((i) => {
    const path = outlineOf(columns, rows, (column, row) => ((stage.members[voxel(column, row)] >>> i) & 1) === 1);
    return (
      path && html`<path class="casing" d="${path}"/><path class="outline" stroke="${classes[i].colour}" d="${path}"/>`
    );
  });
  const [hatching, crosses] = [1, 2].map(
    (kind) => givenUp && hatchingOf(columns, rows, (column, row) => givenUp[voxel(column, row)] === kind, kind === 2),
  );
  const x = wide.planes.indexOf(cursor[across]) + 0.5;
  const y = tall.planes.indexOf(cursor[down]) + 0.5;
  // Planes side by side have the same height, and so the same letters.
  const font = Math.min(0.3 * width, 0.075 * height);
  const places = [
    [0.7 * font, height / 2],
    [width - 0.7 * font, height / 2],
    [width / 2, 0.8 * font],
    [width / 2, height - 0.8 * font],
  ];
  return html`<svg class="plane" viewBox="0 0 ${width} ${height}" role="img" aria-label="${planeCaption(stage, axis, cursor)}">
    ${images.map((image) => html`<image width="${width}" height="${height}" preserveAspectRatio="none" href="${image}"/>`)}
    <g transform="scale(${String(wide.step)} ${String(tall.step)})">
      ${hatching && html`<path class="hatching" d="${hatching}"/>`} ${crosses && html`<path class="unavoidable" d="${crosses}"/>`} ${outlines}
      ${crosshair && html`<path class="crosshair" d="M${x} 0V${rows}M0 ${y}H${columns}"/>`}
    </g>
    ${places.map(([left, top], i) => html`<text x="${left}" y="${top}" font-size="${font}" stroke-width="${font / 6}">${marks[i]}</text>`)}
  </svg>`;
}

export function drawColourBar(colours: ColourScale): Markup {
  const { low, high, unit = "Gy" } = colours;
  const image = pngOf(128, 1, (column) => colourAt(colours, low + ((high - low) * column) / 127));
  const at = (dose: number): number => 12 + (340 * (dose - low)) / (high - low);
  return html`<svg class="chart" viewBox="0 0 ${374 + 8 * unit.length} 32" role="img" aria-label="Colours from ${significant(low)} to ${significant(high)} ${unit}">
    <image x="12" y="2" width="340" height="12" preserveAspectRatio="none" href="${image}"/>
    ${ticksOf(low, high, 8).map((dose) => html`<path class="axis" d="M${at(dose)} 14v4"/><text x="${at(dose)}" y="29" text-anchor="middle">${significant(dose, 4)}</text>`)}
    <text x="360" y="13">${unit}</text>
  </svg>`;
}

export function swatch({ colour, dash }: Pick<SceneClass, "colour" | "dash">): Markup {
  return html`<svg class="swatch" viewBox="0 0 22 8" aria-hidden="true"><path d="M0 4H22" stroke="${colour}" stroke-dasharray="${dash}"/></svg>`;
}

export function drawLegend(classes: readonly SceneClass[]): Markup {
  return html`<ul class="legend">${classes.map((tissue) => html`<li>${swatch(tissue)}${tissue.name}</li>`)}</ul>`;
}
