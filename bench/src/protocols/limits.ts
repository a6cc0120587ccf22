// The hard limits that a planner might write for a region, set by what the reference plan gives it.
import type { Draws } from "./draws.ts";
import { coldest, doseAtVolume, eud, hottest, MAXIMUM, MEAN, type Measure, MINIMUM } from "./measures.ts";
import type { Region } from "./site.ts";

/** What a protocol has besides minima, maxima and means. Only `volume` is not convex. */
export type Style = "plain" | "EUD" | "tail" | "volume";

export interface Limit {
  measure: Measure;
  /** A share of the highest prescription. */
  dose: number;
}

/** Nobody asks to come nearer to the ideal than this share of the prescription. */
const LEAST_ROOM = 0.01;

/** An organ's limit falls with at most this power of the tightness. */
const SPARING = 0.25;

function targetMeasures(style: Style, draws: Draws): Measure[] {
  if (style === "volume") return [doseAtVolume(draws.oneOf([95, 95, 98]), "floor"), doseAtVolume(2, "ceiling")];
  if (style === "tail") return [coldest(draws.oneOf([2, 5, 10])), hottest(draws.oneOf([2, 5, 10]))];
  return [style === "EUD" && draws.chance(0.4) ? eud(draws.oneOf([-10, -20])) : MINIMUM, MAXIMUM];
}

function organMeasures(style: Style, draws: Draws): Measure[] {
  const plain = draws.oneOf([[MAXIMUM], [MEAN], [MAXIMUM, MEAN]]);
  if (style === "plain" || draws.chance(0.2)) return plain;
  const special = {
    EUD: eud(draws.oneOf([2, 4, 8, 12])),
    tail: hottest(draws.oneOf([5, 10, 30])),
    volume: doseAtVolume(draws.oneOf([10, 20, 35]), "ceiling"),
  };
  return [special[style], ...(draws.chance(0.4) ? [plain[0]] : [])];
}

function measuresFor({ role }: Region, style: Style, draws: Draws): Measure[] {
  if (role === "body") return draws.chance(0.5) ? [MAXIMUM] : [];
  return role === "target" ? targetMeasures(style, draws) : organMeasures(style, draws);
}

/** Where the reference plan misses a target's prescription by some amount, the limit allows that over `tightness`. */
function doseFor({ role, ideal, doses }: Region, measure: Measure, tightness: number): number {
  const reached = measure.of(doses);
  const sign = measure.side === "floor" ? -1 : 1;
  const room = Math.max(LEAST_ROOM, sign * (reached - ideal));
  if (role === "target") return Math.max(ideal + (sign * room) / tightness, Math.min(reached, ideal) / 2);
  if (tightness < 1) return room / Math.sqrt(tightness);
  // The reference plan already spares what it can, and least can be done for dose that is near the prescription.
  return role === "body" ? room : room * tightness ** (-SPARING * Math.max(0, 1 - room));
}

export function limitsFor(region: Region, style: Style, tightness: number, draws: Draws): Limit[] {
  return measuresFor(region, style, draws).map((measure) => ({ measure, dose: doseFor(region, measure, tightness) }));
}
