// Packs part of a matrix into tiles, by a counting sort: assembly/pack.ts has the two passes and the layout.
import type { ColumnMatrix } from "./column-matrix.ts";
import { BlockCursor, type Packing } from "./generated/bindings.ts";
import type { Arena, Records, Region } from "./heap.ts";

export const BLOCK_ROWS = 8;

export interface Tiles<Values extends Float64Array | Uint16Array> {
  blocks: number;
  /** The first tile of each block, and then the number of tiles. */
  blockStarts: Int32Array;
  /** Each column's largest value among the packed rows. */
  peaks: Float64Array;
  stored: { blockStarts: Region<Int32Array>; tileColumns: Region<Int32Array>; tileValues: Region<Values> };
}

/** The second pass, which makes the values of `count` tiles. */
type Fill<Values extends Float64Array | Uint16Array> = (
  cuts: number[],
  packing: Packing,
  count: number,
) => { tileColumns: Region<Int32Array>; tileValues: Region<Values> };

/** Tiles in float64. */
export function packExactTiles(
  matrix: ColumnMatrix,
  arena: Arena,
  rows: Int32Array,
  columns: Int32Array,
): Tiles<Float64Array> {
  return packTiles<Float64Array>(matrix, arena, rows, columns, (cuts, packing, count) => {
    const tileValues = arena.zeros(Float64Array, BLOCK_ROWS * count);
    const tileColumns = arena.zeros(Int32Array, count);
    matrix.core.run("fillExactTiles", cuts, { packing, tileColumns, tileValues });
    return { tileColumns, tileValues };
  });
}

/** Tiles in 16 bits, as shares of each column's peak. */
export function packRoundedTiles(
  matrix: ColumnMatrix,
  arena: Arena,
  rows: Int32Array,
  columns: Int32Array,
): Tiles<Uint16Array> {
  return packTiles<Uint16Array>(matrix, arena, rows, columns, (cuts, packing, count) => {
    const tileValues = arena.zeros(Uint16Array, BLOCK_ROWS * count);
    const tileColumns = arena.zeros(Int32Array, count);
    matrix.core.run("fillRoundedTiles", cuts, { packing, tileColumns, tileValues });
    return { tileColumns, tileValues };
  });
}

/** Every eight `rows` in turn make a block, so neighbours in that list should share their columns. */
function packTiles<Values extends Float64Array | Uint16Array>(
  matrix: ColumnMatrix,
  arena: Arena,
  rows: Int32Array,
  columns: Int32Array,
  fill: Fill<Values>,
): Tiles<Values> {
  const { core } = matrix;
  return core.withScratch((scratch) => {
    const blocks = Math.ceil(rows.length / BLOCK_ROWS);
    const cuts = matrix.cutColumns(columns, 4 * blocks);
    const chunks = cuts.length - 1;
    const slots = scratch.zeros(Int32Array, matrix.rowCount);
    invert(rows, slots.view);
    const cursors = scratch.records(BlockCursor, chunks * blocks);
    const peaks = scratch.zeros(Float64Array, columns.length);
    const packing = {
      matrix: matrix.stored,
      columns: scratch.copy(Int32Array, columns),
      slots,
      blocks,
      cursors,
      peaks,
    };
    core.run("countTiles", cuts, packing);
    const blockStarts = countsToOffsets(cursors, chunks, blocks);
    const { tileColumns, tileValues } = fill(cuts, packing, blockStarts[blocks]);
    const stored = { blockStarts: arena.copy(Int32Array, blockStarts), tileColumns, tileValues };
    return { blocks, blockStarts, peaks: peaks.view.slice(), stored };
  });
}

function invert(rows: Int32Array, slots: Int32Array): void {
  slots.fill(-1);
  for (let slot = 0; slot < rows.length; slot++) slots[rows[slot]] = slot;
}

/** Gives each chunk its own part of every block, in column order. */
function countsToOffsets({ view }: Records<typeof BlockCursor>, chunks: number, blocks: number): Int32Array {
  const { columnEnd, tileEnd } = BlockCursor.fields;
  const blockStarts = new Int32Array(blocks + 1);
  let tiles = 0;
  for (let block = 0; block < blocks; block++) {
    for (let chunk = 0; chunk < chunks; chunk++) {
      const at = BlockCursor.length * (chunk * blocks + block);
      const count = view[at + tileEnd];
      view[at + columnEnd] = 0;
      view[at + tileEnd] = tiles;
      tiles += count;
    }
    blockStarts[block + 1] = tiles;
  }
  return blockStarts;
}
