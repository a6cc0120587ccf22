// The dual simplex method on the programs of basis.ts, with steepest edge pricing (Forrest and Goldfarb 1992) and Harris's
// ratio test. Bounds may change between calls, and it goes on from its basis. The pivot row is in float32, so nothing
// that it finds is a proof until the caller has checked it.
import { clear, doubleAt, indexAt, Pointer, recordAt } from "./arrays";
import {
  basicColumn,
  byPlace,
  byRow,
  columnBytesOf,
  inverseRow,
  loadProgram,
  placeBytesOf,
  refineInverse,
  removeColumn,
  removeRow,
  rowBytesOf,
  StoredProgram,
  StoredRows,
  setDouble,
  timesBasic,
  timesInverse,
} from "./basis";
import { addDoubles, addListedRows, copyBytes, dotOfDoubles } from "./dense";

// States.
const TO_LOAD: u32 = 0;
const TO_BEGIN: u32 = 1;
const RUNNING: u32 = 2;
const OPTIMAL: u32 = 3;
const CUT_OFF: u32 = 4;
const INFEASIBLE: u32 = 5;
const FAILED: u32 = 6;

const PRIMAL_TOLERANCE = 1e-7;
const DUAL_TOLERANCE = 2e-7;
const LEAST_PIVOT = 1e-9;
const PIVOTS_PER_REFINEMENT: usize = 400;
/** The bound on the sum of the weights, which is far above any that matters. */
const MOST_SUM = 1e7;

// Scratch vectors by place: the leaving variable's row of the inverse, the entering one's column, and that of the pricing.
const RHO = 0;
const DIRECTION = 1;
const TAU = 2;
const GATHERED = 3;

function sideOf(program: StoredProgram, row: usize): i32 {
  return load<i32>(program.sides + (row << 2));
}

function boundOf(program: StoredProgram, row: usize, side: i32): f64 {
  return doubleAt(side > 0 ? program.lower : program.upper, row);
}

/** out = M vector */
function inverseTimes(program: StoredProgram, out: usize, vector: usize): void {
  const bytes = placeBytesOf(program);
  for (let p: usize = 0; p < program.size; p++) setDouble(out, p, dotOfDoubles(inverseRow(program, p), vector, bytes));
}

/** Works out weights, activities, multipliers and reduced costs afresh. */
function refresh(program: StoredProgram): void {
  const gathered = byPlace(program, GATHERED);
  clear(gathered, program.capacity << 3);
  for (let q: usize = 0; q < program.size; q++) {
    const row = indexAt(program.active, q);
    setDouble(gathered, q, boundOf(program, row, sideOf(program, row)));
  }
  inverseTimes(program, program.weights, gathered);
  timesBasic(program, program.activities, program.weights);
  for (let p: usize = 0; p < program.size; p++)
    setDouble(gathered, p, doubleAt(program.costs, indexAt(program.basic, p)));
  timesInverse(program, program.duals, gathered);
  for (let q: usize = 0; q < program.size; q++) setDouble(gathered, q, -doubleAt(program.duals, q));
  const reduced = program.reducedCosts;
  clear(reduced, rowBytesOf(program));
  for (let j: usize = 0; j < program.columnCount; j++)
    store<f32>(reduced + (j << 2), doubleAt(program.costs, j) as f32);
  addListedRows(reduced, program.entries, program.active, gathered, program.size, rowBytesOf(program));
  program.work += program.size * (program.columnCount + 2 * program.rowCount + 4 * program.size);
}

/** The variable that is furthest outside its bounds for its norm: a row, or rowCount + a place. -1 if there is none. */
function chooseLeaving(program: StoredProgram): i32 {
  let best: i32 = -1;
  let most: f64 = 0;
  for (let i: usize = 0, count = program.rowCount; i < count; i++) {
    const activity = doubleAt(program.activities, i);
    const below = doubleAt(program.lower, i) - activity;
    const above = activity - doubleAt(program.upper, i);
    const miss = max(below, above);
    if (miss > PRIMAL_TOLERANCE && miss * miss > most * doubleAt(program.rowNorms, i) && sideOf(program, i) === 0) {
      most = (miss * miss) / doubleAt(program.rowNorms, i);
      best = i as i32;
    }
  }
  for (let p: usize = 0; p < program.size; p++) {
    const miss = -doubleAt(program.weights, p);
    if (miss > PRIMAL_TOLERANCE && miss * miss > most * doubleAt(program.columnNorms, p)) {
      most = (miss * miss) / doubleAt(program.columnNorms, p);
      best = (program.rowCount + p) as i32;
    }
  }
  return best;
}

