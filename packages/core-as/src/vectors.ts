// Long loops have small functions of their own. The JavaScript engine then optimises only those, and its compiler
// leaves the other cores to the workers.

type Floats = Float32Array | Float64Array;

export function roundUp(count: number, multiple: number): number {
  return multiple * Math.ceil(count / multiple);
}

/** The largest value, or 0. */
export function largest(values: Float64Array): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, values[i]);
  return most;
}

export function scaled(values: Float64Array, factor: number): Float64Array {
  const result = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) result[i] = factor * values[i];
  return result;
}

export function multiplyInto(product: Floats, values: Floats, factors: Float64Array): void {
  for (let j = 0; j < factors.length; j++) product[j] = values[j] * factors[j];
}

/** x times `strides`, within `lower`. Where x is at its own rounded bound, the result is exactly `lower`. */
export function unscaledWeights(
  x: Float32Array,
  bounds: Float32Array,
  strides: Float64Array,
  lower: Float64Array,
): Float64Array {
  return lower.map((least, j) => (x[j] > bounds[j] ? Math.max(least, x[j] * strides[j]) : least));
}

/** into[places[i]] = values[i] */
export function scatter(values: Float64Array, places: Int32Array, into: Float32Array): void {
  for (let i = 0; i < values.length; i++) into[places[i]] = values[i];
}
