// Cut, flipped and resized inputs for every parser. MINPEN_FUZZ sets how many in all.

import { readFileSync } from "node:fs";
import { unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import {
  BDL_MODEL,
  ctSlices,
  DCPT_MODEL,
  dicomFile,
  ionPlan,
  ROIS,
  rtDose,
  structureSet,
  withRunLengths,
} from "../../../test/dicom-study.ts";
import { range, seeded } from "../../../test/random.ts";
import { writeNpy } from "../src/bytes/npy.ts";
import { readBeamModel } from "../src/formats/calibration/beam-model-file.ts";
import { readHounsfieldTable } from "../src/formats/calibration/hounsfield-file.ts";
import {
  readCase,
  readGraph,
  readMachine,
  readMatrix,
  readSteinerProblem,
  readWeights,
  writeResult,
} from "../src/formats/index.ts";
import { readVoxelList } from "../src/formats/voxel-list.ts";
import { refuseIn } from "../src/input/errors.ts";
import { dicomDvhs, readPlanFile, readScan, scanCase } from "../src/internal/dicom.ts";
import { file } from "./helpers.ts";
import { matSamples } from "./mat-samples.ts";
import { workspace, writeMat } from "./mat-writer.ts";
import { matrixSamples } from "./matrix-samples.ts";

const inRepository = (path) => file(path.split("/").at(-1), readFileSync(new URL(`../../../${path}`, import.meta.url)));
const stored = (...names) => names.map((name) => inRepository(`packages/cli/test/format-1/${name}`));
const problem = await readCase(file("plan.mat", writeMat(workspace())));
const single = (read) => (files) => read(files[0]);
const weights = single((own) => readWeights(own, problem));
const voxels = single((own) => readVoxelList(own, 50, { base: 1 }));

const slices = ctSlices().slice(7, 9);
const structures = dicomFile("RS.dcm", structureSet());
const core = dicomFile("RS.dcm", structureSet([{ ...ROIS[1], contours: ROIS[1].contours.slice(0, 1) }]));
const drafted = async (files) =>
  scanCase((await readScan(files, {})).scan, { dicom: ["."], voxel: 12 }, refuseIn("study"));
const hounsfield = (files) => readHounsfieldTable(files, () => {});
const beamModel = single((own) => readBeamModel(own, () => {}));

const TARGETS = [
  ["a CT with structures", drafted, [...slices.map((own) => dicomFile("CT.dcm", own)), structures]],
  ["a CT in run lengths", (files) => readScan(files, {}), [dicomFile("CT.dcm", withRunLengths(slices[0]))]],
  [
    "an RT Dose",
    single((own) => dicomDvhs(own, core, {})),
    [dicomFile("RD.dcm", { ...rtDose(() => 1), Rows: 4, Columns: 2, PixelData: new Uint16Array(128).fill(9) })],
  ],
  ["an ion plan", single(readPlanFile), [dicomFile("RN.dcm", { ...ionPlan(), TransferSyntaxUID: undefined })]],
  ["a Hounsfield table", hounsfield, [file("t.csv", "HU,SPR\n-1000,0\n0,1\n1000,1.6\n")]],
  [
    "a scanner",
    hounsfield,
    [file("HU_Density_Conversion.txt", "-1000 0.001\n0 1\n"), file("HU_Material_Conversion.txt", "-1000 13\n0 45\n")],
  ],
  ["a beam data library", beamModel, [file("bdl.txt", BDL_MODEL)]],
  ["a beam model in CSV", beamModel, [file("model.csv", DCPT_MODEL)]],
  ...matrixSamples().map(({ name, files }) => [name, readMatrix, files]),
  ...matSamples().map((own) => [own.name, own.name.startsWith("workspace") ? readCase : readMatrix, [own]]),
  ["an inline case", readCase, stored("inline.yaml")],
  ["a case with its files", readCase, stored("files.yaml", "dose.mtx", "target.csv")],
  ["a case with scenarios", readCase, stored("scenarios.yaml", "dose.mtx", "short.mtx")],
  ["a case in JSON", readCase, stored("converted.json", "converted.npz")],
  ["a case of geometry", readCase, stored("geometry.yaml")],
  ["a plan", weights, stored("files.plan.json")],
  ...["mat", "weights npy", "weights csv"].map((kind) => [
    kind,
    weights,
    [file("w", writeResult(problem, [1, 2], kind))],
  ]),
  ["a voxel table", voxels, [file("v.csv", 'Title\n"voxel";dose\n3;0,5\n"17";1,500\n1e1;2\n')]],
  ["a voxel array", voxels, [file("v.npy", writeNpy(Int32Array.of(3, 17, 10)))]],
  ["a list of edges", single(readGraph), [inRepository("examples/graphs/diamond.txt")]],
  ["a DIMACS graph", single(readGraph), [file("g.gph", "c a path\np edge 3 2\ne 1 2\ne 2 3\n")]],
  ["a Steiner problem", single(readSteinerProblem), [inRepository("examples/graphs/star.stp")]],
  ["a machine", single(readMachine), [file("machine.yaml", "scanSpeed: 5000\nspotSeconds: 0.002\n")]],
];

const SIZES = [0, 1, -1, 255, 65_536, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 8, 2 ** 32 + 1, 1e18, 1e308, 0.5];

const DAMAGES = {
  cut: (bytes, at) => bytes.subarray(0, at),
  drop: (bytes, at, random) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + random.integer(1, 16))]),
  repeat: (bytes, at, random) => Buffer.concat([bytes.subarray(0, at + random.integer(1, 64)), bytes.subarray(at)]),
  flip: (bytes, at, random) => bytes.map((byte, i) => (i === at ? byte ^ (1 << random.integer(0, 7)) : byte)),
  replace: (bytes, at, random) => bytes.map((byte, i) => (i === at ? random.integer(0, 255) : byte)),
  "resize a word": (bytes, at, random) => {
    const word = Buffer.from(Uint32Array.of(random.pick(SIZES)).buffer);
    return bytes.map((byte, i) => word[i - (at & ~3)] ?? byte);
  },
  "resize a numeral": (bytes, at, random) => {
    const text = bytes.toString("latin1");
    return Buffer.from(text.slice(0, at) + text.slice(at).replace(/\d+/, random.pick(SIZES)), "latin1");
  },
};

