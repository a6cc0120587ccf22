/** A dose within this many Gy of a limit or a jump counts as on it. It absorbs rounding, and is not room to optimise in. */
export function slack(threshold: number): number {
  return 1e-6 * Math.abs(threshold) + 1e-9;
}
