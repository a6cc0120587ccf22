// Matrices as scipy.sparse.save_npz, numpy.save and numpy.savez write them.
import { zipSync } from "fflate";
import type { Numbers } from "../../bytes/binary.ts";
import { type NamedBytes, refuseFile, startsWith } from "../../bytes/file.ts";
import { type NpyArray, npyArray, npyShape, npyText, writeNpy } from "../../bytes/npy.ts";
import { readZip, type ZipMembers } from "../../bytes/zip.ts";
import { checkSize, type DoseMatrix, matrixFromColumns } from "../../case/matrix.ts";
import { quote, suggest } from "../../input/errors.ts";
import {
  matrixFromBlocks,
  matrixFromCoordinates,
  matrixFromDense,
  matrixFromDiagonals,
  matrixFromRows,
  type Shape,
} from "./layouts.ts";

/** The members that place the values of each layout. */
const INDEX_MEMBERS = new Map([
  ["csc", ["indices", "indptr"]],
  ["csr", ["indices", "indptr"]],
  ["bsr", ["indices", "indptr"]],
  ["coo", ["row", "col"]],
  ["dia", ["offsets"]],
]);

export function isNpz({ bytes }: NamedBytes): boolean {
  return startsWith(bytes, "PK\x03\x04");
}

/** Protocols 2 to 5. */
export function isPickle({ bytes }: NamedBytes): boolean {
  return bytes[0] === 0x80 && bytes[1] >= 2 && bytes[1] <= 5;
}

export function refusePickle(file: NamedBytes): never {
  return refuseFile(
    file,
    "",
    "this is a Python pickle, which can run code and so is never opened. Load it in Python and save the matrix with " +
      'scipy.sparse.save_npz; for OpenTPS beamlets, save_npz("dose.npz", beamlets.toSparseMatrix())',
  );
}

function shapeOf(sizes: ArrayLike<number>, refuse: (reason: string) => never): Shape {
  if (sizes.length !== 2)
    refuse(`a dose matrix has 2 dimensions, voxels by beams, but this array has ${sizes.length}; reshape it`);
  checkSize(sizes[0], sizes[1], refuse);
  return { voxels: sizes[0], beams: sizes[1] };
}

/** A dense array of voxels by beams. `place` is where the bytes lie in a larger file. */
export function readNpyMatrix(file: NamedBytes, place = ""): DoseMatrix {
  const refuse = (reason: string): never => refuseFile(file, place, reason);
  const { shape, isFortranOrder, values } = npyArray(file.bytes, refuse);
  return matrixFromDense(shapeOf(shape, refuse), values, isFortranOrder, refuse);
}

async function readDense(file: NamedBytes, members: ZipMembers, variable?: string): Promise<DoseMatrix> {
  const refuse = (reason: string): never => refuseFile(file, "", reason);
  const arrays = new Map(
    [...members].filter(([name]) => name.endsWith(".npy")).map(([name, open]) => [name.slice(0, -4), open]),
  );
  if (arrays.size === 0) refuse("this zip archive holds no NumPy arrays; if it holds a case, unpack it first");
  const read = (name: string, bytes: Uint8Array): DoseMatrix => readNpyMatrix({ ...file, bytes }, `${name}.npy`);
  if (variable !== undefined) {
    const open =
      arrays.get(variable) ?? refuse(`there is no array ${quote(variable)}. ${suggest(variable, [...arrays.keys()])}`);
    return read(variable, await open());
  }
  let found: [name: string, bytes: Uint8Array] | undefined;
  for (const [name, open] of arrays) {
    const bytes = await open();
    if (arrays.size > 1 && npyShape(bytes)?.length !== 2) continue;
    if (found)
      refuse(`${quote(found[0])} and ${quote(name)} are both matrices; choose one with matrix: { file, variable }`);
    found = [name, bytes];
  }
  return found
    ? read(...found)
    : refuse("none of its arrays has 2 dimensions, voxels by beams; save a sparse matrix with scipy.sparse.save_npz");
}

/** The rows of an array of 2 by n. */
function splitPairs({ values, isFortranOrder }: NpyArray): Numbers[] {
  const half = values.length / 2;
  return isFortranOrder
    ? [0, 1].map((row) => new Float64Array(half).map((_, k) => values[2 * k + row]))
    : [values.subarray(0, half), values.subarray(half)];
}

async function readSparse(file: NamedBytes, members: ZipMembers): Promise<DoseMatrix> {
  const refuse = (reason: string): never => refuseFile(file, "", reason);
  const refuseIn =
    (name: string) =>
    (reason: string): never =>
      refuseFile(file, `${name}.npy`, reason);
  const open = async (name: string): Promise<Uint8Array> =>
    members.get(`${name}.npy`)?.() ?? refuse(`${name}.npy is missing; save the matrix with scipy.sparse.save_npz`);
  const read = async (name: string): Promise<NpyArray> => npyArray(await open(name), refuseIn(name));

  const format = npyText(await open("format"), refuseIn("format"));
  const hasCoords = format === "coo" && members.has("coords.npy");
  const names =
    (hasCoords ? ["coords"] : INDEX_MEMBERS.get(format)) ??
    refuseIn("format")(`the layout ${quote(format)} is not supported; save matrix.tocsc() instead`);
  const shape = shapeOf((await read("shape")).values, refuseIn("shape"));
  // They are unpacked side by side, but of several faults the same one is always named.
  const [data, ...indices] = (await Promise.allSettled(["data", ...names].map(read))).map((result) => {
    if (result.status === "rejected") throw result.reason;
    return result.value;
  });

  const { values } = data;
  const dimensions = format === "bsr" ? 3 : format === "dia" ? 2 : 1;
  if (data.shape.length !== dimensions)
    refuseIn("data")(`it has ${data.shape.length} dimensions, where the layout ${format} has ${dimensions}`);
  if (hasCoords && indices[0].shape.join() !== `2,${values.length}`)
    refuseIn("coords")(`expected 2 rows of ${values.length} indices`);
  const [first, second] = hasCoords ? splitPairs(indices[0]) : indices.map((array) => array.values);
  (format === "coo" ? [first, second] : [first]).forEach(({ length }, i) => {
    if (length !== data.shape[0]) refuseIn(names[i])(`there are ${length} indices, but data.npy has ${data.shape[0]}`);
  });

  if (format === "csc") return matrixFromColumns({ ...shape, starts: second, rows: first, values }, refuse);
  if (format === "csr") return matrixFromRows({ ...shape, starts: second, columns: first, values }, refuse);
  if (format === "coo") return matrixFromCoordinates({ ...shape, rows: first, columns: second, values }, refuse);
  if (format === "dia") {
    const [count, length] = data.shape;
    const byDiagonal = data.isFortranOrder
      ? values.map((_, k) => values[Math.floor(k / length) + count * (k % length)])
      : values;
    return matrixFromDiagonals(shape, { offsets: first, length, values: byDiagonal }, refuse);
  }
  const [count, height, width] = data.shape;
  const strides = data.isFortranOrder ? [1, count, count * height] : [height * width, width, 1];
  return matrixFromBlocks({ ...shape, starts: second, columns: first, values }, { height, width, strides }, refuse);
}

/** `variable` chooses among the dense arrays of an archive. */
export async function readNpz(file: NamedBytes, variable?: string): Promise<DoseMatrix> {
  const members = readZip(file);
  if (!members.has("format.npy") || !members.has("shape.npy")) return readDense(file, members, variable);
  if (variable !== undefined) refuseFile(file, "", "it holds one sparse matrix, which has no name; leave out variable");
  return readSparse(file, members);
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
