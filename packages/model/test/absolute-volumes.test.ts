import { expect, test } from "vitest";
import { range } from "../../../test/random.ts";
import { createCase, editCase, evaluate } from "../src/index.ts";

const axis = (...centres) => Float64Array.from(centres);

/** At weight 1, voxel i gets doses[i]. */
function limitsOf(doses, source, classes, more = {}) {
  const beams = [{ voxels: range(doses.length), doses }];
  const matrix = { ...createCase({ voxels: doses.length, beams, classes: [{ name: "A" }] }), ...source };
  return evaluate(createCase({ matrix, classes, ...more }), [1]).limits;
}

test.each([
  ["D1cc <= 50 Gy", 3, 8],
  ["D1cc >= 1 Gy", 4, 9],
  ["DC1cc[Gy] <= 50", 2, 2],
  ["Dmax >= 1 Gy", 5, 10],
  ["Dmin <= 50 Gy", 1, 1],
  ["D40% <= 50 Gy", 3, 6],
])("%s keeps its volume on the whole structure", (goal, own, whole) => {
  const classes = [
    { name: "Target", voxels: [5, 6, 7, 8, 9] },
    { name: "Organ", voxels: range(10), goals: [goal] },
  ];
  const doses = range(10).map((i) => i + 1);
  expect(limitsOf(doses, {}, classes, { voxelVolume: 0.5 })).toMatchObject([{ value: own, whole: { value: whole } }]);
});

test("a goal in cc is checked on the whole of a structure that has lost every voxel", () => {
  const classes = [{ name: "Target" }, { name: "Organ", voxels: range(4), goals: ["D1cc <= 2 Gy"] }];
  const [limit] = limitsOf([1, 2, 3, 4], {}, classes, { voxelVolume: 1 });
  expect(limit).toMatchObject({ voxels: 0, whole: { value: 3, met: false } });
});

/** Slices of four voxels of 1 cm², which are 10, 15, 25 and 30 mm thick: 4, 6, 10 and 12 cc. */
const uneven = { x: axis(0, 10), y: axis(0, 10), z: axis(0, 10, 30, 60), order: "xyz" };
const bySlice = [40, 30, 20, 10].flatMap((dose) => [dose, dose, dose, dose]);

test.each([
  ["V25Gy[cc] <= 10", true],
  ["V25Gy[cc] <= 9.9", false],
  ["V25Gy[cc] >= 10", true],
  ["V25Gy[cc] >= 10.1", false],
  ["CV10Gy[cc] >= 12", true],
  ["CV10Gy[cc] >= 12.1", false],
])("on uneven slices %s is %s, for a class and for the whole of it", (goal, met) => {
  expect(limitsOf(bySlice, { grid: uneven }, [{ name: "A", goals: [goal] }])[0].met).toBe(met);
  const classes = [
    { name: "Target", voxels: range(4) },
    { name: "Organ", voxels: range(16), goals: [goal] },
  ];
  expect(limitsOf(bySlice, { grid: uneven }, classes)[0].whole.met).toBe(met);
});

test("on the CT grid, cc are counted in its own voxels", () => {
  const grid = { x: axis(0, 10), y: axis(0, 10), z: axis(0, 40), order: "xyz" };
  // Five slices of 4 cc, which get 0 to 40 Gy, where the dose grid has 32 cc.
  const drawn = { grid: { ...grid, z: axis(0, 10, 20, 30, 40) }, voxels: Int32Array.from(range(20)) };
  const structures = [{ name: "S", voxels: Int32Array.from(range(8)), drawn }];
  const classes = [{ name: "A", structure: "S", goals: ["D8cc <= 50 Gy"] }];
  expect(limitsOf([0, 0, 0, 0, 40, 40, 40, 40], { grid, structures }, classes)).toMatchObject([
    { value: 40, drawn: { value: 20 } },
  ]);
});

test("a goal in cc keeps its volume when an edit gives its class voxels, or takes some", () => {
  const goals = ["D1cc <= 50 Gy"];
  const classes = [
    { name: "A", voxels: [0, 1, 2, 3], goals },
    { name: "B", goals },
  ];
  const beams = [{ voxels: range(12), doses: range(12).map((i) => i + 1) }];
  const problem = createCase({ voxels: 12, beams, classes, voxelVolume: 0.5 });
  const edited = editCase(problem, { classes: { A: { voxels: range(8) } } });
  expect(evaluate(edited, [1]).limits.map(({ value }) => value)).toEqual([6, 10]);
});
