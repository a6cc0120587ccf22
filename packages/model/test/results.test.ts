import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { writeResult } from "../src/formats/index.ts";
import { MatFiles } from "../src/formats/mat/mat-files.ts";
import { writeCsv } from "../src/formats/writers/write-csv.ts";
import { createCase, doseStatistics } from "../src/index.ts";
import { file } from "./helpers.ts";

const AXES = { x: [-10, -8], y: [1, 4, 7], z: [100, 105, 110, 115] };
const HOT = { x: -8, y: 1, z: 110 };
const text = (bytes) => Buffer.from(bytes).toString();

/** One beam gives the hot voxel 6 Gy in 3 fractions. */
function hotCase({ order = "yxz", falling = "", axes = AXES } = {}) {
  const grid = { order, x: [], y: [], z: [] };
  for (const axis of "xyz")
    grid[axis] = Float64Array.from(falling.includes(axis) ? axes[axis].toReversed() : axes[axis]);
  const row = [...order].reduceRight((slower, axis) => slower * grid[axis].length + grid[axis].indexOf(HOT[axis]), 0);
  const voxels = grid.x.length * grid.y.length * grid.z.length;
  const { matrix } = createCase({ voxels, beams: [{ voxels: [row], doses: [6] }], classes: [{ name: "A" }] });
  const structures = [{ name: "Hot", voxels: Int32Array.of(row) }];
  return createCase({
    matrix: { matrix, grid, structures, fractions: 3, rbe: 2, warnings: [] },
    classes: [{ name: "=Hot", structure: "Hot" }, { name: "Rest" }, { name: "Empty" }],
  });
}

function readNrrd(bytes) {
  const end = Buffer.from(bytes).indexOf("\n\n");
  const fields = Object.fromEntries(
    text(bytes.subarray(0, end))
      .split("\n")
      .map((line) => line.split(/: |:=/)),
  );
  const vectors = (key) => [...fields[key].matchAll(/\((.*?)\)/g)].map(([, list]) => list.split(",").map(Number));
  const values = new Float64Array(new Uint8Array(gunzipSync(bytes.subarray(end + 2))).buffer);
  const [ni, nj] = fields.sizes.split(" ").map(Number);
  const at = values.findIndex(Boolean);
  const index = [at % ni, Math.floor(at / ni) % nj, Math.floor(at / (ni * nj))];
  const [x, y, z] = vectors("space directions").reduce(
    (point, direction, i) => point.map((mm, axis) => mm + index[i] * direction[axis]),
    vectors("space origin")[0],
  );
  return { fields, hot: { x, y, z }, doses: [...values.filter(Boolean)] };
}

const LAYOUTS = ["yxz", "xyz", "zxy", "zyx", "xzy", "yzx"].flatMap((order) =>
  ["", "x", "yz", "xyz"].map((falling) => ({ order, falling })),
);

test.each(LAYOUTS)("the hot voxel keeps its place in NRRD and MAT: $order, falling $falling", async (layout) => {
  const problem = hotCase(layout);
  expect(readNrrd(writeResult(problem, [1], "dose nrrd"))).toMatchObject({
    fields: { space: "left-posterior-superior", sizes: "2 3 4" },
    hot: HOT,
    doses: [6],
  });
  const mat = await MatFiles.read([file("result.mat", writeResult(problem, [1], "mat"))]);
  const cube = await mat.at("doseWholeCourse");
  const at = cube.numbers().indexOf(6);
  const centre = async (axis, i) => (await mat.at(`doseGrid.${axis}`)).numbers()[i];
  expect(cube.value.shape).toEqual([3, 2, 4]);
  expect({
    y: await centre("y", at % 3),
    x: await centre("x", Math.floor(at / 3) % 2),
    z: await centre("z", Math.floor(at / 6)),
  }).toEqual(HOT);
});

test("whole-course and per-fraction doses are labelled in every file", async () => {
  const written = (kind) => writeResult(hotCase(), [1], kind);
  expect(readNrrd(written("dose nrrd")).fields).toMatchObject({
    content: "dose in Gy over the whole course of 3 fractions, weighted by an RBE of 2",
    DosePer: "course",
  });
  expect(readNrrd(written("fraction dose nrrd"))).toMatchObject({
    fields: { content: expect.stringContaining("Gy per fraction"), DosePer: "fraction", Fractions: "3" },
    doses: [2],
  });
  const mat = await MatFiles.read([file("result.mat", written("mat"))]);
  const peaks = ["doseWholeCourse", "dosePerFraction", "physicalDosePerFraction", "resultGUI.w"].map(async (name) =>
    Math.max(...(await mat.at(name)).numbers()),
  );
  expect(await Promise.all(peaks)).toEqual([6, 2, 1, 1]);
  const lines = text(written("dvh csv")).trim().split("\n");
  expect([...lines.slice(0, 2), ...lines.slice(-2)]).toEqual([
    "dose_whole_course_GyRBE,dose_per_fraction_GyRBE,'=Hot volume %,Rest volume %,Hot (whole structure) volume %",
    "0,0,100,100,100",
    "6,2,100,0,100",
    "6.01,2.00333333333,0,0,0",
  ]);
});

test("NRRD places a single slice, and refuses what it cannot say", () => {
  const slice = hotCase({ axes: { ...AXES, z: [110] } });
  expect(readNrrd(writeResult(slice, [1], "dose nrrd"))).toMatchObject({
    fields: { "space directions": "(2,0,0) (0,3,0) (0,0,2)" },
    hot: HOT,
  });
  const uneven = hotCase({ axes: { ...AXES, z: [100, 110, 111, 115] } });
  expect(() => writeResult(uneven, [1], "dose nrrd")).toThrow("not evenly spaced along z");
  expect(() => writeResult({ ...slice, grid: undefined }, [1], "dose nrrd")).toThrow("the case has no grid");
  expect(() => writeResult({ ...slice, fractions: undefined }, [1], "fraction dose nrrd")).toThrow(
    "no number of fractions",
  );
});

test.each([
  ["=1+1", "'=1+1"],
  ["\t@SUM(A1)", "' @SUM(A1)"],
  ["-2", "'-2"],
  [-2, "-2"],
  ["a;=b", `"a;'=b"`],
  ['left, "upper"', '"left, ""upper"""'],
  ["a\r\n=b\x1b", '"a  =b "'],
  ["Hüfte", "\ufeffHüfte"],
])("the CSV cell %j stays what it is", (cell, written) => {
  expect(text(writeCsv([[cell]]))).toBe(`${written}\n`);
});

test.each([
  [10, 30, 20],
  [0, 0, 7],
  [0.1, 0.1, 0.1],
  [60, 1e-9, 59.999999],
])("in three voxels of %d, %d and %d Gy, Dx falls as x rises and is never under the minimum", (...doses) => {
  const { max, D2, D5, D50, D95, D98, min } = doseStatistics(Float64Array.from(doses), Int32Array.of(0, 1, 2));
  const falling = [max, D2, D5, D50, D95, D98, min];
  expect(falling).toEqual(falling.toSorted((a, b) => b - a));
  expect([min, D50, max]).toEqual(doses.toSorted((a, b) => a - b));
});
