// Math.exp, Math.log, Math.sin and powers differ in their last bit between JavaScript engines, and a search would then
// take another path. These use only + - x and /, which IEEE 754 fixes, so that a run repeats on every engine.

/** ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact. */
const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;
const bits = new DataView(new ArrayBuffer(8));

/** 2^k at k + 1022. */
const POWERS = Float64Array.from({ length: 2046 }, (_, place) => {
  bits.setUint32(0, (place + 1) << 20);
  return bits.getFloat64(0);
});
const RECIPROCALS = Float64Array.from({ length: 24 }, (_, n) => 1 / n);

const twoTo = (exponent: number): number => POWERS[exponent + 1022];

/** e^x = 2^k e^r, with |r| <= ln(2) / 2, by Taylor's series. */
export function exp(x: number): number {
  if (!(Math.abs(x) < 750)) return x < 0 ? 0 : x * Infinity;
  const k = Math.round(x * Math.LOG2E);
  const r = x - k * LN2_HIGH - k * LN2_LOW;
  let sum = 1;
  for (let n = 14; n > 0; n--) sum = 1 + sum * (r / n);
  return sum * twoTo(k >> 1) * twoTo(k - (k >> 1));
}

/** ln(2^k m) = k ln 2 + 2 atanh((m - 1) / (m + 1)), with m within a factor of sqrt(2) of 1. */
export function log(x: number): number {
  if (!(x > 0 && x < Infinity)) return x === 0 ? -Infinity : x > 0 ? x : NaN;
  const lift = x < 1e-300 ? 100 : x > 1e300 ? -100 : 0;
  const lifted = x * twoTo(lift);
  bits.setFloat64(0, lifted * Math.SQRT2);
  const k = (bits.getUint32(0) >> 20) - 1023;
  const m = lifted * twoTo(-k);
  const s = (m - 1) / (m + 1);
  let sum = 0;
  for (let n = 23; n > 0; n -= 2) sum = RECIPROCALS[n] + sum * s * s;
  return (k - lift) * LN2_HIGH + (2 * s * sum + (k - lift) * LN2_LOW);
}

export function log2(x: number): number {
  const rounded = log(x) * Math.LOG2E;
  const whole = Math.round(rounded);
  return Math.abs(whole) < 1023 && twoTo(whole) === x ? whole : rounded;
}

/** For a base of 0 or more. A small whole power is taken by squaring, and so is exact where it can be. */
export function pow(base: number, exponent: number): number {
  if (!Number.isInteger(exponent) || Math.abs(exponent) > 64) return exp(exponent * log(base));
  let product = 1;
  for (let left = Math.abs(exponent), square = base; left > 0; left >>= 1, square *= square)
    if (left & 1) product *= square;
  return exponent < 0 ? 1 / product : product;
}

/** Exact at multiples of 90 degrees. */
export function cosineAndSine(degrees: number): [number, number] {
  const quarters = Math.round(degrees / 90);
  const angle = ((degrees - 90 * quarters) * Math.PI) / 180;
  let cosine = 1;
  let sine = 1;
  for (let n = 18; n > 0; n -= 2) {
    cosine = 1 - (cosine * angle * angle) / (n * (n - 1));
    sine = 1 - (sine * angle * angle) / (n * (n + 1));
  }
  sine *= angle;
  for (let turn = 0; turn < (quarters & 3); turn++) [cosine, sine] = [0 - sine, cosine];
  return [cosine, sine];
}

export function norm(...parts: number[]): number {
  return Math.sqrt(parts.reduce((sum, part) => sum + part * part, 0));
}
