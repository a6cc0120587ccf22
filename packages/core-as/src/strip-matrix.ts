// The matrix of coordinate descent, A[i][j] = scale_i D[row_i][j], with a row i (a slot) for each squared hinge.
import type { ColumnMatrix } from "./column-matrix.ts";
import type { Core } from "./core.ts";
import { Strip, type Strips } from "./generated/bindings.ts";
import type { Arena, Records } from "./heap.ts";
import { BLOCK_ROWS } from "./pack.ts";
import { largest, roundUp, scaled, scatter } from "./vectors.ts";

/** Squared hinges on rows, in the order that packs them best. Each costs (scale x the part of dose - breakpoint that counts)^2 / 2. */
export interface SquaredHinges {
  /** A row may come several times. */
  readonly rows: Int32Array;
  readonly scales: Float64Array;
}

/** Two-sided hinges, those that count only an excess, and those that count only a shortfall. */
export type HingeKinds = readonly [SquaredHinges, SquaredHinges, SquaredHinges];

/** Enough for a matrix whose neighbouring rows share their columns. Any other is packed a second time. Less takes more memory. */
const NON_ZEROS_PER_TILE = 4;
/** The bytes of a SIMD vector. */
const MARKS_AT_ONCE = 16;
/** A partition should have this many of a column's entries, or its threads mostly wait for each other. */
const LEAST_PER_PARTITION = 600;
/** Of the kernels' 4 GiB. A larger guess at the tiles is cut down to this. */
const MOST_GUESSED_TILES = 120e6;

/** Two bands are swept at once, so each has half the threads. */
function partitionsFor(matrix: ColumnMatrix, columns: Int32Array): number {
  const most = matrix.nonZerosIn(columns) / (columns.length || 1) / LEAST_PER_PARTITION;
  return Math.max(1, Math.floor(Math.min(matrix.core.threads / 2, most)));
}

/** Blocks are dealt out in turn, so that every column is spread evenly. `firstSlots` is for the hinges' kind. */
function dealSlots(count: number, firstSlots: number[]): Int32Array {
  const slots = new Int32Array(count);
  const next = firstSlots.slice();
  for (let i = 0; i < count; i++) slots[i] = next[Math.floor(i / BLOCK_ROWS) % next.length]++;
  return slots;
}

/** For each row its first slot, then for each its second, and so on. `spare` stands for none. */
function layersOf(kinds: HingeKinds, slots: Int32Array[], rowCount: number, spare: number): Int32Array {
  const uses = new Uint8Array(rowCount);
  const layers = new Int32Array(rowCount * Math.max(...kinds.map(({ rows }) => countUses(rows, uses)))).fill(spare);
  for (const [kind, { rows }] of kinds.entries()) assignSlots(rows, slots[kind], uses, layers);
  return layers;
}

/** Returns the most that any of these rows now has. */
function countUses(rows: Int32Array, uses: Uint8Array): number {
  let most = 0;
  for (let i = 0; i < rows.length; i++) most = Math.max(most, ++uses[rows[i]]);
  return most;
}

function assignSlots(rows: Int32Array, slots: Int32Array, uses: Uint8Array, layers: Int32Array): void {
  for (let i = 0; i < rows.length; i++) layers[uses.length * --uses[rows[i]] + rows[i]] = slots[i];
}

/** Chosen columns in 16 bits, each stored whole, for coordinate descent: see assembly/strips.ts. */
export class StripMatrix {
  readonly core: Core;
  /** Of the slots. Each is swept by a thread of its own. */
  readonly partitions: number;
  /** Where each kind of hinge starts in each partition, and then the count of slots. */
  readonly firstSlots: number[] = [0];
  /** For each kind, each hinge's slot. */
  readonly slots: Int32Array[];
  /** What one level of each column adds to a residual, at unit weight. */
  readonly units: Float64Array;
  /** Each column's sum of squared levels. */
  readonly squares: Float32Array;
  /** Empty strips follow the last, to fill up a vector of 16 columns. */
  stored!: Strips & { strips: Records<typeof Strip> };
  tileCount = 0;
  private readonly arena: Arena;

