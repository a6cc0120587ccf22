// A verdict says what it covers, and weighs voxels by their volume.
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { writeReport } from "../src/formats/index.ts";
import { createCase, dvh, editCase, evaluate } from "../src/index.ts";
import { coverageWarnings } from "../src/internal/plan.ts";
import { classFigures } from "../src/report/wording.ts";

const oneBeam = (doses) => ({ voxels: doses.length, beams: [{ voxels: range(doses.length), doses }] });
const column = (...z) => ({ x: Float64Array.of(0), y: Float64Array.of(0), z: Float64Array.from(z) });
const onGrid = (doses, grid, structures = []) => {
  const { matrix } = createCase({ ...oneBeam(doses), classes: [{ name: "All" }] });
  return { matrix, grid, structures, warnings: [] };
};

test("a limit on no voxels is not applied, and breaks nothing", () => {
  const goals = ["Dmean <= 5 Gy", "D50% >= 99 Gy", "EUD(4) <= 1 Gy"];
  const classes = [
    { name: "Tumour", voxels: [0, 1] },
    { name: "Nerve", voxels: [1], max: 12, goals },
  ];
  const problem = createCase({ ...oneBeam([50, 40]), classes });
  const { penalty, limits } = evaluate(problem, [1]);
  expect(penalty).toBe(0);
  expect(limits.map(({ met, voxels, whole }) => [met, voxels, whole.value])).toEqual(
    range(4).map(() => [false, 0, 40]),
  );
  expect(coverageWarnings(limits)[0]).toMatch(/"max 12 Gy" of "Nerve" was not applied.*FAILS.*40.00 Gy/);
  const report = writeReport(problem, [{ weights: [1] }]);
  expect([report.includes("not applied"), report.includes("✓")]).toEqual([true, false]);
});

test("a limit on part of a structure gives the count and the dose on the whole, and warns if it fails there", () => {
  const classes = [
    { name: "Tumour", voxels: [0] },
    { name: "Gland", voxels: [0, 1, 2], max: 55, goals: ["Dmean <= 15 Gy"] },
  ];
  const { limits } = evaluate(createCase({ ...oneBeam([50, 8, 2]), classes }), [1]);
  expect(limits).toMatchObject([
    { met: true, voxels: 2, value: 8, whole: { voxels: 3, met: true, value: 50 } },
    { met: true, voxels: 2, value: 5, whole: { voxels: 3, met: false, value: 20 } },
  ]);
  expect(coverageWarnings(limits)).toEqual([expect.stringMatching(/Dmean.*holds on 2 voxels, but FAILS on all 3/)]);
});

test("an edit that takes voxels from a class leaves its limits saying so", () => {
  const classes = [
    { name: "Tumour", voxels: [0] },
    { name: "Gland", voxels: [1, 2], max: 5 },
  ];
  const edited = editCase(createCase({ ...oneBeam([50, 8, 2]), classes }), { classes: { Tumour: { voxels: [0, 1] } } });
  expect(evaluate(edited, [1]).limits).toMatchObject([{ met: true, voxels: 1, whole: { met: false, value: 8 } }]);
});

test("a limit that holds on a coarse grid is checked on the grid that the structure was drawn on", () => {
  const drawn = { grid: column(...range(21)), voxels: Int32Array.from(range(11), (i) => i + 5) };
  const matrix = onGrid([0, 60, 0], column(0, 10, 20), [{ name: "Tumour", voxels: Int32Array.of(1), drawn }]);
  const { limits } = evaluate(createCase({ matrix, classes: [{ name: "T", structure: "Tumour", min: 55 }] }), [1]);
  expect(limits).toMatchObject([{ met: true, drawn: { voxels: 11, met: false, value: 30 } }]);
  expect(coverageWarnings(limits)).toEqual([expect.stringContaining("too coarse")]);
});

test("on an uneven grid, a voxel counts as much as equal voxels that fill it", () => {
  const grid = column(0, 1, 2, 5, 10, 15);
  const widths = [1, 1, 2, 4, 5, 5];
  const goals = ["V30Gy <= 40%", "D70% >= 25 Gy", "Dmean <= 30 Gy", "EUD(3) <= 33 Gy", "EUD(-4) >= 20 Gy"];
  const classes = [{ name: "Organ", goals: [...goals, { goal: "V20Gy <= 50%", weight: 1 }] }];
  for (const seed of range(50)) {
    const doses = [...seeded(seed).vector(6, 1, 60)];
    const split = doses.flatMap((dose, i) => range(widths[i]).map(() => dose));
    const uneven = evaluate(createCase({ matrix: onGrid(doses, grid), classes }), [1]);
    const even = evaluate(createCase({ ...oneBeam(split), classes }), [1]);
    for (const [i, { met, value, percent = 0 }] of even.limits.entries()) {
      const own = uneven.limits[i];
      expect([own.met, own.value, own.percent ?? 0]).toEqual([
        met,
        expect.closeTo(value, 9),
        expect.closeTo(percent, 9),
      ]);
    }
    // A soft goal pays for voxels of the mean volume, which is 3.
    expect(3 * uneven.limits[5].cost).toBeCloseTo(even.limits[5].cost, 6);
    expect(uneven.classes[0].dose.mean).toBeCloseTo(even.classes[0].dose.mean, 9);
    expect(dvh(Float64Array.from(doses), Int32Array.from(range(6)), 5, grid).percent).toEqual(
      dvh(Float64Array.from(split), Int32Array.from(range(18)), 5).percent.map((percent) => expect.closeTo(percent, 9)),
    );
  }
});

test("the table of classes shows the D95 that decides a goal", () => {
  const doses = [10, ...range(19).map(() => 50)];
  const { classes, limits } = evaluate(
    createCase({ ...oneBeam(doses), classes: [{ name: "T", goals: ["D95% >= 50 Gy"] }] }),
    [1],
  );
  expect([limits[0].met, classFigures(classes[0]).at(-2)]).toEqual([true, "50.00"]);
  expect(classes[0].dose.D95).toBeCloseTo(48, 9);
});

test("an edit renews the warning that nothing asks for dose", () => {
  const problem = createCase({ ...oneBeam([1]), classes: [{ name: "T", min: 50 }] });
  const idle = editCase(problem, { classes: { T: { min: null } } });
  expect(idle.warnings).toEqual([expect.stringContaining("no class asks for dose")]);
  expect(editCase(idle, { classes: { T: { min: 1 } } }).warnings).toEqual([]);
});
