// Text of `label = value` lines.

import { type NamedBytes, refuseFile } from "../../bytes/file.ts";
import { quote } from "../../input/errors.ts";
import { parseNumber } from "./lines.ts";
import { decodeText } from "./text.ts";

export class Setting {
  constructor(
    private readonly file: NamedBytes,
    private readonly line: number,
    readonly label: string,
    readonly value: string,
  ) {}

  refuse(reason: string): never {
    return refuseFile(this.file, `line ${this.line}`, reason);
  }

  /** So many finite numbers, each of which `holds`. `what` says that in words. */
  numbers(count: number, what: string, holds: (value: number) => boolean = () => true): number[] {
    const words = this.value.split(/\s+/);
    const values =
      words.length === count ? words.map((word) => parseNumber(word, (reason) => this.refuse(reason))) : [];
    if (values.length === count && values.every((value) => Number.isFinite(value) && holds(value))) return values;
    return this.refuse(`${quote(this.label)} must be ${what}, not ${quote(this.value)}`);
  }
}

export function isCount(value: number): boolean {
  return Number.isInteger(value) && value > 0;
}

/** Comments, which start with #, and lines without = are passed over. */
export function readSettings(file: NamedBytes): Setting[] {
  return decodeText(file)
    .text.split("\n")
    .flatMap((line, i) => {
      const at = line.indexOf("=");
      if (at < 0 || line.trimStart().startsWith("#")) return [];
      const value = line
        .slice(at + 1)
        .trim()
        .replace(/^"(.*)"$/, "$1");
      return [new Setting(file, i + 1, line.slice(0, at).trim().replace(/\s+/g, " "), value)];
    });
}

/** The setting whose label matches. Two that disagree are refused. */
export function findSetting(settings: Setting[], label: RegExp): Setting | undefined {
  const [first, ...others] = settings.filter((setting) => label.test(setting.label));
  const other = others.find(({ value }) => value !== first.value);
  return other ? other.refuse(`${quote(other.label)} is given twice, with different values`) : first;
}
