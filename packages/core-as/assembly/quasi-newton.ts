// The vector work of projected L-BFGS, in float32 (Nocedal and Wright, algorithm 7.4, on the free variables):
//   trial = max(lower, x - step H gradient),
// where H is built from the last few pairs (s, y) of a step and its change of gradient. Every vector is `bytes` long.
import { Pointer, recordAt, sumOfFour, sumOfTwo, wideProducts } from "./arrays";

/** A pair with s . y at or below this is skipped: H must stay positive definite, and 1 / (s . y) within float32. */
const LEAST_CURVATURE: f32 = 1e-30;

@unmanaged
class ProjectedStepArguments {
  x: Pointer<f32>;
  lower: Pointer<f32>;
  direction: Pointer<f32>;
  step: f32;
  gradient: Pointer<f32>;
  units: Pointer<f32>;
  /** Out. */
  trial: Pointer<f32>;
  /** Out: trial x units. */
  weights: Pointer<f32>;
  bytes: usize;
}

/** trial = max(lower, x - step direction). Returns gradient . (trial - x). */
export function projectedStep(args: ProjectedStepArguments): f64 {
  const x = args.x;
  const lower = args.lower;
  const direction = args.direction;
  const step = args.step;
  const gradient = args.gradient;
  const units = args.units;
  const trial = args.trial;
  const weights = args.weights;
  const bytes = args.bytes;
  const steps = f32x4.splat(step);
  let predicted = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const from = v128.load(x + at);
    const to = f32x4.pmax(v128.load(lower + at), f32x4.sub(from, f32x4.mul(steps, v128.load(direction + at))));
    v128.store(trial + at, to);
    v128.store(weights + at, f32x4.mul(to, v128.load(units + at)));
    predicted = f64x2.add(predicted, inline.always(wideProducts(v128.load(gradient + at), f32x4.sub(to, from))));
  }
  return sumOfTwo(predicted);
}

@unmanaged
class AddLinearTermArguments {
  sums: Pointer<f32>;
  units: Pointer<f32>;
  linear: Pointer<f32>;
  x: Pointer<f32>;
  /** Out. It may be `linear` itself. */
  gradient: Pointer<f32>;
  bytes: usize;
}

/** gradient = sums x units + linear. Returns linear . x. */
export function addLinearTerm(args: AddLinearTermArguments): f64 {
  const sums = args.sums;
  const units = args.units;
  const linear = args.linear;
  const x = args.x;
  const gradient = args.gradient;
  const bytes = args.bytes;
  let value = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const slope = v128.load(linear + at);
    v128.store(gradient + at, f32x4.add(f32x4.mul(v128.load(sums + at), v128.load(units + at)), slope));
    value = f64x2.add(value, inline.always(wideProducts(slope, v128.load(x + at))));
  }
  return sumOfTwo(value);
}

@unmanaged
class AdvanceArguments {
  current: Pointer<f32>;
  next: Pointer<f32>;
  difference: Pointer<f32>;
  bytes: usize;
}

/** difference = next - current, and then current = next. */
export function advance(args: AdvanceArguments): void {
  const current = args.current;
  const next = args.next;
  const difference = args.difference;
  const bytes = args.bytes;
  for (let at: usize = 0; at < bytes; at += 16) {
    const value = v128.load(next + at);
    v128.store(difference + at, f32x4.sub(value, v128.load(current + at)));
    v128.store(current + at, value);
  }
}

@unmanaged
class MarkFreeArguments {
  x: Pointer<f32>;
  lower: Pointer<f32>;
  gradient: Pointer<f32>;
  /** Out: all bits set for a free variable, and none for another. */
  free: Pointer<u32>;
  /** Out: a copy of the gradient. */
  q: Pointer<f32>;
  bytes: usize;
}

