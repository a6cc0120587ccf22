// Measures a single spot in a tank of water, from the engine's matrix.

import { readFileSync } from "node:fs";
import { readCase } from "../packages/model/src/formats/index.ts";
import { doseOf } from "../packages/model/src/index.ts";
import { range } from "./random.ts";

/** mm, of a curve with a sample in the middle of each mm. */
export function distalDepth(curve, share) {
  const level = share * Math.max(...curve);
  const last = curve.findLastIndex((value) => value >= level);
  return last + 0.5 + (curve[last] - level) / (curve[last] - curve[last + 1]);
}

export async function spotInWater(energy, depth, protons = {}, inserts = []) {
  const size = [82, depth, 82];
  const structures = [{ name: "Water", density: 1, shapes: [{ type: "box", size }] }, ...inserts];
  const fields = [{ gantry: 0, spots: [{ energy }] }];
  const geometry = {
    anatomy: { size, voxel: [2, 1, 2], structures },
    fields,
    protons: { ...protons, rbe: 1, fractions: 1 },
  };
  const text = JSON.stringify({ version: 1, ...geometry, classes: [{ name: "All" }] });
  const { matrix, grid } = await readCase({ name: "case.json", bytes: Buffer.from(text) }, (name) => ({
    name,
    bytes: readFileSync(name),
  }));
  const dose = doseOf(matrix, [1]);
  const at = (y, x, z) => dose[y + depth * (x + 41 * z)];
  const integrated = range(depth).map((y) => 4 * range(41 * 41).reduce((sum, i) => sum + dose[y + depth * i], 0));
  const peak = integrated.indexOf(Math.max(...integrated));
  const distal = (share) => distalDepth(integrated, share);
  const sigma = (y) => grid.x[23] / Math.sqrt(2 * Math.log(at(y, 20, 20) / at(y, 23, 20)));
  return {
    r80: distal(0.8),
    falloff: distal(0.2) - distal(0.8),
    entrance: integrated[0],
    peakToEntrance: integrated[peak] / integrated[0],
    sigmaEntrance: sigma(0),
    sigmaPeak: sigma(peak),
  };
}
