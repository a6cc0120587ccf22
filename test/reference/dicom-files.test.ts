// Public DICOM files, against answers from pydicom, NumPy and the shapes' own formulas.
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { centreOf } from "../../packages/model/src/case/grid.ts";
import { readBeamModel } from "../../packages/model/src/formats/calibration/beam-model-file.ts";
import { ctLayoutOf, readCt } from "../../packages/model/src/formats/dicom/ct.ts";
import { readDose } from "../../packages/model/src/formats/dicom/dose.ts";
import { readPlanFile } from "../../packages/model/src/formats/dicom/read-scan.ts";
import { readStructureSet, volumesOf } from "../../packages/model/src/formats/dicom/structure-set.ts";
import { Study } from "../../packages/model/src/formats/dicom/study.ts";
import { areaOf, maskOf, volumeOfSlabs } from "../../packages/model/src/imaging/contours.ts";
import { indicesOf } from "../../packages/model/src/imaging/derive.ts";
import { beamAt } from "../../packages/model/src/protons/beam-model.ts";
import { minpen } from "../minpen.ts";
import { expectRelative, reference } from "./reference.ts";

const pathOf = (name) => reference(`public/dicom/${name}`);
const file = (name) => ({ name, bytes: readFileSync(pathOf(name)) });
const answers = Object.entries(JSON.parse(readFileSync(pathOf("answers.json"), "utf8")));
const ofKind = (kind) => answers.filter(([, answer]) => answer.kind === kind);
const beside = (name, other) =>
  answers.find(([own]) => own.endsWith(`/${other}`) && own.split("/")[0] === name.split("/")[0])[0];
const sum = (values) => values.reduce((all, value) => all + value, 0);

function expectNear(actual, expected, tolerance) {
  for (const [i, value] of [expected].flat().entries())
    expect(Math.abs([actual].flat()[i] - value), `${actual} against ${expected}`).toBeLessThanOrEqual(tolerance);
}

async function ctIn(name) {
  const layout = ctLayoutOf((await Study.read([file(name)])).series[0].slices);
  return { ...layout, image: await readCt(layout) };
}

const doseIn = async (name) => readDose((await Study.read([file(name)])).doses[0].set);

function expectGrid({ geometry, image: { grid, values } }, answer, weightOf) {
  expect(geometry.size).toEqual(answer.size);
  expectNear(geometry.origin, answer.origin_mm, 1e-5);
  expectNear(geometry.spacing, answer.spacing_mm, 1e-6);
  expect(geometry.orientation.map((own) => own + 0)).toEqual(
    [...answer.row_direction, ...answer.column_direction].map((own) => own + 0),
  );
  const moments = [0, 0, 0, 0];
  let at = 0;
  for (const z of grid.z)
    for (const y of grid.y)
      for (const x of grid.x) {
        const weight = weightOf(values[at++]);
        moments[0] += weight * x;
        moments[1] += weight * y;
        moments[2] += weight * z;
        moments[3] += weight;
      }
  expect(centreOf(grid, 1)[0]).toBe(grid.x[1]);
  expectNear(
    moments.map((moment) => moment / moments[3]),
    answer.centroid_mm,
    6e-4,
  );
}

test.each(ofKind("CT"))("the CT %s", async (name, answer) => {
  const ct = await ctIn(name);
  const { values } = ct.image;
  expectGrid(ct, answer, (units) => Math.max(units + 1000, 0));
  expect(ct.slices[0].set.text("PatientPosition")).toBe(answer.position);
  expect([sum(values), values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))]).toEqual([
    answer.hu_sum,
    answer.hu_min,
    answer.hu_max,
  ]);
});

test.each(ofKind("RTDOSE"))("the dose %s", async (name, answer) => {
  const dose = await doseIn(name);
  expectGrid(dose, answer, (gray) => gray);
  expect([dose.units.toUpperCase(), dose.type, dose.summation]).toEqual([answer.units, answer.type, answer.summation]);
  expectNear(sum(dose.image.values), answer.sum, 0.051);
  expectNear(
    dose.image.values.reduce((a, b) => Math.max(a, b)),
    answer.max,
    6e-6,
  );
});

