// The names of measures and volumes, as goals and objectives write them.
import type { Measure } from "../case/class-objectives.ts";
import { percentOf, type TailMean } from "../case/goals.ts";
import { ambiguousComma, mayGroupThousands } from "../input/written-number.ts";

/** What turns cc into percent of the class. */
export interface VolumeUnits {
  /** cc */
  voxelVolume: number | undefined;
  voxels: number;
}

type RefuseText = (reason: string) => never;

export const NUMBER = String.raw`(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?`;
const EUD = new RegExp(`^g?eud\\((?:a=)?(-?${NUMBER})\\)$`);
const TAIL = new RegExp(`^mo([hc])(${NUMBER})(.*)$`);

/** In lower case, with no spaces, and with a point for a decimal comma. */
export function compact(text: string, refuse: RefuseText): string {
  if (/\d\s+\d/.test(text)) refuse("has a space inside a number");
  const grouped = text.match(/[\d,]+/g)?.find(mayGroupThousands);
  if (grouped) refuse(`is ambiguous: ${ambiguousComma(grouped)}`);
  return text
    .toLowerCase()
    .replace(/\s/g, "")
    .replace(/(?<=\d),(?=\d)/g, ".");
}

/** The share of the class that this volume is, or with `isComplement` that the rest is. */
export function parseVolume(
  [amount, unit]: [number, string],
  units: VolumeUnits,
  { isComplement, mustFit }: { isComplement: boolean; mustFit: boolean },
  refuse: RefuseText,
): Pick<TailMean, "percent" | "absolute"> {
  if (unit === "%") {
    if (amount > 100) refuse("is about more than 100% of the class");
    return { percent: isComplement ? 100 - amount : amount };
  }
  if (!["cc", "cm3", "cm³", "ml"].includes(unit)) return refuse("needs a unit on its volume: % or cc");
  const voxelVolume =
    units.voxelVolume ?? refuse("is in cc, and no grid gives the voxels' volume; give the case a voxelVolume in cc");
  const volume = units.voxels * voxelVolume;
  if (mustFit && amount > volume * (1 + 1e-12))
    refuse(`is about more than the class's ${Number(volume.toPrecision(4))} cc`);
  return { percent: percentOf(amount, volume, isComplement), absolute: { cc: amount, voxelVolume, isComplement } };
}

/** `name` is compact. Undefined if it names no measure. */
export function parseMeasure(name: string, units: VolumeUnits, refuse: RefuseText): Measure | undefined {
  const plain = (["max", "min", "mean"] as const).find((own) => name === own || name === `d${own}`);
  if (plain) return { measure: plain };
  const [, end, amount, unit] = TAIL.exec(name) ?? [];
  if (end) {
    const volume = parseVolume([Number(amount), unit || "%"], units, { isComplement: false, mustFit: true }, refuse);
    if (volume.percent === 0) refuse(`is the mean of no volume; use ${end === "h" ? "Dmax" : "Dmin"}`);
    return { measure: "tail", tail: end === "h" ? "hot" : "cold", ...volume };
  }
  const written = EUD.exec(name)?.[1];
  if (written === undefined) return undefined;
  const exponent = Number(written);
  if (exponent === 0 || !Number.isFinite(exponent)) refuse("needs a finite exponent other than 0");
  return { measure: "eud", exponent };
}