/** The leaving variable is rho' activities[active] + alpha' w. This writes rho, and side x alpha. */
export function computePivotRow(program: StoredProgram, leaving: usize, side: i32): void {
  const rho = byPlace(program, RHO);
  const gathered = byPlace(program, GATHERED);
  const alpha = program.pivotRow;
  const bytes = rowBytesOf(program);
  if (leaving < program.rowCount) {
    for (let p: usize = 0; p < program.size; p++) setDouble(gathered, p, doubleAt(basicColumn(program, p), leaving));
    timesInverse(program, rho, gathered);
    const row = program.entries + leaving * bytes;
    const sign = f32x4.splat(side as f32);
    for (let at: usize = 0; at < bytes; at += 16) v128.store(alpha + at, f32x4.mul(sign, v128.load(row + at)));
  } else {
    copyBytes(rho, inverseRow(program, leaving - program.rowCount), placeBytesOf(program));
    clear(alpha, bytes);
  }
  clear(gathered, placeBytesOf(program));
  addDoubles(gathered, rho, -side, placeBytesOf(program));
  addListedRows(alpha, program.entries, program.active, gathered, program.size, bytes);
  for (let p: usize = 0; p < program.size; p++) store<f32>(alpha + (indexAt(program.basic, p) << 2), 0);
}

/** Of those whose reduced cost nears 0 first, the one with the largest pivot: a column, or columnCount + a place. -1 if there is none. */
export function chooseEntering(program: StoredProgram, side: i32): i32 {
  const alpha = program.pivotRow;
  const reduced = program.reducedCosts;
  const bytes = rowBytesOf(program);
  const rho = byPlace(program, RHO);
  const zero = f32x4.splat(0);
  // The inverse of the longest step, which needs no test of alpha's sign.
  let lanes = zero;
  for (let at: usize = 0; at < bytes; at += 16) {
    const room = f32x4.add(f32x4.pmax(v128.load(reduced + at), zero), f32x4.splat(DUAL_TOLERANCE as f32));
    lanes = f32x4.pmax(lanes, f32x4.div(v128.load(alpha + at), room));
  }
  lanes = f32x4.pmax(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 0, 1));
  let steepest = max(f32x4.extract_lane(lanes, 0), f32x4.extract_lane(lanes, 1)) as f64;
  for (let q: usize = 0; q < program.size; q++) {
    const own = sideOf(program, indexAt(program.active, q)) as f64;
    steepest = max(
      steepest,
      (own * side * doubleAt(rho, q)) / (max(0, own * doubleAt(program.duals, q)) + DUAL_TOLERANCE),
    );
  }
  steepest *= 1 - 1e-6;
  let best: i32 = -1;
  let largest = LEAST_PIVOT;
  const factor = f32x4.splat(steepest as f32);
  for (let at: usize = 0; at < bytes; at += 16) {
    const own = v128.load(alpha + at);
    let found = i32x4.bitmask(v128.and(f32x4.ge(own, f32x4.mul(factor, v128.load(reduced + at))), f32x4.gt(own, zero)));
    for (; found !== 0; found &= found - 1) {
      const column = (at >> 2) + (ctz(found) as usize);
      if (load<f32>(alpha + (column << 2)) <= largest) continue;
      largest = load<f32>(alpha + (column << 2));
      best = column as i32;
    }
  }
  for (let q: usize = 0; q < program.size; q++) {
    const own = sideOf(program, indexAt(program.active, q)) as f64;
    const pivot = own * side * doubleAt(rho, q);
    if (pivot <= largest || pivot < steepest * own * doubleAt(program.duals, q)) continue;
    largest = pivot;
    best = (program.columnCount + q) as i32;
  }
  return best;
}

/** Writes how the weights and the activities follow the entering variable. Returns how the leaving one does. */
function computeDirection(program: StoredProgram, leaving: usize, entering: usize): f64 {
  const direction = byPlace(program, DIRECTION);
  const changes = byRow(program, 0);
  const size = program.size;
  if (entering < program.columnCount) {
    const column = basicColumn(program, size);
    const gathered = byPlace(program, GATHERED);
    const bytes = rowBytesOf(program);
    clear(column, columnBytesOf(program));
    for (let i: usize = 0, at = program.entries + (entering << 2); i < program.rowCount; i++, at += bytes)
      setDouble(column, i, load<f32>(at));
    for (let q: usize = 0; q < size; q++) setDouble(gathered, q, -doubleAt(column, indexAt(program.active, q)));
    inverseTimes(program, direction, gathered);
    timesBasic(program, changes, direction);
    addDoubles(changes, column, 1, columnBytesOf(program));
  } else {
    for (let p: usize = 0; p < size; p++)
      setDouble(direction, p, doubleAt(inverseRow(program, p), entering - program.columnCount));
    timesBasic(program, changes, direction);
  }
  return leaving < program.rowCount ? doubleAt(changes, leaving) : doubleAt(direction, leaving - program.rowCount);
}

