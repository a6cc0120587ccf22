// Sparse matrices as scipy.sparse.save_npz writes them.
import { zipSync } from "fflate";
import { quote } from "../errors.ts";
import { type DoseMatrix, expandStarts, matrixFromColumns, matrixFromEntries } from "../matrix.ts";
import type { Numbers } from "./binary.ts";
import { type NamedBytes, refuseFile, startsWith } from "./file.ts";
import { npyNumbers, npyText, writeNpy } from "./npy.ts";
import { readZip } from "./zip.ts";

const MEMBERS = ["format", "shape", "data", "indices", "indptr", "row", "col"].map((name) => `${name}.npy`);

export function isNpz({ bytes }: NamedBytes): boolean {
  return startsWith(bytes, "PK\x03\x04");
}

export function readNpz(file: NamedBytes): DoseMatrix {
  const members = readZip(file, MEMBERS);
  const refuse = (reason: string): never => refuseFile(file, "", reason);
  const read = <Value>(name: string, parse: (bytes: Uint8Array, refuse: (reason: string) => never) => Value): Value =>
    parse(
      members.get(`${name}.npy`) ?? refuse(`${name}.npy is missing; save the matrix with scipy.sparse.save_npz`),
      (reason) => refuseFile(file, `${name}.npy`, reason),
    );

  const format = read("format", npyText);
  if (!["csc", "csr", "coo"].includes(format)) {
    refuseFile(file, "format.npy", `the layout ${quote(format)} is not supported; save matrix.tocsc() instead`);
  }
  const shape = read("shape", npyNumbers);
  if (shape.length !== 2)
    refuseFile(file, "shape.npy", `expected voxels by beams, but the matrix has ${shape.length} dimensions`);
  const matrix = { voxels: shape[0], beams: shape[1], values: read("data", npyNumbers) };
  const indices = (name: string): Numbers => {
    const numbers = read(name, npyNumbers);
    if (numbers.length === matrix.values.length) return numbers;
    return refuseFile(file, `${name}.npy`, `there are ${numbers.length} indices for ${matrix.values.length} values`);
  };
  if (format === "coo") return matrixFromEntries({ ...matrix, rows: indices("row"), columns: indices("col") }, refuse);
  const starts = read("indptr", npyNumbers);
  if (format === "csc") return matrixFromColumns({ ...matrix, starts, rows: indices("indices") }, refuse);
  const rows = expandStarts(starts, matrix.voxels, matrix.values.length, refuse);
  return matrixFromEntries({ ...matrix, rows, columns: indices("indices").subarray(0, rows.length) }, refuse);
}

/** In whole-course Gy, as compressed sparse columns. */
export function writeNpz({ voxels, beams, starts, rows, values, scale }: DoseMatrix): Uint8Array {
  const members = {
    "format.npy": writeNpy("csc"),
    "shape.npy": writeNpy(Int32Array.of(voxels, beams)),
    "indptr.npy": writeNpy(starts),
    "indices.npy": writeNpy(rows),
    "data.npy": writeNpy(new Float64Array(values).map((value) => value * scale)),
  };
  // Doubles hardly shrink, and a fixed date makes equal matrices equal files.
  return zipSync(members, { level: 0, mtime: new Date(2000, 0, 1) });
}
