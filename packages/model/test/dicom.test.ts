import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import {
  BDL_MODEL,
  boxContours,
  CENTRES,
  ctSlices,
  DCPT_MODEL,
  dicomFile,
  ionPlan,
  PATIENT,
  POSITIONS,
  ROIS,
  rtDose,
  structureSet,
  studyFiles,
  unitsAt,
  withRunLengths,
} from "../../../test/dicom-study.ts";
import { range } from "../../../test/random.ts";
import { folderOf } from "../src/formats/folder.ts";
import { readCase, readWeights, writeDicom } from "../src/formats/index.ts";
import { doseOf } from "../src/index.ts";
import { compareDicomDoses, dicomDvhs, inventoryOf, readScan } from "../src/internal/dicom.ts";
import { file } from "./helpers.ts";

const scanOf = async (files, options = {}) => readScan([folderOf("study", files)], options);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const SPOT = { gantry: 0, isocentre: [0, 0, 0], spots: [{ energy: 80 }] };

function caseOn(files, { anatomy, ...keys } = {}) {
  const spec = {
    version: 1,
    anatomy: { dicom: "study", voxel: [3, 3, 4], hounsfield: "default", ...anatomy },
    fields: keys.protons?.plan ? undefined : [SPOT],
    classes: [{ name: "All" }],
    ...keys,
  };
  return readCase([file("case.json", JSON.stringify(spec)), ...files]);
}

const voxelsOf = (problem, wanted) => problem.structures.find(({ name }) => name === wanted).voxels;

/** mm, of the dose of these weights. */
function centroidOf({ grid: { x, y, z }, matrix }, weights = [1]) {
  const dose = [...doseOf(matrix, weights)];
  const places = [
    (i) => x[Math.floor(i / y.length) % x.length],
    (i) => y[i % y.length],
    (i) => z[Math.floor(i / y.length / x.length)],
  ];
  return places.map((place) => sum(dose.map((own, i) => own * place(i))) / sum(dose));
}

describe("a CT", () => {
  const units = CENTRES[2].flatMap((z) => CENTRES[1].flatMap((y) => CENTRES[0].map((x) => unitsAt(x, y, z))));
  const archive = (files) => [
    file("a.zip", zipSync(Object.fromEntries(files.map(({ name, bytes }) => [`in/${name}`, bytes])))),
  ];

  test.each([
    ...POSITIONS.map((position) => [position, studyFiles(ctSlices(position).reverse())]),
    ["with no preamble", studyFiles(ctSlices().map((slice) => ({ ...slice, TransferSyntaxUID: undefined })))],
    ["in run lengths", studyFiles(ctSlices().map(withRunLengths))],
    ["in an archive, and beside it", [...archive(studyFiles()), ...studyFiles()]],
  ])("%s has each voxel in its place", async (_, files) => {
    const { ct } = (await scanOf(files)).scan;
    expect([ct.grid.x, ct.grid.y, ct.grid.z].map((axis) => [...axis])).toEqual(CENTRES);
    expect([...ct.values]).toEqual(units);
  });

  // From above, a beam enters what faces the ceiling.
  test.each([
    ["HFS", 1, -1],
    ["FFP", 1, 1],
    ["HFDL", 0, -1],
    ["FFDR", 0, 1],
  ])("of a patient who lies %s is entered on the right side", async (position, axis, side) => {
    const centroid = centroidOf(await caseOn(studyFiles(ctSlices(position))));
    expect(side * centroid[axis]).toBeGreaterThan(8);
    expect(centroid[1 - axis]).toBeCloseTo(0, 1);
  });

  const changed = (change) => studyFiles(ctSlices().map((slice, k) => ({ ...slice, ...change(slice, k) })));
  const second = ctSlices().map((slice) => ({ ...slice, SeriesInstanceUID: "2.25.9", SeriesNumber: 9 }));
  const unlinked = { ...structureSet(), ReferencedFrameOfReferenceSequence: [] };

  test.each([
    [
      "a missing slice",
      studyFiles(ctSlices().toSpliced(5, 1)),
      /missing between z = -14 and -6 mm.*bridgeGaps/,
      { bridgeGaps: true },
    ],
    [
      "two series",
      studyFiles([...ctSlices(), ...second], unlinked),
      /2 CT series.*choose 3 .* or 9 .*--series/,
      { series: "9" },
    ],
    [
      "another frame",
      changed(() => ({ FrameOfReferenceUID: "2.25.8" })),
      /another frame of reference.*ignoreFrames/,
      { ignoreFrames: true },
    ],
    ["a tilt", changed(() => ({ ImageOrientationPatient: [1, 0, 0, 0, 0.996, 0.087] })), /tilted.*resampled/],
    [
      "a shear",
      changed(({ ImagePositionPatient: at }, k) => ({ ImagePositionPatient: at.with(1, at[1] + k) })),
      /tilted gantry/,
    ],
    ["two phases", studyFiles([...ctSlices(), { ...ctSlices()[3], SOPInstanceUID: "2.25.99" }]), /several phases/],
    ["a sitting patient", changed(() => ({ PatientPosition: "SITTING" })), /head or feet first/],
  ])("with %s is refused with the way out", async (_, files, message, wayOut) => {
    await expect(scanOf(files)).rejects.toThrow(message);
    if (wayOut) expect((await scanOf(files, wayOut)).scan.rois).toHaveLength(3);
  });

  test("of two series is the one that the structures were drawn on", async () => {
    const denser = second.map((slice) => ({ ...slice, RescaleIntercept: 0 }));
    expect([...(await scanOf(studyFiles([...denser, ...ctSlices()]))).scan.ct.values]).toEqual(units);
  });

  test("with uneven slices gives the dose of even ones", async () => {
    const heights = [...CENTRES[2].slice(0, 4), ...range(16).map((k) => 2 * k - 15), ...CENTRES[2].slice(12)];
    const slices = ctSlices("HFS", heights).map((slice, k) => ({
      ...slice,
      SliceThickness: Math.abs(heights[k]) < 16 ? 2 : 4,
    }));
    const [even, uneven] = await Promise.all([ctSlices(), slices].map((own) => caseOn(studyFiles(own))));
    expect(voxelsOf(uneven, "Outline")).toEqual(voxelsOf(even, "Outline"));
    expect(centroidOf(uneven)[1]).toBeCloseTo(centroidOf(even)[1], 2);
  });
});