/** A variable is free unless it is at its bound and the gradient holds it there. */
export function markFree(args: MarkFreeArguments): void {
  const x = args.x;
  const lower = args.lower;
  const gradient = args.gradient;
  const free = args.free;
  const q = args.q;
  const bytes = args.bytes;
  for (let at: usize = 0; at < bytes; at += 16) {
    const slope = v128.load(gradient + at);
    v128.store(free + at, v128.or(f32x4.gt(v128.load(x + at), v128.load(lower + at)), f32x4.lt(slope, f32x4.splat(0))));
    v128.store(q + at, slope);
  }
}

function maskedDot(a: usize, b: usize, free: usize, bytes: usize): f32 {
  let even = f32x4.splat(0);
  let odd = even;
  for (let at: usize = 0; at < bytes; at += 32) {
    even = f32x4.add(even, v128.and(v128.load(free + at), f32x4.mul(v128.load(a + at), v128.load(b + at))));
    odd = f32x4.add(odd, v128.and(v128.load(free + at, 16), f32x4.mul(v128.load(a + at, 16), v128.load(b + at, 16))));
  }
  return sumOfFour(f32x4.add(even, odd));
}

/** q = keep q + factor v where free, and 0 elsewhere. */
function maskedMix(q: usize, keep: f32, v: usize, factor: f32, free: usize, bytes: usize): void {
  const keeps = f32x4.splat(keep);
  const factors = f32x4.splat(factor);
  for (let at: usize = 0; at < bytes; at += 16) {
    const mixed = f32x4.add(f32x4.mul(keeps, v128.load(q + at)), f32x4.mul(factors, v128.load(v + at)));
    v128.store(q + at, v128.and(v128.load(free + at), mixed));
  }
}

/** What the first loop keeps of a pair for the second. */
@unmanaged
class PairProducts {
  /** s . y, which is 1 / rho. */
  curvature: f32;
  /** rho s . q */
  alpha: f32;
}

@unmanaged
class TwoLoopRecursionArguments {
  q: Pointer<f32>;
  free: Pointer<u32>;
  bytes: usize;
  /** A ring of `capacity` pairs, s and then y. Pair number p lies at p mod capacity. */
  history: Pointer<f32>;
  capacity: usize;
  /** The pairs from `oldest` up to `end` count. */
  oldest: usize;
  end: usize;
  /** Scratch, one for each place in the ring. */
  products: Pointer<PairProducts>;
  /** The first guess at H is this times the identity when no pair has positive curvature. */
  fallbackScale: f32;
}

/** q = H q on the free variables, and 0 on the others. */
export function twoLoopRecursion(args: TwoLoopRecursionArguments): void {
  const q = args.q;
  const free = args.free;
  const bytes = args.bytes;
  const history = args.history;
  const capacity = args.capacity;
  const oldest = args.oldest;
  const end = args.end;
  const products = args.products;
  const fallbackScale = args.fallbackScale;
  let scale: f32 = 0;
  for (let pair = end; pair-- > oldest; ) {
    const step = history + (pair % capacity) * 2 * bytes;
    const change = step + bytes;
    const own = recordAt<PairProducts>(products, pair % capacity);
    const curvature = maskedDot(step, change, free, bytes);
    own.curvature = curvature;
    if (!(curvature > LEAST_CURVATURE)) continue;
    const alpha = maskedDot(step, q, free, bytes) / curvature;
    own.alpha = alpha;
    maskedMix(q, 1, change, -alpha, free, bytes);
    if (scale === 0) scale = curvature / maskedDot(change, change, free, bytes);
  }
  if (scale === 0) scale = fallbackScale;
  maskedMix(q, scale, q, 0, free, bytes);
  for (let pair = oldest; pair < end; pair++) {
    const step = history + (pair % capacity) * 2 * bytes;
    const own = recordAt<PairProducts>(products, pair % capacity);
    const curvature = own.curvature;
    if (!(curvature > LEAST_CURVATURE)) continue;
    maskedMix(q, 1, step, own.alpha - maskedDot(step + bytes, q, free, bytes) / curvature, free, bytes);
  }
}
