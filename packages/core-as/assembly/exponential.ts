// The exponential function on four floats.

function hornerStep(coefficient: f32, t: v128, rest: v128): v128 {
  return f32x4.add(f32x4.splat(coefficient), f32x4.mul(t, rest));
}

/** exp(-x) for x from 0 to about 10, to 1e-5: a series in x / 16, raised to the 16th power. */
export function expOfMinus(x: v128): v128 {
  const t = f32x4.mul(x, f32x4.splat(-0.0625));
  let value = inline.always(hornerStep(0.0013888889, t, f32x4.splat(0.0001984127)));
  value = inline.always(hornerStep(0.008333334, t, value));
  value = inline.always(hornerStep(0.041666668, t, value));
  value = inline.always(hornerStep(0.16666667, t, value));
  value = inline.always(hornerStep(0.5, t, value));
  value = inline.always(hornerStep(1, t, value));
  value = inline.always(hornerStep(1, t, value));
  value = f32x4.mul(value, value);
  value = f32x4.mul(value, value);
  value = f32x4.mul(value, value);
  return f32x4.mul(value, value);
}