describe("structures", () => {
  const withRoi = (roi) => studyFiles(ctSlices(), structureSet([...ROIS, { name: "New", type: "ORGAN", ...roi }]));
  const slope = dicomFile(
    "RD.dcm",
    rtDose((x) => 30 + x / 3),
  );

  test("a square on the edges of one voxel has a volume and a DVH", async () => {
    const files = withRoi({ contours: boxContours([3, 6], [0, 3], [0, 4]) });
    expect(voxelsOf(await caseOn(files), "New")).toHaveLength(1);
    const found = (await dicomDvhs(slope, folderOf("study", files), {})).structures.at(-1);
    expect(found.cc).toBeCloseTo(0.036, 9);
    expect(found.dose.mean).toBeCloseTo(31.5, 3);
    expect(found.dose.D95).toBeCloseTo(31.05, 1);
    expect(found.dvh.percent[0]).toBe(100);
  });

  test.each([0, 1.5])("a square of 10 around one of 4 holds 84 voxels, moved by %f mm", async (by) => {
    const square = (half) => boxContours([by - half, by + half], [by - half, by + half], [0, 4]);
    expect(voxelsOf(await caseOn(withRoi({ contours: [...square(15), ...square(6)] })), "New")).toHaveLength(84);
  });

  test("one that is smaller than a voxel is kept, and one with no volume is named", async () => {
    const classes = [{ name: "New", structure: "New" }];
    const small = await caseOn(withRoi({ contours: boxContours([3.1, 4], [0.1, 1], [0, 4]) }), { classes });
    expect(small.classes[0].voxels).toHaveLength(1);
    expect(small.warnings.join()).toMatch(/"New" .* is too small/);
    const point = { ContourGeometricType: "POINT", NumberOfContourPoints: 1, ContourData: [0, 0, 2] };
    expect((await caseOn(withRoi({ contours: [point] }), { classes })).warnings.join()).toMatch(
      /"New" has no volume: it is a point/,
    );
    expect((await caseOn(withRoi({ contours: [] }), { classes })).warnings.join()).toMatch(
      /"New" has no volume: it has no contours/,
    );
  });

  test("an override of the stopping power shortens the range, unless it is switched off", async () => {
    const files = withRoi({
      contours: boxContours([-54, 54], [-42, -30], [-28, 28]),
      properties: { REL_STOP_RATIO: 2 },
    });
    const endOf = async (anatomy) => {
      const { grid, matrix } = await caseOn(files, { anatomy });
      const dose = doseOf(matrix, [1]);
      return grid.y[dose.indexOf(Math.max(...dose)) % grid.y.length];
    };
    expect((await endOf({ overrides: false })) - (await endOf({}))).toBe(12);
  });

  test("derived ones are unions, margins, rings and differences", async () => {
    const structures = [
      { name: "Both", from: ["PTV", "Cord"] },
      { name: "Wider", from: "PTV", margin: [6, 0, 0] },
      { name: "Core", from: "PTV", margin: [-3, -3, -4] },
      { name: "Shell", from: "PTV", minus: "Core" },
      { name: "Near", from: "PTV", ring: [0, 9], within: "Cord" },
    ];
    const problem = await caseOn(studyFiles(), { structures });
    const sizes = structures.map(({ name }) => voxelsOf(problem, name).length);
    expect(sizes).toEqual([256 + 224, 12 * 8 * 4, 6 * 6 * 2, 256 - 72, 4 * 6]);
  });
});

