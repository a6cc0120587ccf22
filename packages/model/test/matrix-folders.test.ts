import { expect, test } from "vitest";
import { centreOf } from "../src/case/grid.ts";
import { readMatrix } from "../src/formats/index.ts";
import { columnsOf } from "./helpers.ts";
import { writeMat } from "./mat-writer.ts";
import {
  CORT_GRID,
  cortField,
  cortFiles,
  HOT_CENTRE,
  MCSQUARE_HEADER,
  matrixSamples,
  mcsquareBinary,
  mcsquareFiles,
  openKbpFiles,
  openKbpMatrix,
} from "./matrix-samples.ts";

const hotCentre = ({ grid, matrix }) => centreOf(grid, matrix.rows[0]);
const listed = ({ structures }) => structures.map(({ name, voxels }) => [name, ...voxels]);
const withHeader = (from, to) => mcsquareFiles({ "Sparse_Dose.txt": MCSQUARE_HEADER.replace(from, to) });
const withSpots = (...spots) => mcsquareFiles({ "Sparse_Dose.bin": mcsquareBinary(spots) });
const withGrid = (from, to) => cortFiles({ "CTVOXEL_INFO.txt": CORT_GRID.replace(from, to) });
const fromWindows = (text) => Buffer.from(`\ufeff${text.toUpperCase().replaceAll("\n", " \r\n\r\n")}`, "utf16le");

test.each(matrixSamples())("the sample $name has doses", async ({ files }) => {
  expect((await readMatrix(files)).matrix.values.length).toBeGreaterThan(0);
});

test("one hot voxel of a 2 x 3 x 4 grid lands at the same place through MCsquare and CORT", async () => {
  expect(hotCentre(await readMatrix(mcsquareFiles()))).toEqual(HOT_CENTRE);
  expect(hotCentre(await readMatrix(cortFiles()))).toEqual(HOT_CENTRE);
});

test("beamlets that matRad asked MCsquare for are not reversed in y", async () => {
  expect(hotCentre(await readMatrix(withHeader("sample", "matRad_bixel")))).toEqual([12, 26, 40]);
});

test("MCsquare's runs, empty spots and fields are read, and its unit is named", async () => {
  const { matrix, fieldOf, warnings } = await readMatrix(mcsquareFiles());
  expect([matrix.starts, matrix.rows, matrix.values, fieldOf].map((array) => [...array])).toEqual([
    [0, 1, 1, 4],
    [16, 0, 1, 23],
    [7, 1, 2, 3],
    [0, 0, 1],
  ]);
  expect(warnings[0]).toContain("eV/g per proton, not Gy");
});

test.each(["../out/Sparse_Dose.bin", "C:\\out\\Sparse_Dose.bin"])(
  "a header that names %s gets the file beside it",
  async (path) => {
    const [header, binary] = withHeader("Sparse_Dose.bin", path);
    const asked = [];
    await readMatrix({ ...header, name: "renamed" }, { beside: (name) => asked.push(name) && binary });
    expect(asked).toEqual(["Sparse_Dose.bin"]);
  },
);

test("CORT fields are joined by their angles as numbers, and structures count from 1", async () => {
  const source = await readMatrix(cortFiles());
  expect(columnsOf(source.matrix).map((column) => Math.max(...column))).toEqual([7, 2, 3, 4, 5]);
  expect([...source.fieldOf]).toEqual([0, 1, 1, 2, 3]);
  expect(listed(source)).toEqual([
    ["Core", 0],
    ["PTV_68", 9, 23],
  ]);
});

test("a CORT case reads without its grid, and says so if the grid's file is of no use", async () => {
  const without = await readMatrix(cortFiles({ "CTVOXEL_INFO.txt": undefined }));
  expect([without.grid, without.warnings]).toEqual([undefined, []]);
  const partial = await readMatrix(withGrid("sup/inf", "other"));
  expect([partial.grid, partial.warnings]).toEqual([undefined, [expect.stringContaining("has no grid")]]);
});

test("an OpenKBP cube runs back, left and down, and only its masks are structures", async () => {
  const source = await readMatrix(openKbpFiles({ "predicted.csv": ",data\n0,1.5\n", "Larynx.csv": ",data\n" }));
  expect(hotCentre(source)).toEqual([2, 0, -10]);
  expect(centreOf(source.grid, 128 * 128)).toEqual([0, 3, 0]);
  expect(listed(source)).toEqual([["Larynx"], ["PTV70", 0, 130], ["possible_dose_mask", 0, 130, 2097151]]);
  expect(source.warnings).toEqual([expect.stringContaining("predicted.csv is left out")]);
});

