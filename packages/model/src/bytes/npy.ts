import { halvesIn, isNumberType, longDoublesIn, type Numbers, numbersIn } from "./binary.ts";
import { type NamedBytes, startsWith } from "./file.ts";

interface Npy {
  /** NumPy's kind and size, such as `f8` or `S3`. */
  type: string;
  littleEndian: boolean;
  shape: number[];
  isFortranOrder: boolean;
  data: Uint8Array;
}

export interface NpyArray {
  shape: number[];
  /** The first index varies fastest, and not the last. */
  isFortranOrder: boolean;
  values: Numbers;
}

type RefuseNpy = (reason: string) => never;

function headerOf(bytes: Uint8Array): Npy | undefined {
  if (!startsWith(bytes, "\x93NUMPY") || bytes.length < 12) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const [start, length] = bytes[6] === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  const header = new TextDecoder().decode(bytes.subarray(start, start + Math.min(length, 4096)));
  const type = /'descr':\s*'([<>|=])(\w+)'/.exec(header);
  const shape = /'shape':\s*\(([\d,\sL]*)\)/.exec(header);
  if (!type || !shape || type[2] === "O") return undefined;
  return {
    type: type[2],
    littleEndian: type[1] !== ">",
    shape: (shape[1].match(/\d+/g) ?? []).map(Number),
    isFortranOrder: /'fortran_order':\s*True/.test(header),
    data: bytes.subarray(start + length),
  };
}

function parseNpy(bytes: Uint8Array, refuse: RefuseNpy): Npy {
  if (!startsWith(bytes, "\x93NUMPY")) refuse("this is not a NumPy array");
  if (/'descr':\s*'\|O/.test(new TextDecoder().decode(bytes.subarray(10, 64))))
    refuse("it holds pickled Python objects, which are never opened; save a sparse matrix with scipy.sparse.save_npz");
  return headerOf(bytes) ?? refuse("the array's header is damaged, or its values are not plain numbers");
}

export function isNpy({ bytes }: NamedBytes): boolean {
  return startsWith(bytes, "\x93NUMPY");
}

function numbersOf({ type, littleEndian, data }: Npy, refuse: RefuseNpy): Numbers {
  const stored = type === "b1" ? "u1" : type;
  if (isNumberType(stored)) return numbersIn(data, stored, littleEndian);
  if (type === "f2") return halvesIn(data, littleEndian);
  if (type.startsWith("c")) return refuse("the values are complex, but doses are real; save the real part");
  const numbers = type === "f16" && littleEndian ? longDoublesIn(data) : undefined;
  return numbers ?? refuse(`values of type ${type} are not supported; save them as float32 or float64`);
}

export function npyArray(bytes: Uint8Array, refuse: RefuseNpy): NpyArray {
  const npy = parseNpy(bytes, refuse);
  const { shape, isFortranOrder } = npy;
  const values = numbersOf(npy, refuse);
  const count = shape.reduce((product, size) => product * size, 1);
  if (values.length !== count) refuse(`the array holds ${values.length} values, but its shape needs ${count}`);
  return { shape, isFortranOrder, values };
}

/** Undefined unless the bytes are an array of plain numbers or text. */
export function npyShape(bytes: Uint8Array): number[] | undefined {
  return headerOf(bytes)?.shape;
}

/** An array indexed [z, y, x], as images are, in the order of a grid's voxels: y fastest, then x, then z. */
export function npyGrid(bytes: Uint8Array, [nx, ny, nz]: number[], refuse: RefuseNpy): Float32Array {
  const { shape, isFortranOrder, values } = npyArray(bytes, refuse);
  if (shape.join() !== [nz, ny, nx].join())
    refuse(`its shape is (${shape.join(", ")}), but the grid needs (z, y, x) = (${nz}, ${ny}, ${nx})`);
  return new Float32Array(values.length).map((_, voxel) => {
    const y = voxel % ny;
    const x = Math.floor(voxel / ny) % nx;
    const z = Math.floor(voxel / (ny * nx));
    return values[isFortranOrder ? z + nz * (y + ny * x) : x + nx * (y + ny * z)];
  });
}

/** A one-dimensional array, or a single string. */
export function writeNpy(values: Int32Array | Float64Array | string): Uint8Array {
  const isText = typeof values === "string";
  const data = isText
    ? new TextEncoder().encode(values)
    : new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  const type = isText ? `|S${data.length}` : values instanceof Int32Array ? "<i4" : "<f8";
  const header = `{'descr': '${type}', 'fortran_order': False, 'shape': (${isText ? "" : `${values.length},`}), }`;
  const bytes = new Uint8Array(128 + data.length);
  bytes.set(Array.from(`\x93NUMPY\x01\x00\x76\x00${header.padEnd(117)}\n`, (character) => character.charCodeAt(0)));
  bytes.set(data, 128);
  return bytes;
}

/** ASCII text, from either of NumPy's string types. */
export function npyText(bytes: Uint8Array, refuse: RefuseNpy): string {
  return new TextDecoder().decode(parseNpy(bytes, refuse).data.filter(Boolean));
}