function damaged(original, random) {
  // An archive's checksums would catch nearly everything, so half the time a member is damaged before it is packed.
  if (Buffer.from(original).toString("latin1", 0, 2) === "PK" && random.chance(0.5)) {
    const members = unzipSync(original);
    const name = random.pick(Object.keys(members));
    return zipSync({ ...members, [name]: damaged(members[name], random) });
  }
  let bytes = Buffer.from(original);
  for (const _ of range(random.pick([1, 1, 2, 4])))
    bytes = Buffer.from(random.pick(Object.values(DAMAGES))(bytes, random.integer(0, bytes.length - 1), random));
  return bytes;
}

const count = Math.ceil(Number(process.env.MINPEN_FUZZ ?? 5000) / TARGETS.length);

test.each(TARGETS)("damage to %s is read or refused, within bounded memory", async (_, read, files) => {
  await read(files);
  const random = seeded(7);
  let refused = 0;
  for (const round of range(count)) {
    const victim = random.pick(files);
    const input = files.map((own) => (own === victim ? { ...own, bytes: damaged(own.bytes, random) } : own));
    try {
      await read(input);
    } catch (error) {
      expect(error.name, `round ${round}: ${error.stack}`).toBe("InputError");
      expect(error.file).not.toBe("");
      refused++;
    }
    expect(process.resourceUsage().maxRSS, `kB after round ${round}`).toBeLessThan(1.5e6);
  }
  expect(refused).toBeGreaterThan(0);
});