test.each(ofKind("RTSTRUCT"))("the structures %s", async (name, answer) => {
  const drawn = readStructureSet((await Study.read([file(name)])).structureSets[0].set);
  const { rois } = volumesOf(drawn, undefined, 1);
  const images = new Map();
  const valuesIn = async (roi, other, read) => {
    if (!images.has(other)) images.set(other, (await read(beside(name, other))).image);
    const { grid, values } = images.get(other);
    return Float64Array.from(indicesOf(maskOf(roi.slabs, grid)), (voxel) => values[voxel]);
  };
  expect(drawn.map((own) => own.name).sort()).toEqual(Object.keys(answer.rois).sort());
  for (const { name: own, number, contours, planes } of drawn) {
    const wanted = answer.rois[own];
    const roi = rois.find((other) => other.name === own);
    expect([number, contours, planes.length, roi !== undefined]).toEqual([
      wanted.number,
      wanted.contours,
      wanted.planes,
      wanted.planes > 0,
    ]);
    if (wanted.area_sum_mm2) expectNear(sum(planes.map(({ polygons }) => areaOf(polygons))), wanted.area_sum_mm2, 0.01);
    if (wanted.polygon_cc) expectNear(volumeOfSlabs(roi.slabs), wanted.polygon_cc, 6e-5 + 1e-6 * wanted.polygon_cc);
    for (const [ct, { voxels, mean_hu }] of Object.entries(wanted.on_ct ?? {})) {
      const units = await valuesIn(roi, ct, ctIn);
      expect(units.length, `${own} on ${ct}`).toBe(voxels);
      if (voxels) expectNear(sum(units) / voxels, mean_hu, 0.0051);
    }
    for (const [dose, { voxels, mean, D95, D2 }] of Object.entries(wanted.on_dose ?? {})) {
      const doses = (await valuesIn(roi, dose, doseIn)).sort().reverse();
      expect(doses.length, `${own} in ${dose}`).toBe(voxels);
      expectNear(
        [sum(doses) / voxels, ...[95, 2].map((percent) => doses[Math.ceil((percent * voxels) / 100) - 1])],
        [mean, D95, D2],
        6e-5,
      );
    }
  }
});

test.each(ofKind("RT Ion Plan"))("the plan %s", async (name, answer) => {
  const { plan } = await readPlanFile(file(name));
  expect([plan.fractions, plan.fields.length]).toEqual([answer.fractions, answer.beams.length]);
  for (const [i, { spots, rangeShifter, ...field }] of plan.fields.entries()) {
    const wanted = answer.beams[i];
    const machine = await readBeamModel(file(`dcpt-let/DCPT_beam_model__${wanted.beam_model}.csv`), () => {});
    const energies = [...new Set(spots.map(({ energy }) => energy))];
    const total = (of) => sum(spots.map((spot) => spot.meterset * of(spot)));
    expect(field).toMatchObject({
      name: wanted.name,
      gantry: wanted.gantry,
      couch: wanted.couch,
      unit: wanted.unit,
      position: answer.position,
      sourceDistances: wanted.source_distances_mm,
    });
    expect([spots.length, energies.length, rangeShifter?.id]).toEqual([
      wanted.spots,
      wanted.layers,
      wanted.range_shifter?.id,
    ]);
    expectNear(
      [...field.isocentre, field.snout, Math.min(...energies), Math.max(...energies)],
      [...wanted.isocentre_mm, wanted.snout_mm, ...wanted.energy_MeV],
      1e-4,
    );
    if (rangeShifter)
      expectNear(
        [rangeShifter.thickness, rangeShifter.distance],
        [wanted.range_shifter.wet_mm, wanted.range_shifter.distance_mm],
        1e-4,
      );
    expectRelative(
      total(() => 1),
      wanted.meterset,
      1e-5,
    );
    expectNear(
      [total(({ x }) => x), total(({ y }) => y)].map((moment) => moment / wanted.meterset),
      wanted.mean_spot_mm,
      6e-4,
    );
    expectRelative(
      total(({ energy }) => beamAt(machine, energy).protonsPerMu),
      wanted.protons_per_fraction,
      2e-5,
    );
  }
});

test("a photon plan is named, and not read", () => {
  const { others, ionPlans } = minpen("inspect", pathOf("pydicom/rtplan.dcm"), "--json").json();
  expect([others[0].kind, ionPlans]).toEqual([expect.stringContaining("photons"), []]);
});

describe("dvh", () => {
  const structuresIn = (name, dose) =>
    minpen("dvh", pathOf(`${dirname(name)}/${dose}`), pathOf(name), "--json").json().structures;
  const shapes = answers.filter(([, { analytical }]) => analytical);
  const cases = shapes.flatMap(([name, { analytical }]) =>
    Object.entries(analytical).flatMap(([way, wanted]) =>
      [1, 3].map((mm) => [name, `Linear_${way}_${mm}mm.dcm`, wanted]),
    ),
  );

  test.each(cases)("of %s in %s is the analytical one", (name, dose, wanted) => {
    const [{ cc, dose: found }] = structuresIn(name, dose);
    expectRelative(cc, wanted.cc, 0.02);
    expectNear([found.mean, found.D95, found.D5], [wanted.mean, wanted.D95, wanted.D5], 0.3);
  });

  test("of a planning system's dose is NumPy's", () => {
    const [name, { rois }] = answers.find(([own]) => own === "dcpt-let/ramp/RS.dcm");
    const found = structuresIn(name, "RD_beam1.dcm");
    expect(found).toHaveLength(4);
    for (const { name: own, dose } of found) {
      const { fine } = rois[own].on_dose["RD_beam1.dcm"];
      expectNear([dose.mean, dose.D95, dose.D2], [fine.mean, fine.D95, fine.D2], 0.005);
    }
  });
});
