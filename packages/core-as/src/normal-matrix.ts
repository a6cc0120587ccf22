// The normal equations of a Newton step, (D' W D + diag(d)) x = b, by a blocked envelope Cholesky factorisation.
import type { ColumnMatrix } from "./column-matrix.ts";
import type { Core } from "./core.ts";
import type { Envelope } from "./generated/bindings.ts";
import type { Arena, Region } from "./heap.ts";
import { BLOCK_ROWS, packExactTiles, type Tiles } from "./pack.ts";

const PANEL_ROWS = 4;
/** Panels factored side by side. More of them need fewer jobs, but their rows must stay in the second-level cache. */
const BLOCK_PANELS = 8;
/** Below this many multiplications, handing work to another thread costs more than it saves. */
const GRAIN = 50_000;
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
  private readonly tiles: Tiles<Float64Array>;
  private readonly panelCount: number;
  private readonly firsts: Region<Int32Array>;
  /** Where column 0 of each panel would be, as an index into `entries`. */
  private readonly offsets: number[] = [];
  private readonly envelope: Envelope;
  private readonly entries: Region<Float64Array>;
  private readonly rowWeights: Region<Float64Array>;
  private readonly vector: Region<Float64Array>;

  constructor(
    matrix: ColumnMatrix,
    readonly rows: Int32Array,
    readonly columns: Int32Array,
    /** Places in `columns`, two by two, between which `factor` can add an entry. */
    private readonly pairs: Int32Array = new Int32Array(),
  ) {
    this.core = matrix.core;
    this.scale = matrix.scale;
    const arena = this.core.arena();
    this.arena = arena;
    this.panelCount = Math.ceil(columns.length / PANEL_ROWS);
    try {
      this.tiles = packExactTiles(matrix, arena, rows, columns);
      this.firsts = arena.copy(Int32Array, firstPanels(this.tiles, this.panelCount, pairs));
      let length = 0;
      this.firsts.view.forEach((first, panel) => {
        this.offsets.push(length - 16 * first);
        length += 16 * (panel + 1 - first);
      });
      this.entries = arena.zeros(Float64Array, length);
      const panels = arena.copy(
        Uint32Array,
        this.offsets.map((offset) => this.entries.address + 8 * offset),
      );
      this.envelope = { panels, firsts: this.firsts };
      this.rowWeights = arena.zeros(Float64Array, this.tiles.blocks * BLOCK_ROWS);
      this.vector = arena.zeros(Float64Array, this.panelCount * PANEL_ROWS);
    } catch (error) {
      arena.release();
      throw error;
    }
  }

  /** Pauses after each block column, so that a caller can stop a long factorisation. */
  *factor(
    rowWeights: Float64Array,
    diagonal: Float64Array,
    pairEntries: ArrayLike<number> = [],
  ): Generator<undefined, void> {
    const { core, panelCount } = this;
    this.assemble(rowWeights, diagonal, pairEntries);
    yield;
    for (let left = 0; left < panelCount; left += BLOCK_PANELS) {
      const right = Math.min(left + BLOCK_PANELS, panelCount);
      const args = { envelope: this.envelope, pivotFloors: this.vector, left, right };
      core.run("factorPanels", [left, right], args);
      const firsts = this.firsts.view;
      const before = [0];
      for (let panel = right; panel < panelCount; panel++) {
        before.push(
          before[panel - right] + 64 * BLOCK_PANELS * Math.max(0, right - Math.max(firsts[panel], firsts[left])),
        );
      }
      const cuts = core.cut(panelCount - right, (i) => before[i], GRAIN).map((i) => right + i);
      core.run("factorPanels", cuts, args);
      core.work += before[panelCount - right] / PRODUCTS_PER_WORK;
      yield;
    }
  }

  /** Solves with the last factor. A column that depends on earlier ones gets 0. */
  solve(rightSide: Float64Array): Float64Array {
    this.vector.view.fill(0).set(rightSide);
    this.core.call("solveFactored", { envelope: this.envelope, panelCount: this.panelCount, x: this.vector });
    return this.vector.view.slice(0, this.columns.length);
  }

  dispose(): void {
    this.arena.release();
  }

  /** Leaves the pivot floors in `vector`. */
  private assemble(rowWeights: Float64Array, diagonal: Float64Array, pairEntries: ArrayLike<number>): void {
    const { blocks, blockStarts, stored } = this.tiles;
    const entries = this.entries.view.fill(0);
    this.rowWeights.view.set(rowWeights.map((weight) => weight * this.scale * this.scale));
    const cuts = this.core.cut(this.panelCount, (panel) => panel, 8).map((panel) => PANEL_ROWS * panel);
    this.core.run("addGram", cuts, { tiles: stored, blocks, rowWeights: this.rowWeights, envelope: this.envelope });
    for (let i = 0; i < this.pairs.length; i += 2) {
      const later = Math.max(this.pairs[i], this.pairs[i + 1]);
      entries[this.offsets[later >> 2] + PANEL_ROWS * Math.min(this.pairs[i], this.pairs[i + 1]) + (later & 3)] +=
        pairEntries[i / 2];
    }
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

/** For each panel, the first panel with which it shares a block or a pair. */
function firstPanels(
  { blocks, blockStarts, stored }: Tiles<Float64Array>,
  panelCount: number,
  pairs: Int32Array,
): Int32Array {
  const firsts = Int32Array.from({ length: panelCount }, (_, panel) => panel);
  const columns = stored.tileColumns.view;
  for (let block = 0; block < blocks; block++) {
    for (let tile = blockStarts[block]; tile < blockStarts[block + 1]; tile++) {
      const panel = columns[tile] >> 4;
      firsts[panel] = Math.min(firsts[panel], columns[blockStarts[block]] >> 4);
    }
  }
  for (const [i, column] of pairs.entries()) firsts[column >> 2] = Math.min(firsts[column >> 2], pairs[i ^ 1] >> 2);
  return firsts;
}
