// Goals as planners write them, and as AAPM's report TG-263 spells them.

import { type Goal, percentOf, type VolumeGoal } from "../case/goals.ts";
import { isOnLet, type OfQuantity } from "../case/quantity.ts";
import { quote } from "../input/errors.ts";
import { compact, NUMBER, parseMeasure, parseVolume, type VolumeUnits } from "./parse-measure.ts";

/** What turns percent of a prescription into Gy, and cc into percent of the class. */
export interface GoalUnits extends VolumeUnits, OfQuantity {
  prescription: number | undefined;
}

const QUANTITY = new RegExp(`^(${NUMBER})(.*)$`);
/** TG-263 puts the unit of the result after the measure: V20Gy[%] <= 30. */
const RESULT_UNIT = /^(.+?)(?:\[([^[\]]+)\]|\((%|c?gy|cc|ml)\))$/;
const LET_DOSE_UNIT = /^gy[*x×·.]?kev\/[uµμ]m$/;
const NOT_MODELLED: [RegExp, string][] = [
  [/eqd2|bed/, "a biologically equivalent dose; convert it to Gy"],
  [/^(p?ci|cn|gi|hi|r\d)/, "an index of conformity, gradient or homogeneity; use goals on volumes"],
  [/^let/, "LET, which is a ratio of two doses; limit LET x dose, in a class with quantity: letDose"],
  [/^vol(ume)?(\[|$)/, "the structure's volume, which no plan changes"],
];
const EXAMPLES =
  '"D95% >= 50 Gy", "D2cc <= 50 Gy", "V20Gy <= 30%", "Dmean <= 26 Gy", "Dmax <= 107%" or "V20Gy[%] <= 30"';

export function parseGoal(text: string, units: GoalUnits, refuseGoal: (reason: string) => never): Goal {
  const refuse = (reason: string): never => refuseGoal(`the goal ${quote(text)} ${reason}`);
  const unreadable = (): never => refuse(`cannot be read; write it like ${EXAMPLES}`);
  const [measure, sign, bound, ...more] = compact(text, refuse).split(/([<>]=?|[≤≥])/);
  if (bound === undefined || more.length > 0) unreadable();
  const foreign = NOT_MODELLED.find(([name]) => name.test(measure));
  if (foreign) refuse(`cannot be modelled: it is about ${foreign[1]}`);
  const side = ">≥".includes(sign[0]) ? "floor" : "ceiling";

  const quantity = (written: string): [number, string] => {
    const [, amount, unit] = QUANTITY.exec(written) ?? unreadable();
    return Number.isFinite(Number(amount)) ? [Number(amount), unit] : unreadable();
  };
  const [, left = measure, bracketed, parenthesised] = RESULT_UNIT.exec(measure) ?? [];
  const resultUnit = bracketed ?? parenthesised ?? "";
  const boundUnit = quantity(bound)[1];
  if (resultUnit && boundUnit && resultUnit.replace("(rbe)", "") !== boundUnit.replace("(rbe)", ""))
    refuse("has two units for its bound; keep one");
  const right = boundUnit ? bound : bound + resultUnit;

  const gray = (written: string): number => {
    const [amount, unit] = quantity(written);
    if (isOnLet(units))
      return LET_DOSE_UNIT.test(unit) ? amount : refuse("is in a class on LET x dose, so it needs the unit Gy keV/um");
    if (LET_DOSE_UNIT.test(unit)) refuse("is about LET x dose; put it in a class with quantity: letDose");
    if (/^c?gy(e|\(rbe\))?$/.test(unit)) return unit.startsWith("c") ? amount / 100 : amount;
    if (unit !== "%") return refuse("needs a unit on its dose: Gy, cGy, or % of the prescription");
    return (
      (amount *
        (units.prescription ??
          refuse("is in percent of the prescription; give the class or the case a prescription in Gy"))) /
      100
    );
  };
  /** With `isComplement`, the written volume is the coldest part, and the goal is put on the rest. */
  const onVolume = (
    dose: number,
    written: string,
    own: Goal["side"],
    isComplement: boolean,
    bareUnit = "",
  ): VolumeGoal => {
    const [amount, unit] = quantity(written);
    const mustFit = (own === "floor") !== isComplement;
    const volume = parseVolume([amount, unit || bareUnit], units, { isComplement, mustFit }, refuse);
    return { text, side: own, measure: "volume", dose, ...volume };
  };

  const [, letters, argument] = /^(v|cv|d|dc)([\d.].*)$/.exec(left) ?? [];
  // The dose needs its unit: V20 usually means Gy, and V95 percent.
  if (letters === "v") return onVolume(gray(argument), right, side, false);
  // CV is the volume that gets this dose or less, so a floor on it is a ceiling on the dose.
  if (letters === "cv") return onVolume(gray(argument), right, side === "floor" ? "ceiling" : "floor", true);
  // DC is the highest dose within the coldest part.
  if (letters) return onVolume(gray(right), argument, side, letters === "dc", "%");
  const of = parseMeasure(left, units, refuse) ?? unreadable();
  const goal = { text, side, dose: gray(right) } as const;
  if (of.measure === "eud" || of.measure === "tail") return { ...goal, ...of };
  if (of.measure === "mean") return { ...goal, measure: "mean" };
  // Dmax <= x and Dmin >= x are about every voxel. The other two ask for just one voxel.
  const isComplement = side === "ceiling";
  if ((of.measure === "max") === isComplement) return { ...goal, measure: "volume", percent: isComplement ? 0 : 100 };
  return { ...goal, measure: "volume", percent: percentOf(1, units.voxels, isComplement), absolute: { isComplement } };
}
