// The keys `minimise` and `maximise` of a class.
import * as z from "zod";
import { type Measure, type MeasureObjective, measureName } from "../case/class-objectives.ts";
import { type Path, quote, type Refuse } from "../input/errors.ts";
import { amount, parseWith, positive, record } from "../input/schema.ts";
import type { GoalUnits } from "./parse-goal.ts";
import { compact, parseMeasure } from "./parse-measure.ts";

interface Aim {
  measure: string;
  weight?: number;
}

type OneOrMore<Entry> = string | Entry | (string | Entry)[];

export interface Aims {
  /** Measures that cost their weight for each Gy. */
  minimise?: OneOrMore<Aim>;
  /** Measures that cost their weight for each Gy short of `upTo`. Its default is the class's `max`, or else its prescription. */
  maximise?: OneOrMore<Aim & { upTo?: number }>;
  minimize?: Aims["minimise"];
  maximize?: Aims["maximise"];
}

const open = z.unknown().optional();
export const aimKeys = { minimise: open, maximise: open, minimize: open, maximize: open };

const minimised = record({ measure: z.string(), weight: amount.default(1) });
const maximised = record({ ...minimised.shape, upTo: positive.optional() });
export const aimSchemas = { ceiling: minimised, floor: maximised };

export const AIM_SPELLINGS = { ceiling: ["minimise", "minimize"], floor: ["maximise", "maximize"] } as const;

const CONVEX = {
  ceiling: "Dmax, Dmean, MOH5% or an EUD with an exponent of 1 or more",
  floor: "Dmin, Dmean, MOC5% or an EUD with an exponent of 1 or less",
};

/** A cost is convex if it rises with a convex measure, or falls with a concave one. */
function isConvex(of: Measure, side: MeasureObjective["side"]): boolean {
  const isCeiling = side === "ceiling";
  if (of.measure === "eud") return isCeiling ? of.exponent >= 1 : of.exponent <= 1;
  if (of.measure === "tail") return of.percent === 100 || (of.tail === "hot") === isCeiling;
  return of.measure === "mean" || (of.measure === "max") === isCeiling;
}

function parseAim(
  written: unknown,
  side: MeasureObjective["side"],
  units: GoalUnits & { max?: number },
  refuse: Refuse,
  path: Path,
): MeasureObjective {
  const entry = written instanceof Object ? written : { measure: written };
  const { measure, weight, upTo }: z.output<typeof maximised> = parseWith(aimSchemas[side], entry, refuse, path);
  const [verb] = AIM_SPELLINGS[side];
  const refuseMeasure = (reason: string): never => refuse(path, `the measure ${quote(measure)} ${reason}`);
  const of =
    parseMeasure(compact(measure, refuseMeasure).replace(/\[gy\]$/, ""), units, refuseMeasure) ??
    refuseMeasure(`is not one to ${verb}; use ${CONVEX[side]}`);
  if (!isConvex(of, side)) refuseMeasure(`is not convex to ${verb}; use ${CONVEX[side]}, or make it a goal`);
  if (side === "ceiling") return { type: "measure", of, side, dose: 0, weight };
  const dose =
    upTo ??
    units.max ??
    units.prescription ??
    refuseMeasure(
      `needs a dose to be maximised up to, since a penalty is never negative; write { measure: ${measureName(of)}, upTo: 60 }, or give the class a max${units.quantity ? "" : " or a prescription"}`,
    );
  return { type: "measure", of, side, dose, weight, ...(upTo === undefined && { hasDefaultDose: true }) };
}

export function parseAims(
  entry: { [key in keyof Aims]?: unknown } & { max?: number },
  units: GoalUnits,
  refuse: Refuse,
  path: Path,
): MeasureObjective[] {
  return (["ceiling", "floor"] as const).flatMap((side) => {
    const [key, second] = AIM_SPELLINGS[side].filter((spelling) => entry[spelling] !== undefined);
    if (second) refuse([...path, second], "this key is given twice, in two spellings");
    if (!key) return [];
    const written = entry[key];
    const parse = (own: unknown, ...place: Path): MeasureObjective =>
      parseAim(own, side, { ...units, max: entry.max }, refuse, [...path, key, ...place]);
    return Array.isArray(written) ? written.map((own, i) => parse(own, i)) : parse(written);
  });
}
