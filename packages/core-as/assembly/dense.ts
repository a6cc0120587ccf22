// Products of small dense matrices, for the simplex method. Lengths are in bytes, and rows are padded to 64.
import { doubleAt, indexAt, sumOfTwo } from "./arrays";

export function padded(bytes: usize): usize {
  return (bytes + 63) & ~63;
}

/** out = the sum over p of factors[p] x row p, in float64. */
export function combineRows(out: usize, rows: usize, stride: usize, factors: usize, count: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 64) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let factor = factors, end = factors + (count << 3), row = rows + at; factor < end; factor += 8) {
      const own = v128.load64_splat(factor);
      a = f64x2.add(a, f64x2.mul(own, v128.load(row)));
      b = f64x2.add(b, f64x2.mul(own, v128.load(row, 16)));
      c = f64x2.add(c, f64x2.mul(own, v128.load(row, 32)));
      d = f64x2.add(d, f64x2.mul(own, v128.load(row, 48)));
      row += stride;
    }
    v128.store(out + at, a);
    v128.store(out + at, b, 16);
    v128.store(out + at, c, 32);
    v128.store(out + at, d, 48);
  }
}

export function dotOfDoubles(x: usize, y: usize, bytes: usize): f64 {
  let a = f64x2.splat(0);
  let b = a;
  for (let at: usize = 0; at < bytes; at += 32) {
    a = f64x2.add(a, f64x2.mul(v128.load(x + at), v128.load(y + at)));
    b = f64x2.add(b, f64x2.mul(v128.load(x + at, 16), v128.load(y + at, 16)));
  }
  return sumOfTwo(f64x2.add(a, b));
}

/** y += factor x */
export function addDoubles(y: usize, x: usize, factor: f64, bytes: usize): void {
  const own = f64x2.splat(factor);
  for (let at: usize = 0; at < bytes; at += 32) {
    v128.store(y + at, f64x2.add(v128.load(y + at), f64x2.mul(own, v128.load(x + at))));
    v128.store(y + at, f64x2.add(v128.load(y + at, 16), f64x2.mul(own, v128.load(x + at, 16))), 16);
  }
}

export function copyBytes(to: usize, from: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) v128.store(to + at, v128.load(from + at));
}

/** out += the sum over q of factors[q] x the row numbered listed[q], in float32. Both lists are padded with zeros to fours. */
export function addListedRows(
  out: usize,
  rows: usize,
  listed: usize,
  factors: usize,
  count: usize,
  bytes: usize,
): void {
  for (let q: usize = 0; q < count; q += 4) {
    const a = rows + bytes * indexAt(listed, q);
    const b = rows + bytes * indexAt(listed, q + 1);
    const c = rows + bytes * indexAt(listed, q + 2);
    const d = rows + bytes * indexAt(listed, q + 3);
    const ofA = f32x4.splat(doubleAt(factors, q) as f32);
    const ofB = f32x4.splat(doubleAt(factors, q + 1) as f32);
    const ofC = f32x4.splat(doubleAt(factors, q + 2) as f32);
    const ofD = f32x4.splat(doubleAt(factors, q + 3) as f32);
    for (let at: usize = 0; at < bytes; at += 16) {
      const first = f32x4.add(f32x4.mul(ofA, v128.load(a + at)), f32x4.mul(ofB, v128.load(b + at)));
      const second = f32x4.add(f32x4.mul(ofC, v128.load(c + at)), f32x4.mul(ofD, v128.load(d + at)));
      v128.store(out + at, f32x4.add(v128.load(out + at), f32x4.add(first, second)));
    }
  }
}
