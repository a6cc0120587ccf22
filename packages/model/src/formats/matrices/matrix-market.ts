// Matrix Market text: a banner, comments, a size line, then one entry per line with indices from 1.

import { type NamedBytes, reasonOf, refuseFile, startsWith } from "../../bytes/file.ts";
import { gunzip, gunzipStart, isGzip } from "../../bytes/gzip.ts";
import { MAX_DEFLATE_RATIO } from "../../bytes/inflate.ts";
import { MAX_TEXT_BYTES } from "../../bytes/size-limits.ts";
import { checkSize, type DoseMatrix } from "../../case/matrix.ts";
import { quote } from "../../input/errors.ts";
import { Lines } from "../text/lines.ts";
import { decodeText } from "../text/text.ts";
import { matrixFromCoordinates } from "./layouts.ts";

const BANNER = /^\s*%%?MatrixMarket\b/i;

function isBzip2(bytes: Uint8Array): boolean {
  return startsWith(bytes, "BZh") && startsWith(bytes.subarray(4), "1AY&SY");
}

/** Any bzip2 file counts, since mmwrite makes them and its refusal gives the way out. */
export function isMatrixMarket({ name, bytes }: NamedBytes): boolean {
  const start = (isGzip(bytes) ? gunzipStart(bytes) : bytes).subarray(0, 256);
  return isBzip2(bytes) || BANNER.test(decodeText({ name, bytes: start }).text.replace(/^\u00ef\u00bb\u00bf/, ""));
}

async function unpacked(file: NamedBytes): Promise<NamedBytes> {
  const { name, bytes } = file;
  const refuse = (reason: string): never => refuseFile(file, "", reason);
  if (isBzip2(bytes)) refuse("bzip2 is not supported; unpack the file with bunzip2, or use gzip");
  if (!isGzip(bytes) || bytes.length < 18) return file;
  const size = new DataView(bytes.buffer, bytes.byteOffset).getUint32(bytes.length - 4, true);
  if (size > MAX_DEFLATE_RATIO * bytes.length) refuse("the gzip file is cut short or damaged");
  if (size > MAX_TEXT_BYTES)
    refuse(`it is cut short, or unpacks to more than ${MAX_TEXT_BYTES} bytes of text; save the matrix as .npz`);
  const refuseDamaged = (error: unknown): never =>
    refuse(`the gzip file is cut short, damaged or in several parts (${reasonOf(error)}); try to unpack it first`);
  return { name, bytes: await gunzip([bytes], size).catch(refuseDamaged) };
}

function readBanner(lines: Lines): { dense: boolean; field: string; symmetry: string } {
  const [, object, layout, field, symmetry] = (lines.words(false) ?? []).map((word) => word.toLowerCase());
  const expect = (word: string | undefined, known: string[]): void => {
    if (!known.includes(word ?? ""))
      lines.refuse(`the banner has ${quote(word ?? "")} where a dose matrix has ${known.join(" or ")}`);
  };
  expect(object, ["matrix"]);
  expect(layout, ["coordinate", "array"]);
  expect(field, ["real", "double", "integer", "unsigned-integer", "pattern", "complex"]);
  expect(symmetry, ["general", "symmetric", "hermitian", "skew-symmetric"]);
  if (symmetry === "skew-symmetric")
    lines.refuse("a skew-symmetric matrix has a negative dose for each positive one; doses must not be negative");
  return { dense: layout === "array", field, symmetry };
}

/** Entries that are not zero, indices from 0. */
class EntryList {
  rows: Int32Array;
  columns: Int32Array;
  values: Float64Array;
  count = 0;

  constructor(room: number) {
    this.rows = new Int32Array(room);
    this.columns = new Int32Array(room);
    this.values = new Float64Array(room);
  }

  add(row: number, column: number, value: number): void {
    if (this.count === this.rows.length) {
      const { rows, columns, values } = new EntryList(2 * this.count + 1);
      rows.set(this.rows);
      columns.set(this.columns);
      values.set(this.values);
      this.rows = rows;
      this.columns = columns;
      this.values = values;
    }
    this.rows[this.count] = row;
    this.columns[this.count] = column;
    this.values[this.count++] = value;
  }
}

function inRange(index: number, size: number): boolean {
  return Number.isInteger(index) && index >= 1 && index <= size;
}

export async function readMatrixMarket(file: NamedBytes): Promise<DoseMatrix> {
  const lines = new Lines(await unpacked(file), /^%/);
  const { dense, field, symmetry } = readBanner(lines);
  const mirrored = symmetry !== "general";

  const sizes = lines.numbers(dense ? ["rows", "columns"] : ["rows", "columns", "entries"]);
  const [voxels, beams, count = mirrored ? (voxels * (voxels + 1)) / 2 : voxels * beams] = sizes;
  if (!sizes.every((size) => Number.isInteger(size) && size >= 0)) lines.refuse("sizes must be whole numbers");
  checkSize(voxels, beams, (reason) => lines.refuse(reason));
  if (mirrored && voxels !== beams) lines.refuse(`a ${symmetry} matrix must be square`);
  if (count > lines.size / (dense ? 2 : 4)) lines.refuse(`${count} entries are announced, more than the file can hold`);

  const hasValue = dense || field !== "pattern";
  const isComplex = field === "complex";
  const names = [
    ...(dense ? [] : ["row", "column"]),
    ...(hasValue ? ["value"] : []),
    ...(isComplex ? ["imaginary part"] : []),
  ];
  const entries = new EntryList(dense ? 0 : count);
  const numbers = new Float64Array(names.length);
  const valueAt = dense ? 0 : 2;
  for (let k = 0, denseRow = 1, denseColumn = 1; k < count; k++) {
    lines.fill(names, numbers);
    const row = dense ? denseRow : numbers[0];
    const column = dense ? denseColumn : numbers[1];
    const value = hasValue ? numbers[valueAt] : 1;
    if (!inRange(row, voxels) || !inRange(column, beams)) {
      lines.refuse(`entry (${row}, ${column}) lies outside the ${voxels} x ${beams} matrix, whose indices start at 1`);
    }
    if (!(value >= 0 && value < Infinity)) lines.refuse(`the dose is ${value}; doses must be finite and not negative`);
    if (isComplex && numbers[valueAt + 1] !== 0)
      lines.refuse(`the dose has the imaginary part ${numbers[valueAt + 1]}, but doses are real`);
    if (value !== 0) entries.add(row - 1, column - 1, value);
    if (value !== 0 && mirrored && row !== column) entries.add(column - 1, row - 1, value);
    if (dense && ++denseRow > voxels) {
      denseRow = mirrored ? denseColumn + 1 : 1;
      denseColumn = denseColumn + 1;
    }
  }
  if (lines.words()) lines.refuse(`there are more entries than the ${count} that the size line announces`);
  const { rows, columns, values } = entries;
  return matrixFromCoordinates({ voxels, beams, rows, columns: columns.subarray(0, entries.count), values }, (reason) =>
    refuseFile(file, "", reason),
  );
}
