// Passes over the residuals of coordinate descent, between its sweeps. Cuts are in bytes.
import { indexAt, Pointer, sumOfFour, sumOfTwo, wideProducts } from "./arrays";

export function addMomentum(x: Pointer<f32>, previous: Pointer<f32>, momentum: f32, bytes: usize): void {
  const factors = f32x4.splat(momentum);
  for (let at: usize = 0; at < bytes; at += 16) {
    const now = v128.load(x + at);
    v128.store(x + at, f32x4.add(now, f32x4.mul(factors, f32x4.sub(now, v128.load(previous + at)))));
    v128.store(previous + at, now);
  }
}

@unmanaged
class ExtrapolateArguments {
  current: Pointer<f32>;
  previous: Pointer<f32>;
  momentum: f32;
}

/** current += momentum (current - previous), and previous becomes the old current. */
export function extrapolate(chunk: usize, cuts: Pointer<u32>, args: ExtrapolateArguments): void {
  const first = indexAt(cuts, chunk);
  addMomentum(args.current + first, args.previous + first, args.momentum, indexAt(cuts, chunk + 1) - first);
}

@unmanaged
class MergeResidualsArguments {
  residuals: Pointer<f32>;
  /** Two changed copies of the residuals, end to end. */
  buffers: Pointer<f32>;
  residualBytes: usize;
  /** Out: for each chunk, a.b and a.a + b.b. */
  products: Pointer<f32>;
}

/** Adds both buffers' changes, a and b, to the residuals.  */
export function mergeResiduals(chunk: usize, cuts: Pointer<u32>, args: MergeResidualsArguments): void {
  const residuals = args.residuals;
  const bytes = args.residualBytes;
  const first = args.buffers;
  const second = first + bytes;
  let both = f32x4.splat(0);
  let each = both;
  for (let at = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); at < end; at += 16) {
    const before = v128.load(residuals + at);
    const a = f32x4.sub(v128.load(first + at), before);
    const b = f32x4.sub(v128.load(second + at), before);
    both = f32x4.add(both, f32x4.mul(a, b));
    each = f32x4.add(each, f32x4.add(f32x4.mul(a, a), f32x4.mul(b, b)));
    v128.store(residuals + at, f32x4.add(v128.load(first + at), b));
  }
  store<f32>(args.products + (chunk << 3), sumOfFour(both));
  store<f32>(args.products + (chunk << 3), sumOfFour(each), 4);
}

@unmanaged
class ClampedDotArguments {
  a: Pointer<f32>;
  b: Pointer<f32>;
  bytes: usize;
  least: f32;
  most: f32;
}

/** The sum of clamp(a) x clamp(b), in float64. */
export function clampedDot(args: ClampedDotArguments): f64 {
  const a = args.a;
  const b = args.b;
  const bytes = args.bytes;
  const floor = f32x4.splat(args.least);
  const ceiling = f32x4.splat(args.most);
  let sums = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const left = f32x4.pmin(ceiling, f32x4.pmax(floor, v128.load(a + at)));
    sums = f64x2.add(
      sums,
      inline.always(wideProducts(left, f32x4.pmin(ceiling, f32x4.pmax(floor, v128.load(b + at))))),
    );
  }
  return sumOfTwo(sums);
}
