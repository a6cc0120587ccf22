// Stopping powers relative to water on an even grid, in vacuum.
import type { Point3 } from "../case/case.ts";
import { type Grid, stridesOf } from "../case/grid.ts";
import { AXES } from "../imaging/image.ts";

/** Anything thinner is air: it slows the beam, but is no part of the patient. */
export const AIR = 0.05;

export class Medium {
  /** mm: the outer faces of the voxels, in x, y and z. */
  readonly low: number[];
  readonly high: number[];
  /** With a layer of vacuum all around, and x fastest. */
  private readonly padded: Float32Array;
  private readonly counts: number[];
  private readonly perMm: number[];
  /** The place of the origin, in voxels of `padded`. */
  private readonly origin: number[];

  constructor(grid: Grid, spacing: readonly number[], values: Float32Array) {
    this.low = AXES.map((axis, i) => grid[axis][0] - spacing[i] / 2);
    this.high = AXES.map((axis, i) => this.low[i] + grid[axis].length * spacing[i]);
    this.counts = AXES.map((axis) => grid[axis].length + 2);
    this.perMm = spacing.map((mm) => 1 / mm);
    this.origin = AXES.map((axis, i) => 1 - grid[axis][0] / spacing[i]);
    const [columns, rows, planes] = this.counts;
    const strides = stridesOf(grid);
    this.padded = new Float32Array(columns * rows * planes);
    for (let k = 0; k < planes - 2; k++) {
      for (let j = 0; j < rows - 2; j++) {
        const to = 1 + columns * (j + 1 + rows * (k + 1));
        const from = j * strides.y + k * strides.z;
        for (let i = 0; i < columns - 2; i++) this.padded[to + i] = values[from + i * strides.x];
      }
    }
  }

  /** Trilinear, so that its integral across a face is that of the voxels. */
  at(x: number, y: number, z: number): number {
    const { padded, counts, perMm, origin } = this;
    const u = origin[0] + x * perMm[0];
    const v = origin[1] + y * perMm[1];
    const w = origin[2] + z * perMm[2];
    if (!(u > 0 && v > 0 && w > 0 && u < counts[0] - 1 && v < counts[1] - 1 && w < counts[2] - 1)) return 0;
    const i = u | 0;
    const j = v | 0;
    const k = w | 0;
    const a = i + counts[0] * (j + counts[1] * k);
    const b = a + counts[0];
    const c = a + counts[0] * counts[1];
    const d = c + counts[0];
    const share = u - i;
    const atA = padded[a] + share * (padded[a + 1] - padded[a]);
    const atB = padded[b] + share * (padded[b + 1] - padded[b]);
    const atC = padded[c] + share * (padded[c + 1] - padded[c]);
    const atD = padded[d] + share * (padded[d + 1] - padded[d]);
    const below = atA + (v - j) * (atB - atA);
    return below + (w - k) * (atC + (v - j) * (atD - atC) - below);
  }

  /** The least distance along `direction` from `point` at which any of the medium can lie. */
  startAlong(direction: Point3, point: Point3): number {
    const reach = (i: number): number =>
      direction[i] > 0 ? this.low[i] - 0.5 / this.perMm[i] : this.high[i] + 0.5 / this.perMm[i];
    return direction.reduce((sum, part, i) => sum + part * (reach(i) - point[i]), 0);
  }

  /** Calls `visit` at every mm of the ray, from the medium's start until it returns true or the ray has left it. */
  march(point: Point3, direction: Point3, visit: (t: number, density: number, place: Point3) => boolean): void {
    const end = -this.startAlong(direction.map((part) => -part) as Point3, point);
    for (let t = Math.floor(this.startAlong(direction, point)) + 0.5; t < end; t++) {
      const place = point.map((mm, i) => mm + t * direction[i]) as Point3;
      if (visit(t, this.at(...place), place)) return;
    }
  }
}