describe("an ion plan", () => {
  const planned = (plan, protons = {}) =>
    caseOn([...studyFiles(), dicomFile("RN.dcm", plan), file("dcpt.csv", DCPT_MODEL), file("bdl.txt", BDL_MODEL)], {
      protons: { plan: "RN.dcm", machine: "dcpt.csv", ...protons },
    });
  const shifted = (RangeShifterID) =>
    ionPlan(
      { RangeShifterSequence: [{ RangeShifterNumber: 1, RangeShifterID }] },
      {
        RangeShifterSettingsSequence: [
          { ReferencedRangeShifterNumber: 1, RangeShifterSetting: "IN", IsocenterToRangeShifterDistance: 100 },
        ],
      },
    );

  test("gives its spots, its fractions, and its MU as weights", async () => {
    const problem = await planned(ionPlan());
    expect(problem).toMatchObject({
      fractions: 5,
      spots: { energy: Float64Array.of(100, 100, 90, 90), x: Float64Array.of(-5, 5, -5, 5) },
    });
    const weights = await readWeights(dicomFile("RN.dcm", ionPlan()), problem);
    expect([...weights]).toEqual([4 * 1.6, 8 * 1.6, 12 * 1.4, 16 * 1.4].map((own) => expect.closeTo(own, 9)));
  });

  test("has one dose, whichever format its machine is in", async () => {
    const [a, b] = await Promise.all(["dcpt.csv", "bdl.txt"].map((machine) => planned(ionPlan(), { machine })));
    expect(a.matrix.rows).toEqual(b.matrix.rows);
    expect(sum(a.matrix.values) / sum(b.matrix.values)).toBeCloseTo(1, 6);
  });

  test("with a range shifter of no stated thickness says how to give it, and that works", async () => {
    await expect(planned(shifted("Slab"))).rejects.toThrow('protons.rangeShifters: [{ id: "Slab", thickness: 57 }]');
    const given = await planned(shifted("Slab"), { rangeShifters: [{ id: "Slab", thickness: 40 }] });
    const listed = await planned(shifted("Slab"), { machine: "bdl.txt" });
    const [bare, ...depths] = [await planned(ionPlan()), given, listed].map((own) => centroidOf(own, [1, 0, 0, 0])[1]);
    expect(depths[0]).toBeCloseTo(depths[1], 3);
    expect(bare - depths[0]).toBeGreaterThan(20);
  });

  test.each([
    [{ RadiationType: "ION" }, {}, /RadiationType/],
    [{ ScanMode: "UNIFORM" }, {}, /ScanMode/],
    [{ NumberOfBlocks: 1 }, {}, /apertures/],
    [{ FinalCumulativeMetersetWeight: 11 }, {}, /add up to 10/],
    [{}, { TableTopPitchAngle: 2 }, /TableTopPitchAngle/],
    [{}, { NominalBeamEnergy: 200 }, /no beam of 200 MeV/],
  ])("with %o %o is refused by name", (beam, point, message) =>
    expect(planned(ionPlan(beam, point))).rejects.toThrow(message),
  );
});

