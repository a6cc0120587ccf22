// Water-equivalent depths along a fan of divergent rays, marched plane by plane.
//
// Scattering mixes the protons of neighbouring rays, so those that reach a point have passed through different depths.
// The first three moments of their depth are carried along each ray, and diffuse between rays. Gauss's quadrature then gives
// two depths with the same moments, which is exact behind the edge of a slab.
import type { FanPoints } from "@minpen/core-as/internal";
import type { Grid } from "../case/grid.ts";
import { type Frame, offsetsAlong } from "./frame.ts";
import { AIR, type Medium } from "./medium.ts";

/** mm between rays at the isocentre, and between planes. */
const RAY_SPACING = 1.5;
const STEP = 1;
/** A proton that ends at depth w has strayed by a sigma of this times w (Preston and Koehler). */
const STRAYING = 0.022;
const STEPS_PER_DIFFUSION = 3;
/** Rays beyond the points on each side, so that the points do not feel the fan's edge. */
const RIM = 8;
/** mm^3. It keeps the ratio of two lever arms finite in the first 10 mm. */
const LEAST_LEVER = 1000 / 3;
const MOST_LEVER = 25;

export interface View {
  readonly frame: Frame;
  readonly sourceDistances: readonly [number, number];
}

export type Projected = Pick<FanPoints, "cells" | "x" | "y" | "t">;

export function project(grid: Grid, cells: Int32Array, { frame, sourceDistances }: View): Projected {
  const t = offsetsAlong(grid, cells, frame.along, frame.isocentre);
  const [x, y] = [frame.u, frame.v].map((axis, i) => {
    const offsets = offsetsAlong(grid, cells, axis, frame.isocentre);
    for (let at = 0; at < t.length; at++) offsets[at] /= 1 + t[at] / sourceDistances[i];
    return offsets;
  });
  return { cells, x, y, t };
}

export function spanOf(values: ArrayLike<number>): [least: number, most: number] {
  let least = Infinity;
  let most = -Infinity;
  for (let i = 0; i < values.length; i++) {
    least = Math.min(least, values[i]);
    most = Math.max(most, values[i]);
  }
  return [least, most];
}

// What each ray carries.
const MEAN = 0;
const SQUARE = 1;
const CUBE = 2;
/** The depth that the last step added. */
const ADDED = 3;
/** The integrals of density times the distance back from here, to the powers 0, 1 and 2. */
const MASS = 4;
const ARM = 5;
const ARM_SQUARED = 6;
const STRIDE = 8;

class Fan {
  /** Where the first ray met the patient. */
  entry = Infinity;
  /** The first ray, in spacings. Rays and planes lie on fixed lattices, so a point's depth does not depend on the other points. */
  private readonly first: number[];
  private readonly columns: number;
  private readonly rows: number;
  private readonly rays: Float64Array;
  private readonly mixed = new Float64Array(STRIDE);

  constructor(
    private readonly medium: Medium,
    private readonly view: View,
    { x, y }: Projected,
  ) {
    const spans = [x, y].map(spanOf);
    this.first = spans.map(([least]) => Math.floor(least / RAY_SPACING) - RIM);
    [this.columns, this.rows] = spans.map(([, most], i) => Math.ceil(most / RAY_SPACING) + RIM + 1 - this.first[i]);
    this.rays = new Float64Array(STRIDE * this.columns * this.rows);
  }

  /** From t - STEP to t. */
  advanceTo(t: number): void {
    for (let row = 0; row < this.rows; row++) this.advanceRow(row, t - STEP / 2);
    if (Math.round(t / STEP) % STEPS_PER_DIFFUSION !== 0 || this.entry === Infinity) return;
    for (let row = 0; row < this.rows; row++) this.diffuse(STRIDE * row * this.columns, STRIDE, this.columns);
    for (let column = 0; column < this.columns; column++)
      this.diffuse(STRIDE * column, STRIDE * this.columns, this.rows);
  }

  /** Fills in a point that lies within the last step before the plane at `t`. */
  read(points: FanPoints, at: number, t: number): void {
    const { rays, mixed, columns } = this;
    const u = points.x[at] / RAY_SPACING - this.first[0];
    const v = points.y[at] / RAY_SPACING - this.first[1];
    const a = STRIDE * (Math.floor(u) + columns * Math.floor(v));
    const b = a + STRIDE * columns;
    const alongU = u - Math.floor(u);
    for (let k = 0; k <= ARM_SQUARED; k++) {
      const below = rays[a + k] + alongU * (rays[a + STRIDE + k] - rays[a + k]);
      mixed[k] = below + (v - Math.floor(v)) * (rays[b + k] + alongU * (rays[b + STRIDE + k] - rays[b + k]) - below);
    }
    const mean = mixed[MEAN];
    const variance = mixed[SQUARE] - mean * mean;
    const depth = mean - (mixed[ADDED] * (t - points.t[at])) / STEP;
    // The two depths are depth + h -+ sqrt(h^2 + variance), where h is the third central moment over twice the variance.
    const isSpread = variance > 1e-2;
    const half = isSpread ? (mixed[CUBE] - mean * (3 * variance + mean * mean)) / (2 * variance) : 0;
    const root = isSpread ? Math.sqrt(half * half + variance) : 0;
    points.shallow[at] = Math.max(0, depth + half - root);
    points.deep[at] = Math.max(0, depth + half + root);
    points.deepShare[at] = isSpread ? (root - half) / (2 * root) : 0;
    // Scattering grows with the lever arm, which is longer than in water behind lung or a gap.
    const inWater = (mixed[MASS] * mixed[MASS] * mixed[MASS]) / 3;
    points.lever[at] = Math.min(MOST_LEVER, Math.max(1, (mixed[ARM_SQUARED] + LEAST_LEVER) / (inWater + LEAST_LEVER)));
  }