test("text as Windows and spreadsheets save it gives the same case", async () => {
  expect(hotCentre(await readMatrix(mcsquareFiles({ "Sparse_Dose.txt": fromWindows(MCSQUARE_HEADER) })))).toEqual(
    HOT_CENTRE,
  );
  const renamed = { "CTVOXEL_INFO.txt": undefined, "CTVOXEL_INFO_Liver.txt": fromWindows(CORT_GRID) };
  expect(hotCentre(await readMatrix(cortFiles(renamed)))).toEqual(HOT_CENTRE);
  const saved = { "PTV70.csv": fromWindows(";data\n130;\n0;\n"), "voxel_dimensions.csv": "3,0;2,0;5,0" };
  expect(await readMatrix(openKbpFiles(saved))).toEqual(await readMatrix(openKbpFiles()));
});

test.each([NaN, -1, Infinity])("a dose of %d is refused with its place", async (dose) => {
  await expect(readMatrix(withSpots([1], [1, [4, 1, dose]], [1]))).rejects.toThrow(
    `Sparse_Dose.bin: beam 1 gives voxel 5 a dose of ${dose}`,
  );
  await expect(readMatrix(cortFiles({ "Gantry0_Couch0_D.mat": cortField([[3, dose]]) }))).rejects.toThrow(
    `Gantry0_Couch0_D.mat: D: beam 0 gives voxel 3 a dose of ${dose}`,
  );
  await expect(readMatrix(openKbpFiles({ "dij.npz": openKbpMatrix(dose) }))).rejects.toThrow(
    `dij.npz: beam 0 gives voxel 130 a dose of ${dose}`,
  );
});

test.each([
  ["spot 1 (from 0), byte 40: a run reaches voxel 24", withSpots([1], [1, [23, 1, 1]], [1])],
  ["spot 3 (from 0), byte 100: the file ends early", withHeader("NbrSpots = 3", "NbrSpots = 4")],
  ["more in the file than the 2 spots", withHeader("NbrSpots = 3", "NbrSpots = 2")],
  ["too short for the 9999999 spots", withHeader("NbrSpots = 3", "NbrSpots = 9999999")],
  ["run MCsquare with Beamlet_Mode", withHeader("NbrSpots = 3", "")],
  ['line 5: "ImageSize" must be three whole numbers', withHeader("2 3 4", "2 3")],
  ["line 5: the matrix has 1000000000000 voxels", withHeader("2 3 4", "1e4 1e4 1e4")],
  ['line 6: "2,5" is not a finite number; write decimals with a point', withHeader("2.0", "2,5")],
  ['line 5: "NbrSpots" is given twice', withHeader("Image", "NbrSpots = 4\nImage")],
  ['"other.bin", which the header names, is missing', withHeader("Sparse_Dose.bin", "other.bin")],
  [
    "Core_VOILIST.mat: v: item 2 is 25, but the voxels run from 1 to 24",
    cortFiles({ "Core_VOILIST.mat": writeMat({ v: Float64Array.of(1, 25) }) }),
  ],
  ["Core_VOILIST.mat: v: item 1 is 0", cortFiles({ "Core_VOILIST.mat": writeMat({ v: 0 }) })],
  ["Gantry0_Couch0_D.mat: D: it has 12 voxels", cortFiles({ "Gantry0_Couch0_D.mat": cortField([[0, 1]], 12) })],
  ["the name must give two angles", cortFiles({ "Gantry7,5_Couch0_D.mat": cortField([[0, 1]]) })],
  ["the grid has 2 x 3 x 5 voxels, but the matrix has 24 rows", withGrid("= 4", "= 5")],
  ["CTVOXEL_INFO.txt: line 7:", withGrid("0.2", "0")],
  ["PTV70.csv: line 3: there is no voxel 2097152", openKbpFiles({ "PTV70.csv": ",data\n0,\n2097152,\n" })],
  ["expected the 3 sizes of a voxel", openKbpFiles({ "voxel_dimensions.csv": "3\n2\n" })],
  ["it has 200 rows, but an OpenKBP matrix has", openKbpFiles({ "dij.npz": openKbpMatrix(1, 200) })],
  ["dij.npz is missing", openKbpFiles({ "dij.npz": undefined })],
])("refused: %s", async (message, files) => {
  await expect(readMatrix(files)).rejects.toThrow(message);
});
