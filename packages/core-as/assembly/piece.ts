// A penalty is a run of pieces that covers the whole line. A piece is six doubles: on start < x <= end,
// cost = constant + t (linear + quadratic t), with t = x - origin. A wall has an infinite constant.
const START = 0;
const END = 8;
const ORIGIN = 16;
const CONSTANT = 24;
const LINEAR = 32;
const QUADRATIC = 40;
const PIECE_BYTES: usize = 48;

/** Walks from any piece of a penalty to the one that holds x. Doses move little, so it rarely takes a step. */
export function findPiece(near: usize, x: f64): usize {
  let piece = near;
  while (x > load<f64>(piece, END)) piece += PIECE_BYTES;
  while (x <= load<f64>(piece, START) && x > -Infinity) piece -= PIECE_BYTES;
  return piece;
}

export function costAt(piece: usize, x: f64): f64 {
  const t = x - load<f64>(piece, ORIGIN);
  return load<f64>(piece, CONSTANT) + t * (load<f64>(piece, LINEAR) + t * load<f64>(piece, QUADRATIC));
}

export function slopeAt(piece: usize, x: f64): f64 {
  return load<f64>(piece, LINEAR) + 2 * (x - load<f64>(piece, ORIGIN)) * load<f64>(piece, QUADRATIC);
}

export function quadraticOf(piece: usize): f64 {
  return load<f64>(piece, QUADRATIC);
}

/** (start, end) */
export function endsOf(piece: usize): v128 {
  return v128.load(piece, START);
}