  private advanceRow(row: number, middle: number): void {
    const { rays, medium, columns } = this;
    const { along, u, v, isocentre } = this.view.frame;
    const [sourceX, sourceY] = this.view.sourceDistances;
    const y = (this.first[1] + row) * RAY_SPACING;
    const up = y * (1 + middle / sourceY);
    const startX = isocentre[0] + middle * along[0] + up * v[0];
    const startY = isocentre[1] + middle * along[1] + up * v[1];
    const startZ = isocentre[2] + middle * along[2] + up * v[2];
    for (let column = 0, at = STRIDE * row * columns; column < columns; column++, at += STRIDE) {
      const x = (this.first[0] + column) * RAY_SPACING;
      const across = x * (1 + middle / sourceX);
      const density = medium.at(startX + across * u[0], startY + across * u[1], startZ + across * u[2]);
      if (density === 0 && rays[at + MEAN] === 0) continue;
      if (density > AIR && middle < this.entry) this.entry = middle;
      const added = density * STEP * Math.sqrt(1 + (x * x) / (sourceX * sourceX) + (y * y) / (sourceY * sourceY));
      rays[at + CUBE] += added * (3 * rays[at + SQUARE] + added * (3 * rays[at + MEAN] + added));
      rays[at + SQUARE] += added * (2 * rays[at + MEAN] + added);
      rays[at + MEAN] += added;
      rays[at + ADDED] = added;
      rays[at + ARM_SQUARED] += STEP * (2 * rays[at + ARM] + STEP * (rays[at + MASS] + added / 3));
      rays[at + ARM] += STEP * (rays[at + MASS] + added / 2);
      rays[at + MASS] += added;
    }
  }

  /** An explicit step of the heat equation along a line of rays. The variance grows by 2 STRAYING^2 w for each mm. */
  private diffuse(first: number, stride: number, count: number): void {
    const { rays } = this;
    const perDepth = (STRAYING * STRAYING * STEP * STEPS_PER_DIFFUSION) / (RAY_SPACING * RAY_SPACING);
    let mean = rays[first + MEAN];
    let square = rays[first + SQUARE];
    let cube = rays[first + CUBE];
    for (let at = first, next = first + stride; next < first + count * stride; at = next, next += stride) {
      // Protons that have met nothing do not stray.
      const rate = Math.min(0.25, perDepth * Math.min(rays[at + MASS], rays[next + MASS]));
      const meanFlow = rate * (rays[next + MEAN] - mean);
      const squareFlow = rate * (rays[next + SQUARE] - square);
      const cubeFlow = rate * (rays[next + CUBE] - cube);
      mean = rays[next + MEAN];
      square = rays[next + SQUARE];
      cube = rays[next + CUBE];
      rays[at + MEAN] += meanFlow;
      rays[at + SQUARE] += squareFlow;
      rays[at + CUBE] += cubeFlow;
      rays[next + MEAN] -= meanFlow;
      rays[next + SQUARE] -= squareFlow;
      rays[next + CUBE] -= cubeFlow;
    }
  }
}

/** `entry` is the least t at which the fan around the points meets the patient. */
export function traceFan(medium: Medium, view: View, projected: Projected): { points: FanPoints; entry: number } {
  const { t } = projected;
  const [shallow, deep, deepShare, lever] = [0, 1, 2, 3].map(() => new Float32Array(t.length));
  const points = { ...projected, shallow, deep, deepShare, lever };
  if (t.length === 0) return { points, entry: Infinity };
  const [least, most] = spanOf(t);
  const firstPlane = Math.floor(Math.min(least, medium.startAlong(view.frame.along, view.frame.isocentre)) / STEP);
  const planes = Math.ceil(most / STEP) - firstPlane + 1;
  // The points of each plane, as linked lists.
  const heads = new Int32Array(planes).fill(-1);
  const links = new Int32Array(t.length);
  for (let at = 0; at < t.length; at++) {
    const plane = Math.ceil(t[at] / STEP) - firstPlane;
    links[at] = heads[plane];
    heads[plane] = at;
  }
  const fan = new Fan(medium, view, projected);
  for (let plane = 0; plane < planes; plane++) {
    fan.advanceTo((firstPlane + plane) * STEP);
    for (let at = heads[plane]; at >= 0; at = links[at]) fan.read(points, at, (firstPlane + plane) * STEP);
  }
  return { points, entry: fan.entry };
}
