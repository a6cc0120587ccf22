// MAT level 5, which MATLAB and Octave write for -v6 and -v7. Arrays are views of the unpacked bytes.
import { type Numbers, type NumberType, numbersIn } from "../../bytes/binary.ts";
import { type NamedBytes, reasonOf, refuseFile } from "../../bytes/file.ts";
import { inflate, inflateStart, MAX_DEFLATE_RATIO } from "../../bytes/inflate.ts";
import { MAX_DEPTH, MAX_UNPACKED_BYTES } from "../../bytes/size-limits.ts";
import { MatNode, type MatValue, type MatVariables, textOf } from "./mat-value.ts";

const HEADER_BYTES = 128;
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

interface Element {
  type: number;
  bytes: Uint8Array;
}

interface ArrayHead {
  flags: number;
  shape: number[];
  name: string;
}

/** Reads a run of tagged elements. */
class Elements {
  constructor(
    private readonly bytes: Uint8Array,
    private readonly littleEndian: boolean,
    private readonly refuse: (reason: string) => never,
    public offset = 0,
  ) {}

  get bytesLeft(): number {
    return this.bytes.length - this.offset;
  }

  word(at: number): number {
    if (this.bytesLeft < at + 4) this.refuse("the data ends in the middle of a tag; the file is cut short or damaged");
    return new DataView(this.bytes.buffer, this.bytes.byteOffset + this.offset).getUint32(at, this.littleEndian);
  }

  next(): Element {
    const tag = this.word(0);
    // An element of up to four bytes keeps its size in the upper half of its type.
    const [type, size, start] = tag >>> 16 ? [tag & 0xffff, tag >>> 16, 4] : [tag, this.word(4), 8];
    const room = start === 4 ? Math.min(4, this.bytesLeft - 4) : this.bytesLeft - 8;
    if (size > room)
      this.refuse(`an element needs ${size} bytes, and ${room} are left; the file is cut short or damaged`);
    const bytes = this.bytes.subarray(this.offset + start, this.offset + start + size);
    this.offset += type === COMPRESSED ? start + size : 8 * Math.ceil((start + size) / 8);
    return { type, bytes };
  }

  /** By the element's own type: MATLAB stores doubles in the narrowest type that holds them. */
  numbers({ type, bytes }: Element = this.next()): Numbers {
    return numbersIn(
      bytes,
      NUMBER_TYPES[type] ?? this.refuse(`expected numbers, but found element type ${type}`),
      this.littleEndian,
    );
  }

  head(): ArrayHead {
    const flags = this.numbers()[0];
    const shape = (flags & 0xff) === CLASS.opaque ? [1, 1] : Array.from(this.numbers());
    if (shape.length < 2 || !shape.every((size) => Number.isInteger(size) && size >= 0))
      this.refuse("an array has a damaged shape");
    return { flags, shape, name: new TextDecoder().decode(this.next().bytes) };
  }

  array(depth = 0): MatValue {
    if (depth > MAX_DEPTH) this.refuse(`cells and structs are nested more than ${MAX_DEPTH} deep`);
    const { type, bytes } = this.next();
    if (type !== MATRIX) this.refuse(`expected an array, but found element type ${type}`);
    if (bytes.length === 0) return { kind: "numbers", shape: [0, 0], values: new Float64Array() };
    return new Elements(bytes, this.littleEndian, this.refuse).body(depth);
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
      const isBytes = isLogical && data.bytes.length === starts.at(-1);
      return {
        kind: "sparse matrix",
        shape,
        isLogical,
        rows,
        starts,
        values: isBytes ? data.bytes : this.numbers(data),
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
    return this.bytesLeft > 0 ? new TextDecoder().decode(this.next().bytes) : undefined;
  }

  private repeat<Item>(count: number, read: () => Item): Item[] {
    if (8 * count > this.bytesLeft) this.refuse(`an array claims ${count} items, more than its bytes can hold`);
    return Array.from({ length: count }, read);
  }

  private structs(count: number, depth: number): Map<string, MatValue>[] {
    const width = this.numbers()[0];
    const { bytes } = this.next();
    if (bytes.length === 0) return [];
    if (!Number.isInteger(width) || width < 1) this.refuse("a struct has damaged field names");
    const names: string[] = [];
    for (let at = 0; at < bytes.length; at += width)
      names.push(new TextDecoder().decode(bytes.subarray(at, at + width)).split("\0")[0]);
    return this.repeat(count, () => new Map(names.map((name) => [name, this.array(depth + 1)])));
  }

  private text(): string {
    const element = this.next();
    if (element.type === UTF8) return new TextDecoder().decode(element.bytes);
    return textOf(this.numbers(element));
  }
}

export function readMat5(file: NamedBytes): MatVariables {
  const { bytes } = file;
  const littleEndian = String.fromCharCode(...bytes.subarray(HEADER_BYTES - 2, HEADER_BYTES)) === "IM";

  const variables: MatVariables = new Map();
  let place = "";
  const top = new Elements(bytes, littleEndian, (reason) => refuseFile(file, place, reason), HEADER_BYTES);
  while (top.bytesLeft > 0) {
    const start = top.offset;
    place = `byte ${start}`;
    const element = top.next();
    const [name, read] = variableIn(
      file,
      place,
      element.type === COMPRESSED,
      element.type === COMPRESSED ? element.bytes : bytes.subarray(start, top.offset),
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
  const opening = new Elements(start, littleEndian, (reason) => refuseFile(file, place, reason));
  const size = 8 + opening.word(4);
  opening.offset = 8;
  const { name } = opening.head();
  const refuse = (reason: string): never => refuseFile(file, name, reason);
  const read = async (): Promise<MatNode> => {
    if (size > MAX_DEFLATE_RATIO * bytes.length)
      refuse(`it claims ${size} bytes, more than its compressed data can hold`);
    if (size > MAX_UNPACKED_BYTES)
      refuse(`it unpacks to ${size} bytes; a variable may have up to ${MAX_UNPACKED_BYTES}`);
    const whole = packed ? await inflate(bytes, size).catch((error) => damaged(name, error)) : bytes;
    return new MatNode(file, name, new Elements(whole, littleEndian, refuse).array());
  };
  return [name, read];
}
