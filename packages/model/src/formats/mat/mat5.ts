// MAT level 5, which MATLAB and Octave write for -v6 and -v7. Arrays are views of the unpacked bytes.
import { type Numbers, type NumberType, numbersIn } from "../../bytes/binary.ts";
import { type NamedBytes, reasonOf, refuseFile } from "../../bytes/file.ts";
import { inflate, inflateStart, MAX_DEFLATE_RATIO } from "../../bytes/inflate.ts";
import { MAX_DEPTH, MAX_UNPACKED_BYTES } from "../../bytes/size-limits.ts";
import { MatNode, type MatValue, type MatVariables, textOf } from "./mat-value.ts";

const HEADER_BYTES = 128;
const INT32 = 5;
const UINT32 = 6;
const MATRIX = 14;
const COMPRESSED = 15;
const UTF8 = 16;
const NUMBER_TYPES: Record<number, NumberType> = {
  1: "i1",
  2: "u1",
  3: "i2",
  4: "u2",
  5: "i4",
  6: "u4",
  7: "f4",
  9: "f8",
  12: "i8",
  13: "u8",
  16: "u1",
  17: "u2",
  18: "u4",
};
const CLASS = { cell: 1, struct: 2, object: 3, char: 4, sparse: 5, firstNumeric: 6, lastNumeric: 15, opaque: 17 };
const COMPLEX_FLAG = 0x800;
const LOGICAL_FLAG = 0x200;

/** Where its data lies in the bytes. A workspace has tens of thousands, so no view is made of one until it is needed. */
interface Element {
  type: number;
  start: number;
  end: number;
}

/** What all the elements of a variable share. */
interface Source {
  bytes: Uint8Array;
  view: DataView;
  littleEndian: boolean;
  refuse(reason: string): never;
}

const decoder = new TextDecoder();

function elementsOf(bytes: Uint8Array, littleEndian: boolean, refuse: Source["refuse"], offset = 0): Elements {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  return new Elements({ bytes, view, littleEndian, refuse }, offset, bytes.length);
}

interface ArrayHead {
  flags: number;
  shape: number[];
  name: Element;
}

/** Reads a run of tagged elements. */
class Elements {
  constructor(
    private readonly source: Source,
    public offset: number,
    private readonly end: number,
  ) {}

  get bytesLeft(): number {
    return this.end - this.offset;
  }

  bytesOf({ start, end }: Element): Uint8Array {
    return this.source.bytes.subarray(start, end);
  }

  /** A decoder refuses shared memory in some engines, so it gets a copy. */
  textIn(element: Element): string {
    return decoder.decode(new Uint8Array(this.bytesOf(element)));
  }

  word(at: number): number {
    if (this.bytesLeft < at + 4) this.refuse("the data ends in the middle of a tag; the file is cut short or damaged");
    return this.source.view.getUint32(this.offset + at, this.source.littleEndian);
  }

  next(): Element {
    const tag = this.word(0);
    // An element of up to four bytes keeps its size in the upper half of its type.
    const isSmall = tag >>> 16 > 0;
    const type = isSmall ? tag & 0xffff : tag;
    const size = isSmall ? tag >>> 16 : this.word(4);
    const start = isSmall ? 4 : 8;
    const room = start === 4 ? Math.min(4, this.bytesLeft - 4) : this.bytesLeft - 8;
    if (size > room)
      this.refuse(`an element needs ${size} bytes, and ${room} are left; the file is cut short or damaged`);
    const element = { type, start: this.offset + start, end: this.offset + start + size };
    this.offset += type === COMPRESSED ? start + size : 8 * Math.ceil((start + size) / 8);
    return element;
  }

  /** By the element's own type: MATLAB stores doubles in the narrowest type that holds them. */
  numbers(element: Element = this.next()): Numbers {
    const { type } = element;
    return numbersIn(
      this.bytesOf(element),
      NUMBER_TYPES[type] ?? this.refuse(`expected numbers, but found element type ${type}`),
      this.source.littleEndian,
    );
  }

  head(): ArrayHead {
    const [flags] = this.integers();
    const shape = (flags & 0xff) === CLASS.opaque ? [1, 1] : this.integers();
    if (shape.length < 2 || !shape.every((size) => Number.isInteger(size) && size >= 0))
      this.refuse("an array has a damaged shape");
    return { flags, shape, name: this.next() };
  }

  array(depth = 0): MatValue {
    if (depth > MAX_DEPTH) this.refuse(`cells and structs are nested more than ${MAX_DEPTH} deep`);
    const { type, start, end } = this.next();
    if (type !== MATRIX) this.refuse(`expected an array, but found element type ${type}`);
    if (start === end) return { kind: "numbers", shape: [0, 0], values: new Float64Array() };
    return new Elements(this.source, start, end).body(depth);
  }

  private refuse(reason: string): never {
    return this.source.refuse(reason);
  }

  /** A few numbers, which are usually of 32 bits. */
  private integers(): number[] {
    const element = this.next();
    if (element.type !== INT32 && element.type !== UINT32) return Array.from(this.numbers(element));
    const { view, littleEndian } = this.source;
    const values: number[] = [];
    for (let at = element.start; at + 4 <= element.end; at += 4)
      values.push(element.type === INT32 ? view.getInt32(at, littleEndian) : view.getUint32(at, littleEndian));
    return values;
  }

