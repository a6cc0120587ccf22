import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { centreOf } from "../../packages/model/src/case/grid.ts";
import { readCase, readMatrix, readWeights } from "../../packages/model/src/formats/index.ts";
import { MatFiles } from "../../packages/model/src/formats/mat/mat-files.ts";
import { doseAveragedLet } from "../../packages/model/src/index.ts";
import { expectRelative, reference } from "./reference.ts";

const open = (folder) => (name) => ({ name, bytes: readFileSync(reference(`public/${folder}/${name}`)) });
const sum = (values) => values.reduce((total, value) => total + value, 0);
const readBeamlets = () => readMatrix(open("matRad")("Sparse_Dose.txt"), { beside: open("matRad") });

test("the CORT excerpt has its two fields and two structures, and no grid", async () => {
  const folder = { name: "cort", files: readdirSync(reference("public/cort")), open: open("cort") };
  const { matrix, fieldOf, structures, grid } = await readMatrix(folder);
  const split = matrix.starts[fieldOf.indexOf(1)];
  expect([matrix.voxels, split, matrix.values.length - split, grid]).toEqual([3_047_040, 16_293, 15_469, undefined]);
  expectRelative(sum(matrix.values.subarray(0, split)), 7.47590464109, 1e-11);
  expectRelative(sum(matrix.values.subarray(split)), 7.39925587008, 1e-11);
  expect(structures.map(({ name, voxels }) => [name, ...voxels])).toEqual([
    ["rectumEx", 1674686, 1675606],
    ["tumorEx", 1675227],
  ]);
});

test("MCsquare's Sparse_Dose has its 14 spots", async () => {
  const { matrix, fieldOf } = await readBeamlets();
  expect([matrix.voxels, matrix.beams, matrix.values.length, sum(fieldOf)]).toEqual([2000, 14, 5813, 7]);
  expectRelative(sum(matrix.values), 1561855086.36, 1e-11);
});

test("MCsquare's fields lie where matRad's own do in the same phantom, with about the same dose", async () => {
  const simulated = await readBeamlets();
  const analytic = await readMatrix(open("matRad")("protons_testData.mat"));
  /** The first spot of each field is the same in both, and off the centre along every axis. */
  const spotOf = ({ matrix: { starts, rows, values }, grid }, beam) => {
    const [voxels, doses] = [rows, values].map((array) => [...array.subarray(starts[beam], starts[beam + 1])]);
    const centre = [grid.x, grid.y, grid.z].map(
      (axis, i) => sum(voxels.map((voxel, k) => doses[k] * centreOf(grid, voxel)[i])) / sum(doses) - Math.min(...axis),
    );
    return { centre, total: sum(doses) };
  };
  for (const beam of [0, 7]) {
    const ours = spotOf(simulated, beam);
    const theirs = spotOf(analytic, beam);
    for (const axis of [0, 1, 2]) expect(Math.abs(ours.centre[axis] - theirs.centre[axis])).toBeLessThan(5);
    // matRad's unit is Gy per million protons.
    expectRelative(ours.total * 1.602177e-10, theirs.total, 0.1);
  }
});

test.each(["protons", "helium", "carbon"])("the LET of matRad's %s is resultGUI.LET", async (particle) => {
  const file = open("matRad")(`${particle}_testData.mat`);
  const problem = await readCase(file);
  const own = doseAveragedLet(problem, await readWeights(file, problem));
  const stored = (await (await MatFiles.read([file])).at("resultGUI.LET")).numbers();
  const voxels = [...stored.keys()].filter((voxel) => stored[voxel] > 0);

  expect(voxels.length).toBeGreaterThan(200);
  for (const voxel of voxels) expectRelative(own[voxel], stored[voxel], 1e-14);
});