/** Moves the multipliers until the entering variable's reduced cost is 0. Returns the leaving one's. */
function stepDuals(program: StoredProgram, entering: usize, side: i32, pivot: f64): f64 {
  const bytes = placeBytesOf(program);
  let reduced: f64;
  if (entering < program.columnCount) {
    reduced = doubleAt(program.costs, entering) + dotOfDoubles(program.duals, byPlace(program, GATHERED), bytes);
    // Harris's test lets it fall a little below 0, and the cost is shifted to make up for that.
    if (reduced < 0 && side * pivot > 0) {
      setDouble(program.costs, entering, doubleAt(program.costs, entering) - reduced);
      reduced = 0;
    }
  } else reduced = doubleAt(program.duals, entering - program.columnCount);
  const dual = reduced / pivot;
  addDoubles(program.duals, byPlace(program, RHO), -dual, bytes);
  const step = f32x4.splat((side * dual) as f32);
  const costs = program.reducedCosts;
  for (let at: usize = 0, end = rowBytesOf(program), alpha = program.pivotRow; at < end; at += 16)
    v128.store(costs + at, f32x4.sub(v128.load(costs + at), f32x4.mul(step, v128.load(alpha + at))));
  return dual;
}

function updatedNorm(norm: f64, ratio: f64, product: f64, own: f64, least: f64): f64 {
  const updated = norm + ratio * (ratio * own - 2 * product);
  return updated > least ? updated : least;
}

/** Returns the entering variable's norm. */
function updateNorms(program: StoredProgram, leaving: usize, pivot: f64): f64 {
  const rho = byPlace(program, RHO);
  const tau = byPlace(program, TAU);
  const direction = byPlace(program, DIRECTION);
  const changes = byRow(program, 0);
  const products = byRow(program, 1);
  const own = dotOfDoubles(rho, rho, placeBytesOf(program)) + (leaving < program.rowCount ? 1 : 0);
  const inverse = 1 / pivot;
  inverseTimes(program, tau, rho);
  timesBasic(program, products, tau);
  for (let i: usize = 0, norms = program.rowNorms; i < program.rowCount; i++)
    setDouble(norms, i, updatedNorm(doubleAt(norms, i), inverse * doubleAt(changes, i), doubleAt(products, i), own, 1));
  for (let p: usize = 0, norms = program.columnNorms; p < program.size; p++)
    setDouble(norms, p, updatedNorm(doubleAt(norms, p), inverse * doubleAt(direction, p), doubleAt(tau, p), own, 1e-2));
  return own * inverse * inverse;
}

/** The basis first grows by the entering column and the leaving row, if they are such, and then loses the others. */
export function exchange(program: StoredProgram, leaving: usize, entering: usize, side: i32, pivot: f64): void {
  const size = program.size;
  const bytes = placeBytesOf(program);
  const rho = byPlace(program, RHO);
  const direction = byPlace(program, DIRECTION);
  const isRow = leaving < program.rowCount;
  const isColumn = entering < program.columnCount;
  const place = leaving - program.rowCount;
  const step =
    (isRow
      ? boundOf(program, leaving, side) - doubleAt(program.activities, leaving)
      : -doubleAt(program.weights, place)) / pivot;
  const dual = stepDuals(program, entering, side, pivot);
  const norm = updateNorms(program, leaving, pivot);
  for (let p: usize = 0; p < size; p++)
    setDouble(program.weights, p, doubleAt(program.weights, p) + step * doubleAt(direction, p));
  addDoubles(program.activities, byRow(program, 0), step, columnBytesOf(program));

  if (isColumn) {
    clear(inverseRow(program, size), program.capacity << 3);
    setDouble(direction, size, 1);
    store<usize>(program.basic + (size << 2), entering);
    setDouble(program.weights, size, step);
    setDouble(program.columnNorms, size, norm);
  }
  const columns = isColumn ? size + 1 : size;
  if (isRow) {
    setDouble(rho, size, -1);
    store<usize>(program.active + (size << 2), leaving);
    store<i32>(program.sides + (leaving << 2), side);
    setDouble(program.duals, size, dual);
  } else store<f32>(program.reducedCosts + (indexAt(program.basic, place) << 2), dual as f32);
  for (let p: usize = 0; p < columns; p++)
    addDoubles(inverseRow(program, p), rho, -doubleAt(direction, p) / pivot, bytes);

  if (!isRow) removeColumn(program, place, columns - 1);
  program.size = isRow ? columns : columns - 1;
  if (!isColumn) {
    const row = indexAt(program.active, entering - program.columnCount);
    store<i32>(program.sides + (row << 2), 0);
    setDouble(program.rowNorms, row, max(1, norm));
    removeRow(program, entering - program.columnCount, program.size);
  }
  program.pivots++;
  program.work += (size + 12) * (program.columnCount + 4 * program.rowCount + 8 * size) + 40 * program.rowCount;
}

