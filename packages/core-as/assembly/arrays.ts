// Addressing, and the small vector helpers that the kernels share.

/** The address of an array of `Element`. The host's types are generated from it, and refuse any other element. */
// biome-ignore lint/correctness/noUnusedVariables: the generator reads the parameter.
export type Pointer<Element> = usize;

export function recordAt<Element>(array: Pointer<Element>, i: usize): Element {
  return changetype<Element>(array + i * offsetof<Element>());
}

export function indexAt(array: usize, i: usize): usize {
  return load<usize>(array + (i << 2));
}

export function doubleAt(array: usize, i: usize): f64 {
  return load<f64>(array + (i << 3));
}

// Not memory.fill, which can check against a stale size on one thread after another has grown the memory.
export function clear(start: usize, bytes: usize): void {
  const zero = i32x4.splat(0);
  for (let at = start, end = start + bytes; at < end; at += 16) v128.store(at, zero);
}

export function sumOfTwo(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

export function sumOfFour(lanes: v128): f32 {
  const pairs = f32x4.add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** The largest 16-bit level, which stands for a column's peak. */
export const TOP_LEVEL = 65535;

/** Four 16-bit levels, as loaded into 32-bit lanes. */
export function widen(fourValues: v128): v128 {
  return f32x4.convert_i32x4_s(fourValues);
}

/** The products of four floats, in float64, summed in pairs. */
export function wideProducts(a: v128, b: v128): v128 {
  const low = f64x2.mul(f64x2.promote_low_f32x4(a), f64x2.promote_low_f32x4(b));
  const upperA = f64x2.promote_low_f32x4(v128.shuffle<f32>(a, a, 2, 3, 2, 3));
  return f64x2.add(low, f64x2.mul(upperA, f64x2.promote_low_f32x4(v128.shuffle<f32>(b, b, 2, 3, 2, 3))));
}

export function between(low: v128, high: v128, share: v128): v128 {
  return f32x4.add(low, f32x4.mul(share, f32x4.sub(high, low)));
}
