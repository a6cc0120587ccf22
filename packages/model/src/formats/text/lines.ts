import { type NamedBytes, refuseFile } from "../../bytes/file.ts";
import { MAX_TEXT_BYTES } from "../../bytes/size-limits.ts";
import { quote } from "../../input/errors.ts";
import { decodeText } from "./text.ts";

const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;

const BLOCK_BYTES = 2 ** 15;
const [TAB, NEWLINE, SPACE, ZERO, NINE] = [..."\t\n 09"].map((character) => character.charCodeAt(0));

export function parseNumber(word: string, refuse: (reason: string) => never): number {
  if (NUMBER.test(word)) return Number(word);
  const hint = word.includes(",") ? "; write decimals with a point, and no thousands separator" : "";
  return refuse(`${quote(word)} is not a finite number${hint}`);
}

/** Reads a text file line by line, and names the line of a fault. */
export class Lines {
  /** In bytes. */
  readonly size: number;
  /** Whole lines, up to the byte `decoded`. A large file is decoded in blocks, and never held twice. */
  private text = "";
  private decoded = 0;
  /** Of the line that was read last. */
  private number = 0;
  private offset = 0;

  constructor(
    private readonly file: NamedBytes,
    private readonly comment: RegExp,
    private readonly separator = /\s+/,
  ) {
    this.size = file.bytes.length;
  }

  /** Returns false at the end of the file. */
  private decodeBlock(): boolean {
    const { name, bytes } = this.file;
    const start = this.decoded;
    if (start === this.size) return false;
    // UTF-16 has a zero in its first characters, and cannot be cut at a byte. `decodeText` refuses what is too long.
    const isWhole = bytes.subarray(0, 256).includes(0) || this.size > MAX_TEXT_BYTES;
    this.decoded = (isWhole ? 0 : bytes.indexOf(NEWLINE, start + BLOCK_BYTES) + 1) || this.size;
    this.text = decodeText({ name, bytes: bytes.subarray(start, this.decoded) }).text;
    this.offset = 0;
    return true;
  }

  refuse(reason: string): never {
    return refuseFile(this.file, this.number ? `line ${this.number}` : "", reason);
  }

  /** The words of the next line that has any. */
  words(skipComments = true): string[] | undefined {
    while (this.offset < this.text.length || this.decodeBlock()) {
      const found = this.text.indexOf("\n", this.offset);
      const end = found < 0 ? this.text.length : found;
      const line = this.text.slice(this.offset, end).trim();
      this.offset = end + 1;
      this.number++;
      if (skipComments && this.comment.test(line)) continue;
      const words = line.split(this.separator).filter(Boolean);
      if (words.length > 0) return words;
    }
    return undefined;
  }

  /** The words as numbers, one for each name. */
  numbers(names: string[], words = this.words()): number[] {
    if (!words) return this.refuse(`the file ends early; expected ${names.join(", ")}`);
    if (words.length !== names.length) this.refuse(`expected ${names.join(", ")}, but found ${quote(words.join(" "))}`);
    return words.map((word) => parseNumber(word, (reason) => this.refuse(reason)));
  }

  /** As `numbers`, but into an array with a place for each name, and quick enough for millions of lines. */
  fill(names: string[], into: Float64Array): void {
    if (!this.fillPlain(into)) into.set(this.numbers(names));
  }

  /** Reads nothing unless the next line is just so many finite decimal numbers, with spaces or tabs between them. */
  private fillPlain(into: Float64Array): boolean {
    const { text } = this;
    let at = this.offset;
    let code = text.charCodeAt(at);
    for (let i = 0; i < into.length; i++) {
      while (code === SPACE || code === TAB) code = text.charCodeAt(++at);
      const start = at;
      let value = 0;
      for (; code >= ZERO && code <= NINE; code = text.charCodeAt(++at)) value = 10 * value + (code - ZERO);
      if (at === start) return false;
      // Up to 15 digits are exact in a double.
      if (code > SPACE || at - start > 15) {
        // Number() would also take 0x1F, 0b1 and 0o7.
        if (code > NINE && text[at] !== "e" && text[at] !== "E") return false;
        while (code > SPACE) code = text.charCodeAt(++at);
        value = Number(text.slice(start, at));
        if (!Number.isFinite(value)) return false;
      }
      into[i] = value;
    }
    while (code === SPACE || code === TAB) code = text.charCodeAt(++at);
    if (code !== NEWLINE) return false;
    this.offset = at + 1;
    this.number++;
    return true;
  }

  whole(value: number, what: string, least: number, most: number): number {
    const holds = Number.isInteger(value) && value >= least && value <= most;
    return holds ? value : this.refuse(`${what} must be a whole number from ${least} to ${most}, not ${value}`);
  }
}
