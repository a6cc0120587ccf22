// From Hounsfield units to stopping power relative to water.
import { interpolate } from "../imaging/image.ts";

export type HounsfieldTable = (units: number) => number;
export type TablePoint = readonly [units: number, stoppingPower: number];

/** Round figures for air, fat, water, dense soft tissue and bone. They are no scanner's calibration. */
export const DEFAULT_POINTS: readonly TablePoint[] = [
  [-1000, 0.001],
  [-100, 0.95],
  [0, 1],
  [100, 1.08],
  [1500, 1.75],
  [3000, 2.45],
];

/** Straight lines between the points, flat beyond both ends. `refuse` is told which point is at fault, if one is. */
export function tableFrom(
  points: readonly TablePoint[],
  refuse: (reason: string, point?: number) => never,
): HounsfieldTable {
  if (points.length < 2) refuse("a Hounsfield table needs two points or more");
  for (const [i, [units, value]] of points.entries()) {
    if (!(value >= 0 && value <= 25))
      refuse(`${value} is no value relative to water; the Hounsfield units come first`, i);
    if (i > 0 && units < points[i - 1][0])
      refuse(`the Hounsfield units must rise, but ${units} follows ${points[i - 1][0]}`, i);
  }
  const [xs, ys] = [0, 1].map((column) => Float64Array.from(points, (point) => point[column]));
  if (xs[0] > -500 || xs[xs.length - 1] < 0)
    refuse(
      `the table must run from air, near -1000, to water at 0 or beyond, but it runs from ${xs[0]} to ${xs[xs.length - 1]}`,
    );
  const water = interpolate(xs, ys, 0);
  if (Math.abs(water - 1) > 0.2)
    refuse(`water is at 0 and must have about 1, but the table gives ${Number(water.toPrecision(3))}`);
  return (units) => interpolate(xs, ys, units);
}

/** The inverse of the default table, which goes on along its last line. */
export function defaultUnitsOf(stoppingPower: number): number {
  const [xs, ys] = [1, 0].map((column) => DEFAULT_POINTS.map((point) => point[column]));
  return interpolate(xs, ys, stoppingPower) + (Math.max(0, stoppingPower - xs[5]) * (ys[5] - ys[4])) / (xs[5] - xs[4]);
}
