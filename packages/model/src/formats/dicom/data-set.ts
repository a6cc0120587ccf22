// The attributes of a DICOM object, or of an item within it, read in a way that names the place of a fault.
import parser, { type Element, type DataSet as Parsed } from "#libraries/parser";
import { type NamedBytes, refuseFile } from "../../bytes/file.ts";
import { quote } from "../../input/errors.ts";
import { ATTRIBUTES, type Keyword, SYNTAXES } from "./attributes.ts";

const REPRESENTATIONS = new Map<string, string>(Object.values(ATTRIBUTES));

/** For files that do not state it. The library takes undefined for unknown, whatever its declarations say. */
export const representationOf = (tag: string): string => REPRESENTATIONS.get(tag) as string;

/** By the last number in SpecificCharacterSet (PS3.3, C.12.1.1.2). */
const ENCODINGS: Record<string, string> = {
  13: "shift_jis",
  58: "gbk",
  87: "iso-2022-jp",
  100: "windows-1252",
  101: "iso-8859-2",
  109: "iso-8859-3",
  110: "iso-8859-4",
  126: "iso-8859-7",
  127: "iso-8859-6",
  138: "iso-8859-8",
  144: "iso-8859-5",
  148: "iso-8859-9",
  149: "euc-kr",
  166: "windows-874",
  203: "iso-8859-15",
  18030: "gb18030",
};

function decodeIn(characterSet: string, bytes: Uint8Array): string {
  if (bytes.every((byte) => byte < 0x80 && byte !== 0x1b)) return new TextDecoder().decode(bytes);
  const stated = ENCODINGS[/\d+$/.exec(characterSet)?.[0] ?? (characterSet === "GBK" ? 58 : "")];
  try {
    const text = new TextDecoder(stated ?? "utf-8", { fatal: true }).decode(bytes, { stream: true });
    // biome-ignore lint/suspicious/noControlCharactersInRegex: ISO 2022 switches between sets by escape sequences.
    return text.replace(/\x1b[ -/]+[0-~]/g, "");
  } catch {
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

const BINARY: Record<string, [bytes: number, read: "getUint16" | "getFloat32" | "getFloat64"]> = {
  US: [2, "getUint16"],
  SS: [2, "getUint16"],
  FL: [4, "getFloat32"],
  OF: [4, "getFloat32"],
  FD: [8, "getFloat64"],
};

interface Encoding {
  readonly file: Pick<NamedBytes, "name">;
  readonly syntax: string;
  readonly characterSet: string;
}

export class DataSet {
  private constructor(
    readonly encoding: Encoding,
    readonly parsed: Parsed,
    /** Of the item, with a full stop after it. Items count from 1. */
    private readonly path: string,
  ) {}

  static of({ name }: NamedBytes, parsed: Parsed, syntax: string): DataSet {
    const characterSet = parsed.string(ATTRIBUTES.SpecificCharacterSet[0]) ?? "";
    return new DataSet({ file: { name }, syntax, characterSet }, parsed, "");
  }

  /** Undefined if it is absent or empty. */
  element(keyword: Keyword): Element | undefined {
    const element = this.parsed.elements[ATTRIBUTES[keyword][0]];
    return element?.length ? element : undefined;
  }

  bytes(keyword: Keyword): Uint8Array {
    const { dataOffset = 0, length = 0 } = this.element(keyword) ?? {};
    return this.parsed.byteArray.subarray(dataOffset, dataOffset + length);
  }

  /** Without its padding. Empty if it is absent. */
  text(keyword: Keyword): string {
    return decodeIn(this.encoding.characterSet, this.bytes(keyword)).replaceAll("\0", "").trim();
  }

  /** Each is finite. Empty if it is absent. */
  numbers(keyword: Keyword): Float64Array {
    const { vr = "UN" } = this.element(keyword) ?? {};
    const binary = BINARY[vr === "UN" ? ATTRIBUTES[keyword][1] : vr];
    const values = binary ? this.binaryNumbers(keyword, vr, binary) : this.writtenNumbers(keyword);
    const wrong = values.findIndex((value) => !Number.isFinite(value));
    return wrong < 0 ? values : this.refuse(keyword, `value ${wrong + 1} is not a finite number`);
  }

  /** Exactly `count` numbers. */
  vector(keyword: Keyword, count: number): number[] {
    const values = this.numbers(keyword);
    if (values.length === count) return [...values];
    return this.refuse(
      keyword,
      values.length ? `it has ${values.length} values, not ${count}` : "it is missing or empty",
    );
  }

  number(keyword: Keyword): number {
    return this.vector(keyword, 1)[0];
  }

  optionalNumber(keyword: Keyword): number | undefined {
    return this.numbers(keyword).length > 0 ? this.number(keyword) : undefined;
  }

  positive(keyword: Keyword): number {
    const value = this.number(keyword);
    return value > 0 ? value : this.refuse(keyword, `must be above 0, not ${value}`);
  }

  items(keyword: Keyword): DataSet[] {
    const element = this.element(keyword);
    if (element && !element.items) this.readAsSequence(keyword, element);
    return (element?.items ?? []).map(
      ({ dataSet }, i) => new DataSet(this.encoding, dataSet as Parsed, `${this.path}${keyword}[${i + 1}].`),
    );
  }

  refuse(keyword: Keyword | "", reason: string): never {
    return refuseFile(this.encoding.file, keyword ? this.path + keyword : this.path.slice(0, -1), reason);
  }

  /** A sequence that passed through a program which did not know it arrives as bytes, in implicit little-endian form. */
  private readAsSequence(keyword: Keyword, element: Element): void {
    const stream = new parser.ByteStream(parser.littleEndianByteArrayParser, this.parsed.byteArray, element.dataOffset);
    try {
      parser.readSequenceItemsImplicit(stream, element, representationOf);
    } catch {
      this.refuse(keyword, "this sequence is damaged");
    }
  }

  private binaryNumbers(keyword: Keyword, vr: string, [size, read]: (typeof BINARY)[string]): Float64Array {
    const { buffer, byteOffset, length } = this.bytes(keyword);
    const view = new DataView(buffer, byteOffset, length);
    const isLittleEndian = vr === "UN" || this.encoding.syntax !== SYNTAXES.bigEndian;
    if (length % size !== 0) this.refuse(keyword, `its ${length} bytes are no whole number of values`);
    return Float64Array.from({ length: length / size }, (_, i) => view[read](i * size, isLittleEndian));
  }

  private writtenNumbers(keyword: Keyword): Float64Array {
    const text = new TextDecoder().decode(this.bytes(keyword)).replaceAll("\0", "").trim();
    if (text === "") return new Float64Array();
    const stray = /[^-+.\de\\ ]/i.exec(text)?.[0];
    if (stray) this.refuse(keyword, `a number has ${quote(stray)} in it`);
    return Float64Array.from(text.split("\\"), (own) => (own.trim() === "" ? NaN : Number(own)));
  }
}
