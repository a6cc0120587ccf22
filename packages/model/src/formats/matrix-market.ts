// Matrix Market text: a banner, comments, a size line, then one entry per line with indices from 1.
import { quote } from "../errors.ts";
import { type DoseMatrix, matrixFromEntries } from "../matrix.ts";
import { type NamedBytes, refuseFile } from "./file.ts";
import { Lines } from "./lines.ts";
import { decodeText } from "./text.ts";

const BANNER = /^\s*%%?MatrixMarket\b/i;

export function isMatrixMarket({ name, bytes }: NamedBytes): boolean {
  return BANNER.test(decodeText({ name, bytes: bytes.subarray(0, 256) }).text.replace(/^\u00ef\u00bb\u00bf/, ""));
}

export function readMatrixMarket(file: NamedBytes): DoseMatrix {
  const lines = new Lines(file, /^%/);
  const [, object, layout, field, symmetry] = (lines.words(false) ?? []).map((word) => word.toLowerCase());
  const expect = (word: string | undefined, known: string[]): void => {
    if (!known.includes(word ?? ""))
      lines.refuse(`the banner has ${quote(word ?? "")} where a dose matrix has ${known.join(" or ")}`);
  };
  expect(object, ["matrix"]);
  expect(layout, ["coordinate", "array"]);
  expect(field, ["real", "double", "integer", "unsigned-integer", "pattern"]);
  expect(symmetry, ["general", "symmetric"]);
  const [dense, mirrored] = [layout === "array", symmetry === "symmetric"];

  const sizes = lines.numbers(dense ? ["rows", "columns"] : ["rows", "columns", "entries"]);
  const [voxels, beams, count = mirrored ? (voxels * (voxels + 1)) / 2 : voxels * beams] = sizes;
  if (!sizes.every((size) => Number.isInteger(size) && size >= 0)) lines.refuse("sizes must be whole numbers");
  if (mirrored && voxels !== beams) lines.refuse("a symmetric matrix must be square");
  if (count > lines.text.length / 2) lines.refuse(`${count} entries are announced, more than the file can hold`);

  const room = mirrored ? 2 * count : count;
  const [rows, columns, values] = [new Int32Array(room), new Int32Array(room), new Float64Array(room)];
  const names = [...(dense ? [] : ["row", "column"]), ...(field === "pattern" && !dense ? [] : ["value"])];
  let stored = 0;
  const store = (row: number, column: number, value: number): void => {
    rows[stored] = row - 1;
    columns[stored] = column - 1;
    values[stored++] = value;
  };
  const inRange = (index: number, size: number): boolean => Number.isInteger(index) && index >= 1 && index <= size;
  for (let k = 0, denseRow = 1, denseColumn = 1; k < count; k++) {
    const [row, column, value = 1] = dense ? [denseRow, denseColumn, ...lines.numbers(names)] : lines.numbers(names);
    if (!inRange(row, voxels) || !inRange(column, beams)) {
      lines.refuse(`entry (${row}, ${column}) lies outside the ${voxels} x ${beams} matrix, whose indices start at 1`);
    }
    if (!(value >= 0 && value < Infinity)) lines.refuse(`the dose is ${value}; doses must be finite and not negative`);
    store(row, column, value);
    if (mirrored && row !== column) store(column, row, value);
    if (++denseRow > voxels) [denseRow, denseColumn] = [mirrored ? denseColumn + 1 : 1, denseColumn + 1];
  }
  if (lines.words()) lines.refuse(`there are more entries than the ${count} that the size line announces`);
  return matrixFromEntries({ voxels, beams, rows, columns: columns.subarray(0, stored), values }, (reason) =>
    refuseFile(file, "", reason),
  );
}
