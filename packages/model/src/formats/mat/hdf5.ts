// The groups, attributes and datasets of an HDF5 file, with every size checked before memory is taken for it.
import type { Metadata } from "h5wasm";
import { isNumberType, type Numbers, type NumberType, numbersIn } from "../../bytes/binary.ts";
import { type NamedBytes, reasonOf, refuseFile } from "../../bytes/file.ts";
import { MAX_DEFLATE_RATIO } from "../../bytes/inflate.ts";
import { MAX_UNPACKED_BYTES } from "../../bytes/size-limits.ts";
import { InputError } from "../../input/errors.ts";
import { endlessHeap } from "./hdf5-heaps.ts";
import type { Hdf5Library } from "./hdf5-library.ts";

export const TYPE = { integer: 0, float: 1, text: 3, compound: 6, reference: 7, enum: 8 };
/** Deflate, shuffle and the Fletcher checksum. */
const FILTERS = [1, 2, 3];
const SLICE_BYTES = 2 ** 22;
const MAX_ATTRIBUTE_BYTES = 1024;
/** About the memory that a reference takes once it is followed. */
const REFERENCE_BYTES = 64;

export type Layout = Metadata & { shape: number[] };

export function countOf(shape: readonly number[]): number {
  return shape.reduce((product, size) => product * size, 1);
}

