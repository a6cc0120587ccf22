import { expect, test } from "vitest";
import { writeNpy } from "../src/bytes/npy.ts";
import { readWeights, writeResult } from "../src/formats/index.ts";
import { createCase } from "../src/index.ts";
import { file } from "./helpers.ts";
import { workspace, writeMat } from "./mat-writer.ts";

const beam = { voxels: [0], doses: [1] };
const problem = createCase({ voxels: 1, beams: [beam, beam, beam], classes: [{ name: "A" }] });
const read = async (contents) => [...(await readWeights(file("w", contents), problem))];
const vector = (...values) => Float64Array.from(values);

test.each(["mat", "weights npy", "weights csv"] as const)("weights come back bit for bit from %s", async (kind) => {
  const weights = [1 / 3, 0, 1e-20 / 7];
  expect(await read(writeResult(problem, weights, kind))).toEqual(weights);
});

test.each([
  "1.5\n0\n2e1\n",
  "1.5, 0, 20",
  "1.5 0 20\n",
  "Plan: second try\r\n\r\nWeight\r\n1,5\r\n0\r\n20\r\n",
  "\ufeffBeam;Weight;\n2;20;\n0;1,5;\n1;0;\n",
  "beam,weight\n3,20\n1,1.5\n2,0\n",
  ",w\n0,1.5\n1,0\n2,20\n",
  "# a plan\nweights: [1.5, 0, 20]\n",
  writeMat({ x: vector(1.5, 0, 20), count: 3 }),
  writeMat({ w: vector(1.5, 0, 20), other: vector(1, 2, 3) }),
  writeMat({ resultGUI: { w: vector(1.5, 0, 20) }, w: 7 }),
])("weights are read as people save them %#", async (contents) => {
  expect(await read(contents)).toEqual([1.5, 0, 20]);
});

test.each([
  ["weight\n1\n2\n", "w: there are 2 weights, but case has 3 beams"],
  ["weight\n1\nNaN\n3\n", 'w: line 3: "NaN" is not a finite number'],
  ["weight\n1\n2\n-3\n", "w: line 4: a weight must not be negative"],
  ["beam,weight\n0,1\n1,\n2,3\n", "line 3: a number is missing"],
  ["beam,weight\n0,1\n0,2\n2,3\n", "line 3: beam 0 is listed twice"],
  ["beam,weight\n0,1\n1,2\n3,3\n", "line 4: there is no beam 3; the beams run from 0 to 2"],
  ["beam,weight\n0,1,5\n1,2\n2,3\n", "line 2: this row has more cells than the header"],
  ["1,5\n2\n", "line 2: it is not clear where the weights are"],
  ["beam\n0\n1\n2\n", "it is not clear where the weights are"],
  ["nothing here", "no weights were found"],
  ['{"version": 2, "weights": {}}', "version: format 2 is newer than this minpen"],
  ['{"weights": [1, -2, 3]}', "weights[1]: a weight must be finite and not negative"],
  [writeNpy(vector(1, Number.NaN, 3)), "w: index 1: a weight must be finite and not negative, but this is NaN"],
  [writeNpy(vector(1)), "there are 1 weights"],
  [writeMat({ w: vector(1, 2, Infinity) }), "w: w: entry 3: a weight must be finite"],
  [writeMat({ a: vector(1, 2, 3), b: vector(1, 2, 3) }), "more than one list of numbers"],
  [writeMat({ w: vector(1, 2, 3), resultGUI: { w: vector(1, 2, 4) } }), "hold different weights"],
  [writeMat({ ...workspace(), resultGUI: { info: 1 } }), "resultGUI.w: this workspace has no weights"],
])("bad weights are refused with their place %#", async (contents, message) => {
  await expect(read(contents)).rejects.toThrow(message);
});
