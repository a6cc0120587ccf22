import { type Axis, type AxisOrder, axesOf, type Grid, stridesOf } from "../../case/grid.ts";

/** The same dose at the same points, on a grid whose axes all rise and run in the given order. */
export function risingCube(dose: Float64Array, given: Grid, order: AxisOrder): { grid: Grid; values: Float64Array } {
  const falls = (axis: Axis): boolean => given[axis][0] > given[axis][given[axis].length - 1];
  const rising = (axis: Axis): Float64Array => (falls(axis) ? given[axis].toReversed() : given[axis]);
  const grid: Grid = { x: rising("x"), y: rising("y"), z: rising("z"), order };
  const strides = stridesOf(given);
  const [fastest, middle, slowest] = axesOf(grid).map((axis) => {
    const { length } = given[axis];
    return Array.from({ length }, (_, i) => strides[axis] * (falls(axis) ? length - 1 - i : i));
  });
  const values = new Float64Array(dose.length);
  let at = 0;
  for (const plane of slowest) {
    for (const line of middle) for (const offset of fastest) values[at++] = dose[plane + line + offset];
  }
  return { grid, values };
}
