// PortPy's structure_def, such as (PTV + 10) - (PTV + 5). Operators apply from left to right.
import { quote, suggest } from "../../input/errors.ts";
import type { Mask } from "./mask.ts";

/** A hyphen within a word is part of the name, as in PortPy. */
const TOKEN = /[\p{L}\p{N}][-\p{L}\p{N}_.$^]*|\S/gu;
/** mm */
const INFINITE_MARGIN = 500;
/** No patient is larger. */
const MOST_MARGIN = 5000;
const MOST_TOKENS = 200;

const SET_OPERATIONS: Record<string, (a: number, b: number) => number> = {
  "+": (a, b) => a | b,
  "|": (a, b) => a | b,
  "&": (a, b) => a & b,
  "-": (a, b) => a & ~b,
};

/** As NumPy rounds: halves go to the even number. */
function rounded(value: number): number {
  return value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

export class Definitions {
  /** Rings ask for each margin twice. */
  private readonly margins = new Map<Mask, Map<number, Mask>>();

  /** `spacing` is the CT's, in mm along x, y and z. */
  constructor(
    private readonly masks: ReadonlyMap<string, Mask>,
    private readonly spacing: readonly number[],
  ) {}

  /** What lies outside BODY is left out. */
  evaluate(text: string, refuse: (reason: string) => never): Mask {
    const tokens = (text.match(TOKEN) ?? []).reverse();
    const unreadable = (): never => refuse(`${quote(text)} cannot be read; write it like "(PTV + 10) - PTV"`);
    const named = (name: string): Mask =>
      this.masks.get(name) ?? refuse(`there is no structure ${quote(name)}. ${suggest(name, [...this.masks.keys()])}`);
    const operand = (): Mask | number => {
      const token = tokens.pop() ?? "";
      if (token === "(") {
        const inner = expression();
        return tokens.pop() === ")" ? inner : unreadable();
      }
      if (token === "inf") return INFINITE_MARGIN;
      if (/^\d+(\.\d+)?$/.test(token)) return Number(token);
      return /^[\p{L}\p{N}]/u.test(token) ? named(token) : unreadable();
    };
    const expression = (): Mask | number => {
      let left = operand();
      while (tokens.length > 0 && tokens.at(-1) !== ")") {
        const operator = tokens.pop() ?? "";
        if (!Object.hasOwn(SET_OPERATIONS, operator) || typeof left === "number") return unreadable();
        const right = operand();
        if (typeof right !== "number") left = left.combined(right, SET_OPERATIONS[operator]);
        else if ("+-".includes(operator)) left = this.withMargin(left, operator === "+" ? right : -right, refuse);
        else return unreadable();
      }
      return left;
    };
    const result = tokens.length > MOST_TOKENS ? unreadable() : expression();
    if (tokens.length > 0 || typeof result === "number") return unreadable();
    return result.combined(named("BODY"), SET_OPERATIONS["&"]);
  }

  /** Not a ball: PortPy grows by whole voxels, and in the slice further than across it by a whole factor. */
  private withMargin(mask: Mask, mm: number, refuse: (reason: string) => never): Mask {
    if (mm === 0) return mask;
    const [inSlice, , across] = this.spacing.map((size) => rounded(Math.min(Math.abs(mm), MOST_MARGIN) / size));
    const factor = Math.floor(inSlice / across);
    if (!(factor >= 1 && factor < Infinity))
      refuse(`PortPy cannot make a margin of ${Math.abs(mm)} mm from voxels of ${this.spacing.join(" x ")} mm`);
    const solid = rounded(inSlice / factor);
    const flat = (factor - 1) * solid;
    const known = this.margins.get(mask) ?? new Map<number, Mask>();
    const result = known.get(mm) ?? (mm > 0 ? mask.dilated(solid, flat) : mask.eroded(solid, flat));
    this.margins.set(mask, known.set(mm, result));
    return result;
  }
}
