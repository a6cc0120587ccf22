import { quote } from "../errors.ts";
import { type NamedBytes, refuseFile } from "./file.ts";
import { decodeText } from "./text.ts";

const NUMBER = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i;

/** Reads a text file line by line, and names the line of a fault. */
export class Lines {
  readonly text: string;
  /** Of the line that was read last. */
  private number = 0;
  private offset = 0;

  constructor(
    private readonly file: NamedBytes,
    private readonly comment: RegExp,
    private readonly separator = /\s+/,
  ) {
    this.text = decodeText(file).text;
  }

  refuse(reason: string): never {
    return refuseFile(this.file, this.number ? `line ${this.number}` : "", reason);
  }

  /** The words of the next line that has any. */
  words(skipComments = true): string[] | undefined {
    while (this.offset < this.text.length) {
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
    return words.map((word) => {
      if (NUMBER.test(word)) return Number(word);
      const hint = word.includes(",") ? "; write decimals with a point, and no thousands separator" : "";
      return this.refuse(`${quote(word)} is not a finite number${hint}`);
    });
  }

  whole(value: number, what: string, least: number, most: number): number {
    const holds = Number.isInteger(value) && value >= least && value <= most;
    return holds ? value : this.refuse(`${what} must be a whole number from ${least} to ${most}, not ${value}`);
  }
}