describe("an export", () => {
  const fields = [
    { gantry: 20, couch: 15, rangeShifter: 30, airGap: 40 },
    { gantry: 270, rangeShifter: "none" },
  ];

  test.each([
    ["HFS", "generic"],
    ["FFP", "bdl.txt"],
  ])(
    "of a patient who lies %s, on the machine %s, gives the same dose when it is read back",
    async (position, machine) => {
      const study = [...studyFiles(ctSlices(position)), file("bdl.txt", BDL_MODEL)];
      const problem = await caseOn(study, { fields, protons: { machine, targets: ["PTV"], fractions: 3 } });
      const weights = range(problem.matrix.beams).map((beam) => beam % 5);
      const { files } = await writeDicom(problem, weights);
      const [plan, dose] = files;
      expect(files.map(({ name }) => name)).toEqual(["minpen-plan.dcm", "minpen-dose.dcm"]);
      expect([...(await readWeights(plan, problem))]).toEqual(weights.map((own) => expect.closeTo(own, 5)));

      const again = await caseOn([...study, plan], { protons: { machine, plan: plan.name } });
      const [, recomputed] = (await writeDicom(again, await readWeights(plan, again))).files;
      const { difference, ratio } = await compareDicomDoses(dose, recomputed, { dose: 1, distance: 1, threshold: 1 });
      const {
        doses: [{ max, frame }],
        series,
      } = await inventoryOf([dose, ...study]);
      expect(ratio).toBeCloseTo(1, 4);
      expect(Math.max(difference.max, -difference.min) / max).toBeLessThan(1e-4);
      expect(frame).toBe(series[0].frame);
      for (const { bytes } of files)
        for (const text of [PATIENT.PatientName, PATIENT.PatientID, "2.25.1", "research"])
          expect(Buffer.from(bytes).includes(text)).toBe(true);
      expect(Buffer.from(plan.bytes).includes("UNAPPROVED")).toBe(true);
    },
  );

  test("of a case with no DICOM source brings a CT and structures that read back", async () => {
    const structures = [
      { name: "Body", density: 1, shapes: [{ type: "ellipsoid", size: [90, 70, 50] }] },
      {
        name: "Shell",
        density: 1.5,
        shapes: [{ type: "box", size: 30, centre: [10, 0, 0] }],
        minus: [{ type: "box", size: 12, centre: [10, 0, 0] }],
      },
    ];
    const spec = {
      version: 1,
      anatomy: { size: [100, 80, 60], voxel: 4, structures },
      fields: [SPOT],
      classes: [{ name: "Body", structure: "Body" }],
    };
    const problem = await readCase(file("case.json", JSON.stringify(spec)));
    const { files } = await writeDicom(problem, [1]);
    const read = await caseOn(files, { anatomy: { voxel: 4, body: "none" } });
    for (const { name } of structures) expect(voxelsOf(read, name)).toEqual(voxelsOf(problem, name));
    expect([...read.density]).toEqual([...problem.density].map((own) => expect.closeTo(own, 2)));
  });
});

test.each([
  ["a CSV file", [file("t.csv", "HU;SPR\n-1000;0\n0;1\n1000;2\n")], "t.csv", 1.9],
  ["matRad's table", [file("t.hlut", "# matRad\n-1024 0.001\n0 1\n1800 2\n")], "t.hlut", 1.5],
  [
    "pairs",
    [],
    [
      [-1000, 0],
      [0, 1],
      [900, 1.3],
    ],
    1.3,
  ],
  [
    "MCsquare's scanner",
    [
      file("HU_Density_Conversion.txt", "-1000 0.001\n0 1\n900 1.6\n"),
      file("HU_Material_Conversion.txt", "-1000 13 # air\n-500 17\n"),
    ],
    "scanner",
    1.6,
  ],
])("%s gives bone its stopping power", async (_, files, hounsfield, bone) => {
  const { density } = await caseOn([...studyFiles(), ...files], { anatomy: { hounsfield } });
  expect(Math.max(...density)).toBeCloseTo(bone, 4);
});
