// Piecewise quadratic penalties. A penalty is a run of pieces that covers the whole line. On start < x <= end,
//   p(x) = constant + t (linear + quadratic t), with t = x - origin.
import { Pointer } from "./arrays";

@unmanaged
export class StoredPiece {
  /** Loaded with `end` as one vector. */
  start: f64;
  end: f64;
  origin: f64;
  /** Infinite beyond a hard limit. */
  constant: f64;
  linear: f64;
  quadratic: f64;
}

/** Walks from any piece of a penalty to the one that holds x. Doses move little, so it rarely takes a step. */
export function findPiece(near: Pointer<StoredPiece>, x: f64): Pointer<StoredPiece> {
  let piece = near;
  while (x > changetype<StoredPiece>(piece).end) piece += offsetof<StoredPiece>();
  while (x <= changetype<StoredPiece>(piece).start && x > -Infinity) piece -= offsetof<StoredPiece>();
  return piece;
}

export function costAt(piece: Pointer<StoredPiece>, x: f64): f64 {
  const t = x - changetype<StoredPiece>(piece).origin;
  return (
    changetype<StoredPiece>(piece).constant +
    t * (changetype<StoredPiece>(piece).linear + t * changetype<StoredPiece>(piece).quadratic)
  );
}

export function slopeAt(piece: Pointer<StoredPiece>, x: f64): f64 {
  return (
    changetype<StoredPiece>(piece).linear +
    2 * (x - changetype<StoredPiece>(piece).origin) * changetype<StoredPiece>(piece).quadratic
  );
}

export function quadraticOf(piece: Pointer<StoredPiece>): f64 {
  return changetype<StoredPiece>(piece).quadratic;
}

/** (start, end) */
export function endsOf(piece: Pointer<StoredPiece>): v128 {
  return v128.load(piece, offsetof<StoredPiece>("start"));
}
