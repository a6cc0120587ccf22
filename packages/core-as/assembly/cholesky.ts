// Blocked envelope (skyline) Cholesky factorisation in place, H = L L', and its two triangular solves:
//   L[i][j] = (H[i][j] - sum over k < j of L[i][k] L[j][k]) / L[j][j].
// L's diagonal is stored inverted.
import { doubleAt, indexAt, Pointer, sumOfTwo } from "./arrays";

/** A lower triangle in panels. A panel is four rows, stored column by column up to the diagonal. */
@unmanaged
export class Envelope {
  /** Entry (i, k) is at the address panels[i / 4] + 32 k + 8 (i mod 4). */
  panels: Pointer<Pointer<f64>>;
  /** Panel p is stored from column 4 firsts[p] on. */
  firsts: Pointer<i32>;
}

function subtractColumn(at: usize, upper: v128, lower: v128): void {
  v128.store(at, f64x2.sub(v128.load(at), upper));
  v128.store(at, f64x2.sub(v128.load(at, 16), lower), 16);
}

/** The 4 x 4 square at `end` loses (own columns before `end`) x (the other panel's same columns)'. */
function subtractProducts(start: usize, end: usize, otherStart: usize): void {
  let upper0 = f64x2.splat(0);
  let lower0 = upper0;
  let upper1 = upper0;
  let lower1 = upper0;
  let upper2 = upper0;
  let lower2 = upper0;
  let upper3 = upper0;
  let lower3 = upper0;
  for (let own = start, other = otherStart; own < end; own += 32, other += 32) {
    const upper = v128.load(own);
    const lower = v128.load(own, 16);
    let factor = v128.load64_splat(other);
    upper0 = f64x2.add(upper0, f64x2.mul(upper, factor));
    lower0 = f64x2.add(lower0, f64x2.mul(lower, factor));
    factor = v128.load64_splat(other, 8);
    upper1 = f64x2.add(upper1, f64x2.mul(upper, factor));
    lower1 = f64x2.add(lower1, f64x2.mul(lower, factor));
    factor = v128.load64_splat(other, 16);
    upper2 = f64x2.add(upper2, f64x2.mul(upper, factor));
    lower2 = f64x2.add(lower2, f64x2.mul(lower, factor));
    factor = v128.load64_splat(other, 24);
    upper3 = f64x2.add(upper3, f64x2.mul(upper, factor));
    lower3 = f64x2.add(lower3, f64x2.mul(lower, factor));
  }
  subtractColumn(end, upper0, lower0);
  subtractColumn(end + 32, upper1, lower1);
  subtractColumn(end + 64, upper2, lower2);
  subtractColumn(end + 96, upper3, lower3);
}

/** Finishes a square's four columns against a diagonal square, which it factors if they are the same one. */
function divideSquare(square: usize, diagonal: usize, floors: usize): void {
  for (let k: usize = 0; k < 4; k++) {
    const column = square + (k << 5);
    for (let m: usize = 0; m < k; m++) {
      const factor = v128.load64_splat(diagonal + (m << 5) + (k << 3));
      const earlier = square + (m << 5);
      subtractColumn(column, f64x2.mul(v128.load(earlier), factor), f64x2.mul(v128.load(earlier, 16), factor));
    }
    let inverse = load<f64>(diagonal + k * 40);
    // A pivot lost in rounding marks a column that depends on earlier ones. It takes no part in a solve.
    if (square === diagonal) inverse = inverse > doubleAt(floors, k) ? 1 / sqrt(inverse) : 0;
    v128.store(column, f64x2.mul(v128.load(column), f64x2.splat(inverse)));
    v128.store(column, f64x2.mul(v128.load(column, 16), f64x2.splat(inverse)), 16);
    if (square === diagonal) store<f64>(diagonal + k * 40, inverse);
  }
}

@unmanaged
class FactorPanelsArguments {
  envelope: Envelope;
  /** For each column, the pivot at or below which it is dropped. */
  pivotFloors: Pointer<f64>;
  /** The block column to factor: the 4 x 4 squares from `left` up to `right`. */
  left: usize;
  right: usize;
}

/** Factors a block column in the chunk's panels. The panels on its diagonal must be done first. */
export function factorPanels(chunk: usize, cuts: Pointer<u32>, args: FactorPanelsArguments): void {
  const panels = args.envelope.panels;
  const firsts = args.envelope.firsts;
  const floors = args.pivotFloors;
  const left = args.left;
  const right = args.right;
  for (let i = indexAt(cuts, chunk), last = indexAt(cuts, chunk + 1); i < last; i++) {
    const own = indexAt(panels, i);
    const first = indexAt(firsts, i);
    for (let j = max(left, first), end = min(right, i + 1); j < end; j++) {
      const other = indexAt(panels, j);
      const from = max(first, indexAt(firsts, j)) << 7;
      subtractProducts(own + from, own + (j << 7), other + from);
      divideSquare(own + (j << 7), other + (j << 7), floors + (j << 5));
    }
  }
}

function forwardPanel(panel: usize, first: usize, own: usize, x: usize): void {
  let upper = f64x2.splat(0);
  let lower = upper;
  for (let k = first; k < own; k++) {
    const known = v128.load64_splat(x + (k << 3));
    upper = f64x2.add(upper, f64x2.mul(known, v128.load(panel + (k << 5))));
    lower = f64x2.add(lower, f64x2.mul(known, v128.load(panel + (k << 5), 16)));
  }
  subtractColumn(x + (own << 3), upper, lower);
  for (let i = own; i < own + 4; i++) {
    const row = panel + ((i & 3) << 3);
    let rest = doubleAt(x, i);
    for (let k = own; k < i; k++) rest -= load<f64>(row + (k << 5)) * doubleAt(x, k);
    store<f64>(x + (i << 3), rest * load<f64>(row + (i << 5)));
  }
}

function backwardPanel(panel: usize, first: usize, own: usize, x: usize): void {
  for (let k = own + 4; k-- > own; ) {
    const column = panel + (k << 5);
    let rest = doubleAt(x, k);
    for (let i = k + 1; i < own + 4; i++) rest -= doubleAt(column, i & 3) * doubleAt(x, i);
    store<f64>(x + (k << 3), rest * doubleAt(column, k & 3));
  }
  const upper = v128.load(x + (own << 3));
  const lower = v128.load(x + (own << 3), 16);
  for (let k = first; k < own; k++) {
    const column = panel + (k << 5);
    const terms = f64x2.add(f64x2.mul(upper, v128.load(column)), f64x2.mul(lower, v128.load(column, 16)));
    store<f64>(x + (k << 3), doubleAt(x, k) - sumOfTwo(terms));
  }
}

@unmanaged
class SolveFactoredArguments {
  envelope: Envelope;
  panelCount: usize;
  x: Pointer<f64>;
}

/** x = (L L')^-1 x */
export function solveFactored(args: SolveFactoredArguments): void {
  const panels = args.envelope.panels;
  const firsts = args.envelope.firsts;
  const count = args.panelCount;
  const x = args.x;
  for (let i: usize = 0; i < count; i++) forwardPanel(indexAt(panels, i), indexAt(firsts, i) << 2, i << 2, x);
  for (let i = count; i-- > 0; ) backwardPanel(indexAt(panels, i), indexAt(firsts, i) << 2, i << 2, x);
}
