import { newBuffer } from "@minpen/core-as/internal";
/**
 * The dose that each beam gives each voxel, in compressed sparse columns. Within a beam the voxels rise,
 * and every value is finite and above zero.
 */
export interface DoseMatrix {
  readonly voxels: number;
  readonly beams: number;
  /** Beam b has the entries from `starts[b]` up to `starts[b + 1]`. */
  readonly starts: Int32Array;
  /** The voxel of each entry, from 0. */
  readonly rows: Int32Array;
  readonly values: Float64Array | Float32Array;
  /** Whole-course Gy per unit weight is `scale` times a value. */
  readonly scale: number;
}

/** Entries in any order, indices from 0. Entries for the same voxel and beam add up. */
export interface Entries {
  readonly voxels: number;
  readonly beams: number;
  readonly rows: ArrayLike<number>;
  readonly columns: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

/** Compressed sparse columns as a file has them: unchecked, and in any number type. */
export type RawColumns = Omit<Entries, "columns"> & { readonly starts: ArrayLike<number> };

/** Throws an InputError. `entry` is the position in `values`, when one entry is at fault. */
export type RefuseMatrix = (reason: string, entry?: number) => never;

/** Far above real use, and low enough that a wrong size cannot exhaust memory. */
export const MAX_VOXELS = 2 ** 28;
const MAX_BEAMS = 2 ** 24;
const MAX_NON_ZEROS = 2 ** 29;

/** A reader calls this with the sizes that a file states, before it takes memory for them. */
export function checkSize(voxels: number, beams: number, refuse: RefuseMatrix, nonZeros = 0): void {
  if (nonZeros > MAX_NON_ZEROS) refuse(`the matrix has ${nonZeros} non-zeros; it may have up to ${MAX_NON_ZEROS}`);
  for (const [count, what, most] of [
    [voxels, "voxels", MAX_VOXELS],
    [beams, "beams", MAX_BEAMS],
  ] as const) {
    if (!Number.isInteger(count) || count < 1 || count > most)
      refuse(`the matrix has ${count} ${what}; it needs from 1 to ${most}`);
  }
}

function isIndex(value: number, count: number): boolean {
  return value >= 0 && value < count && Number.isInteger(value);
}

/** Returns whether the entries are already in order, with no zeros and no repeats. */
function checkColumn({ voxels, starts, rows, values }: RawColumns, beam: number, refuse: RefuseMatrix): boolean {
  let tidy = true;
  for (let k = starts[beam], end = starts[beam + 1], previous = -1; k < end; previous = rows[k++]) {
    if (rows[k] > previous && isIndex(rows[k], voxels) && values[k] > 0 && values[k] < Infinity) continue;
    checkEntry(rows[k], beam, values[k], voxels, (reason) => refuse(reason, k));
    tidy = false;
  }
  return tidy;
}

function checkEntry(voxel: number, beam: number, dose: number, voxels: number, refuse: RefuseMatrix): void {
  if (!isIndex(voxel, voxels)) refuse(`beam ${beam} lists voxel ${voxel}, but the voxels run from 0 to ${voxels - 1}`);
  if (!(dose >= 0 && dose < Infinity)) {
    refuse(
      `beam ${beam} gives voxel ${voxel} a dose of ${dose} (both counted from 0); doses must be finite and not negative`,
    );
  }
}

/** The position of every entry's run, from the starts of the runs. */
function expandStarts(starts: ArrayLike<number>, runs: number, entries: number, refuse: RefuseMatrix): Int32Array {
  checkStarts(starts, runs, entries, refuse);
  const expanded = new Int32Array(starts[runs]);
  for (let run = 0; run < runs; run++) expanded.fill(run, starts[run], starts[run + 1]);
  return expanded;
}

export function checkStarts(starts: ArrayLike<number>, runs: number, entries: number, refuse: RefuseMatrix): void {
  if (starts.length !== runs + 1)
    refuse(`there are ${starts.length} index pointers, where the shape needs ${runs + 1}`);
  for (let run = 0; run <= runs; run++) {
    const inOrder = run === 0 ? starts[0] === 0 : starts[run] >= starts[run - 1];
    if (!inOrder || !isIndex(starts[run], entries + 1)) {
      refuse(`index pointer ${run} is ${starts[run]}; the pointers must rise from 0 to at most ${entries}`);
    }
  }
}

function filled<Filled extends Int32Array | Float64Array>(
  type: { new (buffer: ArrayBuffer): Filled; BYTES_PER_ELEMENT: number },
  values: ArrayLike<number>,
): Filled {
  const array = new type(newBuffer(type.BYTES_PER_ELEMENT * values.length));
  array.set(values);
  return array;
}

/** Checks the columns, and keeps their arrays without a copy when they are already as a DoseMatrix has them. */
export function matrixFromColumns(raw: RawColumns, refuse: RefuseMatrix): DoseMatrix {
  const { voxels, beams, starts, rows, values } = raw;
  const stored = Math.min(rows.length, values.length);
  checkSize(voxels, beams, refuse);
  checkStarts(starts, beams, stored, refuse);
  let tidy = true;
  for (let beam = 0; beam < beams; beam++) tidy = checkColumn(raw, beam, refuse) && tidy;
  if (!tidy) return assemble({ ...raw, columns: expandStarts(starts, beams, stored, refuse) }, refuse);
  const isFloat = values instanceof Float64Array || values instanceof Float32Array;
  return {
    voxels,
    beams,
    starts: Int32Array.from(starts),
    rows: (rows instanceof Int32Array ? rows : filled(Int32Array, rows)).subarray(0, starts[beams]),
    values: (isFloat ? values : filled(Float64Array, values)).subarray(0, starts[beams]),
    scale: 1,
  };
}

export function matrixFromEntries(entries: Entries, refuse: RefuseMatrix): DoseMatrix {
  const { voxels, beams, rows, columns, values } = entries;
  checkSize(voxels, beams, refuse);
  if (rows.length < columns.length || values.length < columns.length) {
    refuse(`there are ${rows.length} row indices, ${columns.length} column indices and ${values.length} values`);
  }
  let k = 0;
  const refuseEntry = (reason: string): never => refuse(reason, k);
  for (; k < columns.length; k++) {
    if (!isIndex(columns[k], beams))
      refuseEntry(`an entry has beam ${columns[k]}, but the beams run from 0 to ${beams - 1}`);
    checkEntry(rows[k], columns[k], values[k], voxels, refuseEntry);
  }
  return assemble(entries, refuse);
}

/** Sorts by beam and voxel, adds up repeats and drops zeros. */
function assemble({ voxels, beams, rows, columns, values }: Entries, refuse: RefuseMatrix): DoseMatrix {
  const ends = new Int32Array(beams + 1);
  for (let k = 0; k < columns.length; k++) ends[columns[k] + 1]++;
  for (let beam = 0; beam < beams; beam++) ends[beam + 1] += ends[beam];
  const order = new Int32Array(columns.length);
  for (let k = 0; k < columns.length; k++) order[ends[columns[k]]++] = k;

  const starts = new Int32Array(beams + 1);
  const keptRows = new Int32Array(newBuffer(4 * order.length));
  const keptValues = new Float64Array(newBuffer(8 * order.length));
  let count = 0;
  for (let beam = 0; beam < beams; beam++) {
    const column = order.subarray(beam ? ends[beam - 1] : 0, ends[beam]);
    if (column.some((k, i) => i > 0 && rows[k] < rows[column[i - 1]]))
      column.sort((a, b) => rows[a] - rows[b] || a - b);
    for (const k of column) {
      if (values[k] === 0) continue;
      if (count === starts[beam] || keptRows[count - 1] !== rows[k]) keptRows[count++] = rows[k];
      keptValues[count - 1] += values[k];
      if (keptValues[count - 1] === Infinity) checkEntry(rows[k], beam, Infinity, voxels, refuse);
    }
    starts[beam + 1] = count;
  }
  return { voxels, beams, starts, rows: keptRows.subarray(0, count), values: keptValues.subarray(0, count), scale: 1 };
}
