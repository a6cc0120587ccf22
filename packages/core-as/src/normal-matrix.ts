import type { ColumnMatrix } from "./column-matrix.ts";
import type { Core } from "./core.ts";
import type { Arena, Region } from "./heap.ts";
import { BLOCK_ROWS, packTiles, type Tiles } from "./pack.ts";

const PANEL_ROWS = 4;
/** Panels factored side by side. Their rows must stay in the second-level cache. */
const STRIP = 8;
/** A pivot below this share of its diagonal entry is rounding noise. */
const PIVOT_FLOOR = 1e-15;
/** Multiplications that take about as long as sweeping one tile. */
const PRODUCTS_PER_WORK = 16;

/**
 * The Cholesky factor of D' diag(rowWeights) D + diag(diagonal) on chosen rows and columns, in float64.
 * Only the envelope is stored, so columns that share rows should be close together in the list.
 */
export class NormalMatrix {
  private readonly core: Core;
  private readonly arena: Arena;
  private readonly scale: number;
  private readonly tiles: Tiles;
  private readonly panelCount: number;
  private readonly firsts: Region<Int32Array>;
  /** Where column 0 of each panel would be, as an index into `entries`. */
  private readonly offsets: number[] = [];
  private readonly panels: Region<Uint32Array>;
  private readonly entries: Region<Float64Array>;
  private readonly rowWeights: Region<Float64Array>;
  private readonly vector: Region<Float64Array>;

  constructor(
    matrix: ColumnMatrix,
    readonly rows: Int32Array,
    readonly columns: Int32Array,
  ) {
    this.core = matrix.core;
    this.scale = matrix.scale;
    const arena = this.core.arena();
    this.arena = arena;
    this.panelCount = Math.ceil(columns.length / PANEL_ROWS);
    try {
      this.tiles = packTiles(matrix, arena, rows, columns, true);
      this.firsts = arena.copy(Int32Array, envelope(this.tiles, this.panelCount));
      let length = 0;
      this.firsts.view.forEach((first, panel) => {
        this.offsets.push(length - 16 * first);
        length += 16 * (panel + 1 - first);
      });
      this.entries = arena.zeros(Float64Array, length);
      this.panels = arena.copy(
        Uint32Array,
        this.offsets.map((offset) => this.entries.pointer + 8 * offset),
      );
      this.rowWeights = arena.zeros(Float64Array, this.tiles.blocks * BLOCK_ROWS);
      this.vector = arena.zeros(Float64Array, this.panelCount * PANEL_ROWS);
    } catch (error) {
      arena.release();
      throw error;
    }
  }

  /** Pauses after each strip, so that a caller can stop a long factorisation. */
  *factor(rowWeights: Float64Array, diagonal: Float64Array): Generator<undefined, void> {
    const { core, panelCount } = this;
    this.assemble(rowWeights, diagonal);
    yield;
    const job = [this.panels.pointer, this.firsts.pointer, this.vector.pointer] as const;
    for (let left = 0; left < panelCount; left += STRIP) {
      const right = Math.min(left + STRIP, panelCount);
      core.run("factorPanels", [left, right], ...job, left, right);
      const firsts = this.firsts.view;
      const before = [0];
      for (let panel = right; panel < panelCount; panel++) {
        before.push(before[panel - right] + 64 * STRIP * Math.max(0, right - Math.max(firsts[panel], firsts[left])));
      }
      const cuts = core.cut(panelCount - right, (i) => before[i], 50_000).map((i) => right + i);
      core.run("factorPanels", cuts, ...job, left, right);
      core.work += before[panelCount - right] / PRODUCTS_PER_WORK;
      yield;
    }
  }

  /** Solves with the last factor. A column that depends on earlier ones gets 0. */
  solve(rightSide: Float64Array): Float64Array {
    this.vector.view.fill(0).set(rightSide);
    this.core.kernels.solveFactored(this.panelCount, this.panels.pointer, this.firsts.pointer, this.vector.pointer);
    return this.vector.view.slice(0, this.columns.length);
  }

  dispose(): void {
    this.arena.release();
  }

  /** Leaves the pivot floors in `vector`. */
  private assemble(rowWeights: Float64Array, diagonal: Float64Array): void {
    const { blocks, blockStarts, pointers } = this.tiles;
    const entries = this.entries.view.fill(0);
    this.rowWeights.view.set(rowWeights.map((weight) => weight * this.scale * this.scale));
    const cuts = this.core.cut(this.panelCount, (panel) => panel, 8).map((panel) => PANEL_ROWS * panel);
    this.core.run("addGram", cuts, blocks, ...pointers, this.rowWeights.pointer, this.panels.pointer);
    const floors = this.vector.view;
    for (let j = 0; j < diagonal.length; j++) {
      const at = this.offsets[j >> 2] + PANEL_ROWS * j + (j & 3);
      entries[at] += diagonal[j];
      floors[j] = PIVOT_FLOOR * entries[at];
    }
    let products = 0;
    for (let block = 0; block < blocks; block++)
      products += (BLOCK_ROWS / 2) * (blockStarts[block + 1] - blockStarts[block]) ** 2;
    this.core.work += products / PRODUCTS_PER_WORK;
  }
}

/** For each panel, the first panel with which it shares a block. */
function envelope({ blocks, blockStarts, tileColumns }: Tiles, panelCount: number): Int32Array {
  const firsts = Int32Array.from({ length: panelCount }, (_, panel) => panel);
  const columns = tileColumns.view;
  for (let block = 0; block < blocks; block++) {
    for (let tile = blockStarts[block]; tile < blockStarts[block + 1]; tile++) {
      const panel = columns[tile] >> 4;
      firsts[panel] = Math.min(firsts[panel], columns[blockStarts[block]] >> 4);
    }
  }
  return firsts;
}
