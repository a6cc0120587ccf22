import type { ColumnMatrix } from "./column-matrix.ts";
import type { Core } from "./core.ts";
import type { Arena, Region } from "./heap.ts";
import type { StripPointers } from "./kernels.ts";
import { BLOCK_ROWS } from "./pack.ts";

/** Springs on rows, in the order that packs them best. Each costs (scale x the part of its overshoot that counts)^2 / 2. */
export interface Springs {
  /** A row may come several times. */
  readonly rows: Int32Array;
  readonly scales: Float64Array;
}

/** Springs that pull both ways, those that count only an excess, and those that count only a shortfall. */
export type HingeKinds = readonly [Springs, Springs, Springs];

/** Enough for a matrix whose neighbouring rows share their columns. Any other is packed a second time. */
const NON_ZEROS_PER_TILE = 4;
const MARKS_AT_ONCE = 16;

/** For each row its first slot, then for each its second, and so on. `spare` stands for none. */
function layersOf(kinds: HingeKinds, firstSlots: number[], rowCount: number, spare: number): Int32Array {
  const uses = new Uint8Array(rowCount);
  const layers = new Int32Array(rowCount * Math.max(...kinds.map(({ rows }) => countUses(rows, uses)))).fill(spare);
  for (const [kind, { rows }] of kinds.entries()) seat(rows, firstSlots[kind], uses, layers);
  return layers;
}

/** Returns the most that any of these rows now has. */
function countUses(rows: Int32Array, uses: Uint8Array): number {
  let most = 0;
  for (let i = 0; i < rows.length; i++) most = Math.max(most, ++uses[rows[i]]);
  return most;
}

function seat(rows: Int32Array, firstSlot: number, uses: Uint8Array, layers: Int32Array): void {
  for (let i = 0; i < rows.length; i++) layers[uses.length * --uses[rows[i]] + rows[i]] = firstSlot + i;
}

function largest(values: Float64Array): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, values[i]);
  return most;
}

function scaled(values: Float64Array, factor: number): Float64Array {
  const result = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) result[i] = factor * values[i];
  return result;
}

/** Chosen columns in 16 bits, each stored whole, for coordinate descent: see assembly/strips.ts. */
export class StripMatrix {
  readonly core: Core;
  /** Where each kind of spring starts, and then the count of slots. */
  readonly firstSlots: number[] = [0];
  /** What one level of each column adds to a scaled overshoot, at unit weight. */
  readonly units: Float64Array;
  /** Each column's sum of squared levels. */
  readonly squares: Float32Array;
  pointers: StripPointers = [0, 0, 0];
  /** Four tile numbers for each column, and zeros for 16 more. */
  records!: Region<Int32Array>;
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
    [this.units, this.squares] = [new Float64Array(columns.length), new Float32Array(columns.length)];
    [this.core, this.arena] = [core, core.arena()];
    for (const [kind, { rows }] of kinds.entries())
      firstSlots.push(firstSlots[kind] + BLOCK_ROWS * Math.ceil(rows.length / BLOCK_ROWS));
    const blocks = MARKS_AT_ONCE * Math.ceil(firstSlots[3] / BLOCK_ROWS / MARKS_AT_ONCE);
    const stiffest = Math.max(...kinds.map(({ scales }) => largest(scales))) || 1;
    const [cuts, layers] = [
      matrix.cutColumns(columns, blocks),
      layersOf(kinds, firstSlots, rowCount, BLOCK_ROWS * blocks),
    ];
    // For each block eight floats, a mark and a place in the list, and the same for the spare slot.
    const scratchBytes = 64 * Math.ceil((37 * blocks + 48) / 64);
    const plan = [
      layers.length / rowCount || 0,
      4 * rowCount,
      blocks,
      scratchBytes,
      ...firstSlots.slice(1).map((slot) => 4 * slot),
    ];
    const guesses = cuts
      .slice(1)
      .map(
        (end, chunk) => blocks + Math.ceil(matrix.nonZerosIn(columns.subarray(cuts[chunk], end)) / NON_ZEROS_PER_TILE),
      );
    // The scratch memory comes after the strips, so that each packing lies on the pages that the last one used.
    const pack = (shelves: number[], scratch: Arena): void => {
      const scales = scratch.zeros(Float32Array, BLOCK_ROWS * blocks);
      for (const [kind, own] of kinds.entries()) scales.view.set(scaled(own.scales, 1 / stiffest), firstSlots[kind]);
      const job = [
        scratch.copy(Int32Array, columns).pointer,
        scratch.copy(Int32Array, layers).pointer,
        scales.pointer,
        scratch.copy(Uint32Array, plan).pointer,
        scratch.zeros(Uint8Array, scratchBytes * cuts.length).pointer,
        scratch.copy(Uint32Array, shelves).pointer,
      ] as const;
      const units = scratch.copy(Float64Array, scaled(strides, matrix.scale * stiffest));
      const squares = scratch.room(Float32Array, columns.length);
      core.run("packStrips", cuts, ...matrix.pointers, ...job, ...this.pointers, units.pointer, squares.pointer);
      this.units.set(scaled(units.view, matrix.scale * stiffest));
      this.squares.set(squares.view);
    };
    try {
      this.fill(cuts, guesses, (shelves) => core.withScratch((scratch) => pack(shelves, scratch)));
    } catch (error) {
      this.arena.release();
      throw error;
    }
  }

  dispose(): void {
    this.arena.release();
  }

  /** Packs with this much room for each chunk's tiles, and once more if that was too little. */
  private fill(cuts: number[], rooms: number[], pack: (shelves: number[]) => void): void {
    const [{ arena }, shelves] = [this, [0]];
    for (const [chunk, room] of rooms.entries()) shelves.push(shelves[chunk] + room);
    const [records, tiles] = [arena.zeros(Int32Array, 4 * (this.columns.length + 16)), shelves[rooms.length]];
    this.records = records;
    this.pointers = [
      records.pointer,
      arena.room(Int32Array, tiles).pointer,
      arena.room(Uint16Array, BLOCK_ROWS * tiles).pointer,
    ];
    pack(shelves);
    const counts = rooms.map((_, chunk) =>
      cuts[chunk + 1] > cuts[chunk] ? records.view[4 * cuts[chunk + 1] - 1] - shelves[chunk] : 0,
    );
    this.tileCount = counts.reduce((sum, count) => sum + count, 0);
    if (counts.every((count, chunk) => count <= rooms[chunk])) return;
    arena.release();
    this.fill(cuts, counts, pack);
  }
}
