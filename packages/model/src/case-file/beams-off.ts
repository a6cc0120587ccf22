import type { DoseSource } from "../case/case.ts";
import type { Refuse } from "../input/errors.ts";
import { numbers } from "../input/schema.ts";

export interface SwitchedOff {
  /** Beams that must have weight 0, counted from 0. */
  beamsOff?: ArrayLike<number>;
  /** Fields whose beams must have weight 0, counted from 1. */
  fieldsOff?: ArrayLike<number>;
}

export const offKeys = { beamsOff: numbers.optional(), fieldsOff: numbers.optional() };

/** Undefined if no beam is off. */
export function beamsOffIn(
  { matrix: { beams }, spots, fieldOf = spots?.field }: DoseSource,
  { beamsOff = [], fieldsOff = [] }: { beamsOff?: number[]; fieldsOff?: number[] },
  refuse: Refuse,
): Int32Array | undefined {
  const off = new Set(beamsOff);
  beamsOff.forEach((beam, i) => {
    if (!Number.isInteger(beam) || beam < 0 || beam >= beams)
      refuse(["beamsOff", i], `there is no beam ${beam}; the beams run from 0 to ${beams - 1}`);
  });
  fieldsOff.forEach((field, i) => {
    if (!fieldOf) refuse(["fieldsOff"], "the matrix does not say which field a beam is in; use beamsOff");
    if (!fieldOf.includes(field - 1)) {
      const last = fieldOf.reduce((highest, own) => Math.max(highest, own)) + 1;
      refuse(["fieldsOff", i], `no beam is in field ${field}; the fields run from 1 to ${last}`);
    }
    for (let beam = 0; beam < beams; beam++) if (fieldOf[beam] === field - 1) off.add(beam);
  });
  return off.size > 0 ? Int32Array.from(off).sort() : undefined;
}