  /** `strides` are about 1 over each column's largest scaled entry, and keep float32 within its range. */
  constructor(
    matrix: ColumnMatrix,
    kinds: HingeKinds,
    readonly columns: Int32Array,
    strides: Float64Array,
  ) {
    const { core, rowCount } = matrix;
    const { firstSlots } = this;
    this.units = new Float64Array(columns.length);
    this.squares = new Float32Array(columns.length);
    this.core = core;
    this.arena = core.arena();
    const partitions = partitionsFor(matrix, columns);
    this.partitions = partitions;
    for (let partition = 0; partition < partitions; partition++)
      for (const { rows } of kinds)
        firstSlots.push(this.slotCount + BLOCK_ROWS * Math.ceil(rows.length / BLOCK_ROWS / partitions));
    this.slots = kinds.map(({ rows }, kind) =>
      dealSlots(
        rows.length,
        firstSlots.slice(0, -1).filter((_, i) => i % kinds.length === kind),
      ),
    );
    const blocks = roundUp(this.slotCount / BLOCK_ROWS, MARKS_AT_ONCE);
    const largestScale = Math.max(...kinds.map(({ scales }) => largest(scales))) || 1;
    const cuts = matrix.cutColumns(columns, blocks);
    const layers = layersOf(kinds, this.slots, rowCount, BLOCK_ROWS * blocks);
    // For each block eight floats, a mark and a place in the list, and the same for the spare slot.
    const scratchBytes = roundUp(37 * blocks + 48, 64);
    const perTile = Math.max(NON_ZEROS_PER_TILE, matrix.nonZerosIn(columns) / MOST_GUESSED_TILES);
    const guesses = cuts
      .slice(1)
      .map((end, chunk) => blocks + Math.ceil(matrix.nonZerosIn(columns.subarray(cuts[chunk], end)) / perTile));
    // The scratch memory comes after the strips, so that each packing lies on the pages that the last one used.
    const pack = (offsets: number[], scratch: Arena): void => {
      const scales = scratch.zeros(Float32Array, BLOCK_ROWS * blocks);
      for (const [kind, own] of kinds.entries())
        scatter(scaled(own.scales, 1 / largestScale), this.slots[kind], scales.view);
      const units = scratch.copy(Float64Array, scaled(strides, matrix.scale * largestScale));
      const squares = scratch.uninitialised(Float32Array, columns.length);
      core.run("packStrips", cuts, {
        matrix: matrix.stored,
        columns: scratch.copy(Int32Array, columns),
        slots: scratch.copy(Int32Array, layers),
        layerCount: layers.length / rowCount || 0,
        layerBytes: 4 * rowCount,
        scales,
        blocks,

        scratch: scratch.zeros(Uint8Array, scratchBytes * cuts.length),
        scratchBytes,
        outputOffsets: scratch.copy(Uint32Array, offsets),
        out: this.stored,
        units,
        squares,
      });
      this.units.set(scaled(units.view, matrix.scale * largestScale));
      this.squares.set(squares.view);
    };
    try {
      this.fill(cuts, guesses, (offsets) => core.withScratch((scratch) => pack(offsets, scratch)));
    } catch (error) {
      this.arena.release();
      throw error;
    }
  }

  get slotCount(): number {
    return this.firstSlots[this.firstSlots.length - 1];
  }

  dispose(): void {
    this.arena.release();
  }

  /** Packs with this much space for each chunk's tiles, and once more if that was too little. */
  private fill(cuts: number[], capacities: number[], pack: (offsets: number[]) => void): void {
    const { arena, partitions } = this;
    const offsets = [0];
    for (const [chunk, capacity] of capacities.entries()) offsets.push(offsets[chunk] + capacity);
    const tiles = offsets[capacities.length];
    const strips = arena.records(Strip, (this.columns.length + 16) * partitions);
    this.stored = {
      strips,
      partitions,
      firstSlots: arena.copy(Uint32Array, this.firstSlots),
      tileBlocks: arena.uninitialised(Uint32Array, tiles),
      tileValues: arena.uninitialised(Uint16Array, BLOCK_ROWS * tiles),
    };
    pack(offsets);
    const counts = capacities.map((_, chunk) =>
      cuts[chunk + 1] > cuts[chunk] ? strips.get(cuts[chunk + 1] * partitions - 1, "end") - offsets[chunk] : 0,
    );
    this.tileCount = counts.reduce((sum, count) => sum + count, 0);
    if (counts.every((count, chunk) => count <= capacities[chunk])) return;
    arena.release();
    this.fill(cuts, counts, pack);
  }
}