/** HDF5 reports a chain of causes, of which the last is the root. */
function causeOf(error: unknown): string {
  if (error instanceof WebAssembly.RuntimeError) return "HDF5 failed on it";
  const causes = [...reasonOf(error).matchAll(/#\d+: .*?\(\): (.*)/g)];
  return (causes.at(-1)?.[1] ?? reasonOf(error)).replace(/[^ -~]/g, "?").slice(0, 120);
}

export class Hdf5File {
  /** All that is read from a file must fit in what its bytes can unpack to. */
  bytesLeft: number;

  constructor(
    readonly library: Hdf5Library,
    readonly file: NamedBytes,
    /** The program that writes such files. */
    readonly writer = "MATLAB",
  ) {
    const heap = endlessHeap(file.bytes);
    if (heap !== undefined) refuseFile(file, `byte ${heap}`, "a list in the HDF5 data never ends; the file is damaged");
    this.bytesLeft = MAX_DEFLATE_RATIO * file.bytes.length;
  }
}

/** A group or a dataset. */
export class Hdf5Object {
  constructor(
    private readonly source: Hdf5File,
    readonly path: string,
    /** What messages call it. */
    readonly place: string,
  ) {}

  refuse(reason: string): never {
    return refuseFile(this.source.file, this.place, reason);
  }

  child(name: string, place = this.place): Hdf5Object {
    return new Hdf5Object(this.source, `${this.path === "/" ? "" : this.path}/${name}`, place);
  }

  isGroup(): boolean {
    const type = this.call(({ module }, id) => module.get_type(id, this.path));
    const { H5G_GROUP, H5G_DATASET } = this.source.library.module;
    if (type !== H5G_GROUP && type !== H5G_DATASET) this.refuse("it is missing, or a link that leads nowhere");
    return type === H5G_GROUP;
  }

  names(): string[] {
    return this.call(({ module }, id) => module.get_names(id, this.path, false));
  }

  /** Where it lies in the file, which is what a reference to it holds. */
  address(): number {
    return this.call(({ module }, id) =>
      numbersIn(module.create_object_reference(id, this.path).slice(0, 8), "u8", true),
    )[0];
  }

  /** Those of `names` that it has. */
  attributes(names: readonly string[]): Record<string, string | number | undefined> {
    return this.call(({ api, module }, id) => {
      const present = module.get_attribute_names(id, this.path).filter((name) => names.includes(name));
      const read = (name: string): string | number => {
        const { type, size, shape } = module.get_attribute_metadata(id, this.path, name);
        const isPlain = type === TYPE.text || type === TYPE.integer || type === TYPE.float;
        if (!isPlain || !shape || countOf(shape) !== 1 || !(size > 0 && size <= MAX_ATTRIBUTE_BYTES))
          this.refuse(`its attribute ${name} is damaged`);
        const [value] = [new api.Group(id, this.path).get_attribute(name, true)].flat();
        return type === TYPE.text ? String(value) : Number(value);
      };
      return Object.fromEntries(present.map((name) => [name, read(name)]));
    });
  }

  layout(): Layout {
    const metadata = this.call(({ module }, id) => module.get_dataset_metadata(id, this.path));
    const shape = metadata.shape ?? [0];
    if (!shape.every((size) => Number.isSafeInteger(size) && size >= 0)) this.refuse("an array has a damaged shape");
    return { ...metadata, shape };
  }

  /** 64-bit integers become doubles. */
  numbers(): Numbers {
    const layout = this.layout();
    const type = this.numberType(layout);
    const all = numbersIn(this.allocate(layout, layout.size), layout.size === 8 ? "f8" : type, true);
    this.slices(layout, (bytes, at) => all.set(numbersIn(bytes, type, true), at));
    return all;
  }

  /** Narrowed slice by slice, as a matrix keeps them. */
  indices(): Int32Array {
    const layout = this.layout();
    const type = this.numberType(layout);
    const all = new Int32Array(this.allocate(layout, 4).buffer);
    this.slices(layout, (bytes, at) => {
      const slice = numbersIn(bytes, type, true);
      for (let i = 0; i < slice.length; i++) {
        all[at + i] = slice[i];
        if (all[at + i] !== slice[i]) this.refuse(`stored index ${at + i} is ${slice[i]}, which is out of range`);
      }
    });
    return all;
  }

  /** The addresses that a dataset of references holds. */
  references(): Float64Array {
    const layout = this.layout();
    if (layout.type !== TYPE.reference || layout.size !== 8) this.refuse("expected references to its items");
    this.reserve(layout, REFERENCE_BYTES);
    const all = new Float64Array(countOf(layout.shape));
    this.slices(layout, (bytes, at) => all.set(numbersIn(bytes, "u8", true), at));
    return all;
  }

  /** h5py stores booleans as an enum of one byte. */
  private numberType({ type, signed, size }: Layout): NumberType {
    const name = `${type === TYPE.float ? "f" : signed ? "i" : "u"}${size}`;
    const isNumber = type === TYPE.float || type === TYPE.integer || (type === TYPE.enum && size === 1);
    return isNumber && isNumberType(name) ? name : this.refuse("expected numbers, but found another type of data");
  }

  private reserve({ shape }: Layout, itemBytes: number): number {
    const bytes = countOf(shape) * itemBytes;
    if (bytes > this.source.bytesLeft) this.refuse(`it claims ${countOf(shape)} items, more than the file can hold`);
    if (bytes > MAX_UNPACKED_BYTES)
      this.refuse(`it unpacks to ${bytes} bytes; an array may have up to ${MAX_UNPACKED_BYTES}`);
    this.source.bytesLeft -= bytes;
    return bytes;
  }

  private allocate(layout: Layout, itemBytes: number): Uint8Array {
    return new Uint8Array(this.reserve(layout, itemBytes));
  }

  /** Hands over whole chunks, a few megabytes at a time, little-endian, each with the position of its first item. */
  private slices({ shape, chunks, size }: Layout, take: (bytes: Uint8Array, at: number) => void): void {
    if (countOf(shape) === 0) return;
    const axis = Math.max(
      0,
      shape.findIndex((length) => length > 1),
    );
    const length = shape[axis] ?? 1;
    const across = countOf(shape.slice(axis + 1));
    const chunk = chunks?.[axis] || 1;
    const step = Math.min(length, chunk * Math.ceil(SLICE_BYTES / (chunk * across * size)));
    if (chunks && countOf(chunks) * size > MAX_DEFLATE_RATIO * this.source.file.bytes.length)
      this.refuse("its chunks are larger than the file can hold");
    this.call(({ module }, id) => {
      const filter = module.get_dataset_filters(id, this.path).find((used) => !FILTERS.includes(used.id));
      if (filter) this.refuse(`it is packed with HDF5 filter ${filter.id}, which ${this.source.writer} does not use`);
      const pointer = step * across * size < module.MAXIMUM_MEMORY && module._malloc(step * across * size);
      if (!pointer) return this.refuse("its chunks are too large to unpack");
      for (let first = 0; first < length; first += step) {
        const count = Math.min(step, length - first);
        const counts = shape.length ? shape.map((whole, i) => BigInt(i === axis ? count : whole)) : null;
        const offsets = counts && shape.map((_, i) => BigInt(i === axis ? first : 0));
        const strides = counts && shape.map(() => 1n);
        if (module.get_dataset_data(id, this.path, counts, offsets, strides, BigInt(pointer)) < 0)
          this.refuse("its data is damaged");
        take(module.HEAPU8.subarray(pointer, pointer + count * across * size), first * across);
      }
      module._free(pointer);
    });
  }

  private call<Result>(read: (library: Hdf5Library, id: bigint) => Result): Result {
    const { library, file, writer } = this.source;
    try {
      return library.use(file.bytes, (id) => read(library, id));
    } catch (error) {
      if (error instanceof InputError) throw error;
      return this.refuse(`the HDF5 data cannot be read (${causeOf(error)}); save the file again from ${writer}`);
    }
  }
}
