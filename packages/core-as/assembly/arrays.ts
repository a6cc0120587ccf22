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