  private body(depth: number): MatValue {
    const { flags, shape } = this.head();
    const arrayClass = flags & 0xff;
    const count = shape.reduce((product, size) => product * size);
    const isLogical = Boolean(flags & LOGICAL_FLAG);
    if (flags & COMPLEX_FLAG) return { kind: "complex numbers", shape };
    if (arrayClass === CLASS.cell)
      return { kind: "cell", shape, items: this.repeat(count, () => this.array(depth + 1)) };
    if (arrayClass === CLASS.struct) return { kind: "struct", shape, items: this.structs(count, depth) };
    if (arrayClass === CLASS.char) return { kind: "text", shape, text: count ? this.text() : "" };
    if (arrayClass === CLASS.sparse) {
      const rows = this.numbers();
      const starts = this.numbers();
      const data = this.next();
      // MATLAB tags the bytes of a logical matrix as doubles.
      const isBytes = isLogical && data.end - data.start === starts.at(-1);
      return {
        kind: "sparse matrix",
        shape,
        isLogical,
        rows,
        starts,
        values: isBytes ? this.bytesOf(data) : this.numbers(data),
      };
    }
    if (arrayClass < CLASS.firstNumeric || arrayClass > CLASS.lastNumeric)
      return { kind: "MATLAB object", shape, className: this.className(arrayClass) };
    const values = count ? this.numbers() : new Float64Array();
    if (values.length !== count) this.refuse(`an array of ${shape.join(" x ")} holds ${values.length} numbers`);
    return { kind: "numbers", shape, isLogical, values };
  }

  /** An opaque object names its type system first. */
  private className(arrayClass: number): string | undefined {
    if (arrayClass !== CLASS.object && arrayClass !== CLASS.opaque) return undefined;
    if (arrayClass === CLASS.opaque && this.bytesLeft > 0) this.next();
    return this.bytesLeft > 0 ? this.textIn(this.next()) : undefined;
  }

  private repeat<Item>(count: number, read: () => Item): Item[] {
    if (8 * count > this.bytesLeft) this.refuse(`an array claims ${count} items, more than its bytes can hold`);
    return Array.from({ length: count }, read);
  }

  private structs(count: number, depth: number): Map<string, MatValue>[] {
    const [width] = this.integers();
    const bytes = new Uint8Array(this.bytesOf(this.next()));
    if (bytes.length === 0) return [];
    if (!Number.isInteger(width) || width < 1) this.refuse("a struct has damaged field names");
    const names: string[] = [];
    for (let at = 0; at < bytes.length; at += width)
      names.push(decoder.decode(bytes.subarray(at, at + width)).split("\0")[0]);
    return this.repeat(count, () => {
      const fields = new Map<string, MatValue>();
      for (const name of names) fields.set(name, this.array(depth + 1));
      return fields;
    });
  }

  private text(): string {
    const element = this.next();
    if (element.type === UTF8) return this.textIn(element);
    return textOf(this.numbers(element));
  }
}

export function readMat5(file: NamedBytes): MatVariables {
  const { bytes } = file;
  const littleEndian = String.fromCharCode(...bytes.subarray(HEADER_BYTES - 2, HEADER_BYTES)) === "IM";

  const variables: MatVariables = new Map();
  let place = "";
  const top = elementsOf(bytes, littleEndian, (reason) => refuseFile(file, place, reason), HEADER_BYTES);
  while (top.bytesLeft > 0) {
    const start = top.offset;
    place = `byte ${start}`;
    const element = top.next();
    const [name, read] = variableIn(
      file,
      place,
      element.type === COMPRESSED,
      element.type === COMPRESSED ? top.bytesOf(element) : bytes.subarray(start, top.offset),
      littleEndian,
    );
    // The nameless variable holds the insides of MATLAB objects.
    if (name) variables.set(name, read);
  }
  return variables;
}

function variableIn(
  file: NamedBytes,
  place: string,
  packed: boolean,
  bytes: Uint8Array,
  littleEndian: boolean,
): [string, () => Promise<MatNode>] {
  const damaged = (where: string, error: unknown): never =>
    refuseFile(file, where, `the compressed data is damaged (${reasonOf(error)})`);
  let start = bytes;
  try {
    if (packed) start = inflateStart(bytes);
  } catch (error) {
    damaged(place, error);
  }
  const opening = elementsOf(start, littleEndian, (reason) => refuseFile(file, place, reason));
  const size = 8 + opening.word(4);
  opening.offset = 8;
  const name = opening.textIn(opening.head().name);
  const refuse = (reason: string): never => refuseFile(file, name, reason);
  const read = async (): Promise<MatNode> => {
    if (size > MAX_DEFLATE_RATIO * bytes.length)
      refuse(`it claims ${size} bytes, more than its compressed data can hold`);
    if (size > MAX_UNPACKED_BYTES)
      refuse(`it unpacks to ${size} bytes; a variable may have up to ${MAX_UNPACKED_BYTES}`);
    const whole = packed ? await inflate(bytes, size).catch((error) => damaged(name, error)) : bytes;
    return new MatNode(file, name, elementsOf(whole, littleEndian, refuse).array());
  };
  return [name, read];
}
