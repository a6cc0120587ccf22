// The keys of a case file that limit the weights or put a cost on them.

import * as z from "zod";
import { GROUP_KEYS, groupsOf } from "../case/beam-groups.ts";
import type { Case, DoseSource, Roughness } from "../case/case.ts";
import { neighbouringSpots } from "../case/spot-neighbours.ts";
import type { Refuse } from "../input/errors.ts";
import { amount, parseWith, record } from "../input/schema.ts";

/** A weight for the neighbours that the spots' positions give, or for the listed pairs of beams, counted from 0. */
export type RoughnessSpec = number | { weight?: number; pairs?: [number, number][] };

const beam = z.int().min(0, "must not be negative");

export const roughnessSchema = record({
  weight: amount.default(1),
  pairs: z.array(z.tuple([beam, beam], "a pair is [beam, beam]")).optional(),
});

const LIST_THEM = "list the neighbours, as in roughness: { weight: 0.1, pairs: [[0, 1], [1, 2]] }";

/** Pairs that are not listed are the `known` ones, or the source's own, or else found from the spots. */
export function parseRoughness(
  written: unknown,
  source: DoseSource,
  refuse: Refuse,
  known = source.neighbours,
): Roughness {
  const { spots } = source;
  const { beams } = source.matrix;
  const path = ["roughness"];
  const { weight, pairs: listed } =
    written instanceof Object && !Array.isArray(written)
      ? parseWith(roughnessSchema, written, refuse, path)
      : { weight: parseWith(amount, written, refuse, path), pairs: undefined };
  listed?.forEach(([a, b], i) => {
    if (Math.max(a, b) >= beams)
      refuse([...path, "pairs", i], `there is no beam ${Math.max(a, b)}; the beams run from 0 to ${beams - 1}`);
    if (a === b) refuse([...path, "pairs", i], `beam ${a} is paired with itself`);
  });
  if (listed) return { weight, pairs: Int32Array.from(listed.flat()) };
  if (known) return { ...known, weight };
  const pairs = neighbouringSpots(spots ?? refuse(path, `the matrix does not say where its beams lie; ${LIST_THEM}`));
  if (pairs.length === 0) refuse(path, `no two beams lie next to each other in one layer of one field; ${LIST_THEM}`);
  return { weight, pairs };
}

export function checkWeightLimits(
  { minWeight, maxWeight = Infinity }: Pick<Case, "minWeight" | "maxWeight">,
  refuse: Refuse,
): void {
  if (minWeight > maxWeight) refuse(["minWeight"], `minWeight ${minWeight} is above maxWeight ${maxWeight}`);
}

export const groupCount = z.int().min(1, "must be at least 1");

export function checkGroupLimits(problem: Case, refuse: Refuse): Case {
  const wayOut = {
    maxFields: "give each beam's field in entrances",
    maxLayers: "it needs the engine's spots, or a matRad workspace's stf",
  };
  for (const key of GROUP_KEYS)
    if (problem[key] !== undefined && !groupsOf(problem, key))
      refuse(
        [key],
        `the matrix does not say which ${key === "maxFields" ? "field" : "layer"} a beam is in; ${wayOut[key]}`,
      );
  return problem;
}
