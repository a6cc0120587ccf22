import type { ColumnMatrix } from "./column-matrix.ts";
import type { Arena, Region } from "./heap.ts";
import type { PackPointers, TilePointers } from "./kernels.ts";

export const BLOCK_ROWS = 8;

/** Part of a matrix as tiles: see assembly/pack.ts. */
export interface Tiles {
  blocks: number;
  /** The first tile of each block, and then the number of tiles. */
  blockStarts: Int32Array;
  /** Each tile's column, times four. */
  tileColumns: Region<Int32Array>;
  /** Each column's largest value among the packed rows. */
  peaks: Float64Array;
  pointers: TilePointers;
}

/** Every eight `rows` in turn make a block, so neighbours in that list should share their columns. */
export function packTiles(
  matrix: ColumnMatrix,
  arena: Arena,
  rows: Int32Array,
  columns: Int32Array,
  exact: boolean,
): Tiles {
  const { core } = matrix;
  return core.withScratch((scratch) => {
    const blocks = Math.ceil(rows.length / BLOCK_ROWS);
    const cuts = matrix.cutColumns(columns, 4 * blocks);
    const chunks = cuts.length - 1;
    const slots = scratch.zeros(Int32Array, matrix.rowCount);
    invert(rows, slots.view);
    const states = scratch.zeros(Int32Array, 2 * chunks * blocks);
    const peaks = scratch.zeros(Float64Array, columns.length);
    const job: PackPointers = [
      scratch.copy(Int32Array, columns).pointer,
      slots.pointer,
      states.pointer,
      blocks,
      peaks.pointer,
    ];
    core.run("countTiles", cuts, ...matrix.pointers, ...job);

    const blockStarts = countsToCursors(states.view, chunks, blocks);
    const count = blockStarts[blocks];
    const values = exact ? arena.zeros(Float64Array, BLOCK_ROWS * count) : arena.zeros(Uint16Array, BLOCK_ROWS * count);
    const tileColumns = arena.zeros(Int32Array, count);
    core.run("fillTiles", cuts, ...matrix.pointers, ...job, exact ? 1 : 0, tileColumns.pointer, values.pointer);
    const pointers: TilePointers = [arena.copy(Int32Array, blockStarts).pointer, tileColumns.pointer, values.pointer];
    return { blocks, blockStarts, tileColumns, peaks: peaks.view.slice(), pointers };
  });
}

function invert(rows: Int32Array, slots: Int32Array): void {
  slots.fill(-1);
  for (let slot = 0; slot < rows.length; slot++) slots[rows[slot]] = slot;
}

/** Gives each chunk its own stretch of every block, in column order. */
function countsToCursors(states: Int32Array, chunks: number, blocks: number): Int32Array {
  const blockStarts = new Int32Array(blocks + 1);
  let tiles = 0;
  for (let block = 0; block < blocks; block++) {
    for (let chunk = 0; chunk < chunks; chunk++) {
      const pair = 2 * (chunk * blocks + block);
      const count = states[pair + 1];
      states[pair] = 0;
      states[pair + 1] = tiles;
      tiles += count;
    }
    blockStarts[block + 1] = tiles;
  }
  return blockStarts;
}
