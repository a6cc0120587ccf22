// The engine with real beam models, against a planning system, two Monte Carlo codes and matRad. Nothing is fitted.

import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readPlanFile } from "../../packages/model/src/formats/dicom/read-scan.ts";
import { readCase, readWeights } from "../../packages/model/src/formats/index.ts";
import { doseOf } from "../../packages/model/src/index.ts";
import { minpen } from "../minpen.ts";
import { range } from "../random.ts";
import { distalDepth, spotInWater } from "../water.ts";
import { expectRelative, reference, scratch } from "./reference.ts";

const dcpt = (name) => reference(`public/dicom/dcpt-let/${name}`);
const file = (name) => ({ name, bytes: readFileSync(name) });
const box = (name, density, from, to) => ({
  name,
  density,
  shapes: [{ type: "box", centre: [0, (from + to) / 2, 0], size: [1000, to - from, 1000] }],
});
const protonsOf = (study, version) => ({
  plan: dcpt(`${study}/RN.dcm`),
  machine: dcpt(`DCPT_beam_model__v${version}.csv`),
});
const caseFile = (anatomy, protons) => JSON.stringify({ version: 1, anatomy, protons, classes: [{ name: "All" }] });

test.each([
  [
    "ramp",
    "RD_plan.dcm",
    {
      dicom: ["CT_synthetic.zip", "RS.dcm"].map((own) => dcpt(`ramp/${own}`)),
      voxel: 4,
      hounsfield: [
        [-1000, 0],
        [1000, 2],
      ],
    },
  ],
  // RayStation's grid starts in the air before the phantom.
  [
    "sobp-shifter",
    "RD.dcm",
    {
      size: [200, 120, 200],
      centre: [0, -50.7, 0],
      voxel: [4, 2, 4],
      structures: [box("Air", 0, -200, 0), box("Phantom", 1.03, -98.7, 100)],
    },
  ],
])("%s has RayStation's dose", (study, dose, anatomy) => {
  writeFileSync(scratch("case.json"), caseFile(anatomy, protonsOf(study, 5)));
  expect(minpen("export", scratch("case.json"), dcpt(`${study}/RN.dcm`), "--dicom", scratch(study)).status).toBe(0);
  const { ratio, gamma } = minpen(
    "compare",
    dcpt(`${study}/${dose}`),
    scratch(study),
    "--scale",
    "fit",
    "--json",
  ).json();

  expectRelative(ratio, 1, 0.03);
  expect(gamma.passed).toBeGreaterThanOrEqual(95);
});

test.each([
  ["sobp", 2, 102.5],
  ["mono160", 2, 22.5],
  ["sobp-shifter", 5, 64.2],
])("%s has the Monte Carlo curves", async (study, version, plate) => {
  const rows = readFileSync(dcpt(`${study}/monte_carlo.csv`), "utf8")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(",").map(Number));
  const { plan } = await readPlanFile(file(dcpt(`${study}/RN.dcm`)));
  const surface = plan.fields[0].isocentre[1] + rows[0][1] - rows[0][0];
  const structures = [
    box("Solid water", 1.015, surface, surface + 205),
    box("Plate", 1.158, surface + plate - 2.5, surface + plate + 2.5),
  ];
  const anatomy = { size: [60, 205, 60], centre: [0, surface + 102.5, 0], voxel: [2, 1, 2], structures };

  const problem = await readCase(
    { name: "case.json", bytes: Buffer.from(caseFile(anatomy, { ...protonsOf(study, version), rbe: 1, let: true })) },
    file,
  );
  const weights = await readWeights(file(dcpt(`${study}/RN.dcm`)), problem);
  const [curve, products] = [problem.matrix, problem.letDose].map((matrix) => {
    const dose = doseOf(matrix, weights);
    return range(205).map(
      (y) =>
        range(100).reduce((sum, i) => sum + dose[y + 205 * (10 + (i % 10) + 30 * (10 + Math.floor(i / 10)))], 0) / 100,
    );
  });
  const distal = distalDepth(
    rows.map((row) => row[2]),
    0.8,
  );
  const lets = rows.flatMap((row, y) => (row[0] <= distal + 0.5 ? [products[y] / curve[y] / row[5]] : []));
  expect(lets.length).toBeGreaterThan(distal - 1);
  for (const ratio of lets) expectRelative(ratio, 1, 0.1);

  for (const column of [2, 3]) {
    const wanted = rows.map((row) => row[column]);
    const end = distalDepth(wanted, 0.8);
    const ratios = wanted.flatMap((own, y) => (own > 0 && y < end ? [curve[y] / own] : [])).sort((a, b) => a - b);
    const [miss, median] = [distalDepth(curve, 0.8) - end, ratios[ratios.length >> 1]];

    expect.soft(Math.abs(miss)).toBeLessThanOrEqual(1.5);
    expect.soft(Math.abs(median - 1)).toBeLessThanOrEqual(0.03);
  }
});

const { spots } = JSON.parse(readFileSync(reference("cases/water-spots.json"), "utf8"));

test.each(spots)(
  "a spot of $energyMeV MeV has matRad's entrance dose",
  async ({ energyMeV, integratedDoseGyMm2, r80Mm }) => {
    const depth = Math.ceil(r80Mm) + 30;
    const generic = await spotInWater(energyMeV, depth, { machine: "generic" });
    const own = await spotInWater(energyMeV, depth, { machine: reference("public/dicom/matrad/protons_Generic.mat") });

    for (const { entrance } of [generic, own]) expectRelative(entrance, integratedDoseGyMm2[0], 0.05);
    expect(Math.abs(own.r80 - r80Mm)).toBeLessThanOrEqual(1);
  },
);