/** No row is active, unless some cost is negative: then the sum of the weights is, with the cheapest column. */
function begin(program: StoredProgram): void {
  const last = program.rowCount - 1;
  let most: f64 = 0;
  let cheapest: usize = 0;
  for (let j: usize = 0; j < program.columnCount; j++) {
    const cost = doubleAt(program.costs, j) / load<f32>(program.peaks + (j << 2));
    setDouble(program.costs, j, cost);
    most = max(most, abs(cost));
    if (cost < doubleAt(program.costs, cheapest)) cheapest = j;
  }
  if (most === 0) most = 1;
  for (let j: usize = 0; j < program.columnCount; j++) setDouble(program.costs, j, doubleAt(program.costs, j) / most);
  setDouble(program.numbers, 2, most);
  program.size = 0;
  program.pivots = 0;
  clear(program.active, program.capacity << 2);
  clear(program.duals, program.capacity << 3);
  clear(program.sides, columnBytesOf(program) >> 1);
  for (let i: usize = 0; i <= last; i++) setDouble(program.rowNorms, i, 1);
  const isBounded = program.columnCount > 0 && doubleAt(program.costs, cheapest) < 0;
  setDouble(program.lower, last, -Infinity);
  setDouble(program.upper, last, isBounded ? MOST_SUM : Infinity);
  if (!isBounded) return;
  refresh(program);
  computePivotRow(program, last, -1);
  exchange(program, last, cheapest, -1, computeDirection(program, last, cheapest));
}

function objectiveOf(program: StoredProgram): f64 {
  let sum: f64 = 0;
  for (let p: usize = 0; p < program.size; p++)
    sum += doubleAt(program.costs, indexAt(program.basic, p)) * doubleAt(program.weights, p);
  return sum * doubleAt(program.numbers, 2);
}

function writeMultipliers(program: StoredProgram, byPlaces: usize, factor: f64): void {
  clear(program.multipliers, columnBytesOf(program));
  for (let q: usize = 0; q < program.size; q++) {
    const row = indexAt(program.active, q);
    const multiplier = factor * doubleAt(byPlaces, q);
    if (multiplier * sideOf(program, row) > 0) setDouble(program.multipliers, row, multiplier);
  }
}

/** Returns the new state. */
export function pivotOnce(program: StoredProgram): u32 {
  const leaving = chooseLeaving(program);
  const value = objectiveOf(program);
  setDouble(program.numbers, 0, value);
  if (!(abs(value) < Infinity) || program.size + 1 >= program.capacity) return FAILED;
  if (leaving < 0 || value > doubleAt(program.numbers, 1)) {
    writeMultipliers(program, program.duals, doubleAt(program.numbers, 2));
    return leaving < 0 ? OPTIMAL : CUT_OFF;
  }
  const isRow = (leaving as usize) < program.rowCount;
  const side = isRow && doubleAt(program.activities, leaving) > doubleAt(program.upper, leaving) ? -1 : 1;
  computePivotRow(program, leaving, side);
  for (let entering = chooseEntering(program, side); entering >= 0; entering = chooseEntering(program, side)) {
    const pivot = computeDirection(program, leaving, entering);
    const rounded = (entering as usize) < program.columnCount ? program.pivotRow + (entering << 2) : 0;
    // A pivot that float64 does not confirm was rounding.
    if (rounded === 0 || side * pivot > 0.5 * load<f32>(rounded)) {
      exchange(program, leaving, entering, side, pivot);
      return RUNNING;
    }
    store<f32>(rounded, (side * pivot) as f32);
  }
  // The dual is unbounded along this ray.
  writeMultipliers(program, byPlace(program, RHO), -side);
  if (isRow) setDouble(program.multipliers, leaving, side);
  return INFEASIBLE;
}

@unmanaged
class AdvanceProgramsArguments {
  source: StoredRows;
  programs: Pointer<StoredProgram>;
  /** Each program pauses after about this many products. */
  mostWork: usize;
}

export function advancePrograms(chunk: usize, cuts: Pointer<u32>, args: AdvanceProgramsArguments): void {
  for (let i = indexAt(cuts, chunk), end = indexAt(cuts, chunk + 1); i < end; i++) {
    const program = recordAt<StoredProgram>(args.programs, i);
    if (program.state > RUNNING) continue;
    if (program.state === TO_LOAD) loadProgram(program, args.source);
    if (program.state <= TO_BEGIN) begin(program);
    if (program.pivots > PIVOTS_PER_REFINEMENT + 2 * program.size) refineInverse(program);
    refresh(program);
    do program.state = pivotOnce(program);
    while (program.state === RUNNING && program.work < args.mostWork);
  }
}
