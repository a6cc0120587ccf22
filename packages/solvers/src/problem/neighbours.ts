// Which rows belong together in a block of tiles: eight rows that share their beams leave the fewest zeros.

import type { ColumnMatrix } from "@minpen/core-as/internal";
import type { Grid } from "@minpen/model";
import { axesOf } from "@minpen/model/internal/case";
import { countBits } from "@minpen/model/internal/numerics";

const CELL = 8;

/** All rows, cell after cell. A cell is up to eight neighbours, and cells that follow each other lie close together. */
export interface Cells {
  order: Int32Array;
  cellOf: Int32Array;
}

/** The chosen rows in packing order: whole cells first, so that partial ones do not push them across blocks. */
export function blockOrder({ order, cellOf }: Cells, chosen: Uint8Array | Uint16Array): Int32Array {
  const whole = new Int32Array(order.length);
  const rest = new Int32Array(order.length);
  let wholeCount = 0;
  let restCount = 0;
  let members = 0;
  let cell = -1;
  for (let i = 0; i < order.length; i++) {
    const row = order[i];
    if (!chosen[row]) continue;
    members = cellOf[row] === cell ? members + 1 : 1;
    cell = cellOf[row];
    rest[restCount++] = row;
    if (members < CELL) continue;
    restCount -= CELL;
    for (let k = 0; k < CELL; k++) whole[wholeCount++] = rest[restCount + k];
  }
  whole.set(rest.subarray(0, restCount), wholeCount);
  return whole.subarray(0, wholeCount + restCount);
}

/** Ten bits, moved three places apart. */
function spread(index: number): number {
  let bits = index & 0x3ff;
  bits = (bits | (bits << 16)) & 0x30000ff;
  bits = (bits | (bits << 8)) & 0x300f00f;
  bits = (bits | (bits << 4)) & 0x30c30c3;
  return (bits | (bits << 2)) & 0x9249249;
}

/** Cells of 2 x 2 x 2 voxels, along a Z-order curve. */
export function cellsOnGrid(voxels: ArrayLike<number>, grid: Grid): Cells {
  const [fastest, middle] = axesOf(grid).map((axis) => grid[axis].length);
  const count = voxels.length;
  const cellOf = new Int32Array(count);
  const keys = new Float64Array(count);
  for (let row = 0; row < count; row++) {
    const line = Math.floor(voxels[row] / fastest);
    cellOf[row] =
      spread((voxels[row] % fastest) >> 1) | (spread((line % middle) >> 1) << 1) | (spread((line / middle) >> 1) << 2);
    keys[row] = cellOf[row] * count + row;
  }
  keys.sort();
  const order = new Int32Array(count);
  for (let i = 0; i < count; i++) order[i] = keys[i] % count;
  return { order, cellOf };
}

const SIGNATURE_WORDS = 8;
/** About how many of its beams a row's signature holds. */
const SAMPLES_PER_ROW = 40;
/** How far along a column a row looks for its neighbours. */
const REACH = 400;

/** For each row: a hashed sample of its beams, and the sampled beam on whose axis it lies most. */
function sampleRows(matrix: ColumnMatrix): { signatures: Int32Array; beamOf: Int32Array; placeOf: Int32Array } {
  const { rowCount, columnCount, nonZeros } = matrix;
  const signatures = new Int32Array(SIGNATURE_WORDS * rowCount);
  const beamOf = new Int32Array(rowCount).fill(-1);
  const placeOf = new Int32Array(rowCount);
  const strongest = new Float64Array(rowCount);
  const stride = Math.max(1, nonZeros / rowCount / SAMPLES_PER_ROW);
  for (let sample = 0; sample * stride < columnCount; sample++) {
    const beam = Math.floor(sample * stride);
    const { rows, values } = matrix.column(beam);
    const bit = Math.imul(sample, 0x9e3779b1) >>> 24;
    for (let k = 0; k < rows.length; k++) {
      const row = rows[k];
      signatures[SIGNATURE_WORDS * row + (bit >> 5)] |= 1 << (bit & 31);
      if (values[k] <= strongest[row]) continue;
      strongest[row] = values[k];
      beamOf[row] = beam;
      placeOf[row] = k;
    }
  }
  return { signatures, beamOf, placeOf };
}

/** Without a grid: each row that is still alone takes the seven in its strongest beam whose beams differ least from its own. */
export function cellsBySharedBeams(matrix: ColumnMatrix): Cells {
  const { rowCount } = matrix;
  const { signatures, beamOf, placeOf } = sampleRows(matrix);
  const order = new Int32Array(rowCount);
  const cellOf = new Int32Array(rowCount).fill(-1);
  const nearest = new Int32Array(CELL);
  const distances = new Int32Array(CELL);
  for (let seed = 0, placed = 0; seed < rowCount; seed++) {
    if (cellOf[seed] >= 0) continue;
    cellOf[seed] = seed;
    order[placed++] = seed;
    if (beamOf[seed] < 0) continue;
    let found = 0;
    // The rows before the seed are all placed.
    for (const row of matrix.column(beamOf[seed], placeOf[seed] + 1, placeOf[seed] + REACH).rows) {
      if (cellOf[row] >= 0) continue;
      let distance = 0;
      for (let word = 0; word < SIGNATURE_WORDS; word++) {
        distance += countBits(signatures[SIGNATURE_WORDS * seed + word] ^ signatures[SIGNATURE_WORDS * row + word]);
      }
      let rank = found;
      for (; rank > 0 && distances[rank - 1] > distance; rank--) {
        distances[rank] = distances[rank - 1];
        nearest[rank] = nearest[rank - 1];
      }
      distances[rank] = distance;
      nearest[rank] = row;
      found = Math.min(found + 1, CELL - 1);
    }
    for (let rank = 0; rank < found; rank++) {
      cellOf[nearest[rank]] = seed;
      order[placed++] = nearest[rank];
    }
  }
  return { order, cellOf };
}
