import { expect, test } from "vitest";
import { writeNpy } from "../src/bytes/npy.ts";
import { readCase } from "../src/formats/index.ts";
import { centreOf, createCase, editCase } from "../src/index.ts";
import { columnsOf, file } from "./helpers.ts";
import { workspace, writeMat } from "./mat-writer.ts";

const mtx = (rows, entries) =>
  file("dose.mtx", `%%MatrixMarket matrix coordinate real general\n${rows} 1 ${entries.length}\n${entries.join("\n")}`);
const caseFile = (keys) => file("case.json", JSON.stringify({ version: 1, classes: [{ name: "All" }], ...keys }));
const read = (keys, ...others) => readCase([...others, caseFile(keys)]);

test("a bare matrix and index lists in each format make a case", async () => {
  const lists = [
    file("a.csv", "voxel\n2\n1\n"),
    file("b.npy", writeNpy(Int32Array.of(2, 1))),
    file("c.mat", writeMat({ v: Float64Array.of(4) })),
  ];
  const classes = [
    { name: "A", voxels: { file: "lists/a.csv", base: 1 } },
    { name: "B", voxels: { file: "b.npy", base: 0 } },
    { name: "C", voxels: { file: "c.mat", base: 1 } },
  ];
  const matrix = { file: "dose.mtx", scale: 0.01, fractions: 30 };
  const problem = await read({ matrix, classes }, mtx(4, ["2 1 10"]), ...lists);
  expect(problem.classes.map(({ voxels }) => [...voxels])).toEqual([[0, 1], [2], [3]]);
  expect([problem.fractions, columnsOf(problem.matrix)]).toEqual([30, [[0, 3, 0, 0]]]);
});

test.each([
  [{ classes: [{ name: "A", voxels: { file: "a.csv" } }] }, "classes[0].voxels.base: must say whether the file counts"],
  [{ classes: [{ name: "A", voxels: "a.csv" }] }, 'write { file: "a.csv", base: 0 }'],
  [{ classes: [{ name: "A", voxels: { file: "b.csv", base: 0 } }] }, "voxels.file: b.csv: it is not among the files"],
  [{ matrix: { file: "dose.mtx", variable: "A" } }, "matrix.variable: a Matrix Market file has no variables"],
  [{ matrix: { file: "plan.mat", fractions: 3 } }, "matrix.fractions: the file itself gives 10 fractions"],
  [
    { grid: { size: [2, 2, 2], spacing: [1, 1, 1], order: "xyz" } },
    "grid.size: 2 x 2 x 2 is not the matrix's 4 voxels",
  ],
  [{ grid: { size: [2, 2, 1], spacing: [1, 1, 1] } }, "grid.order: must list the axes"],
  [{ fieldsOff: [1] }, "fieldsOff: the matrix does not say which field a beam is in"],
  [{ beamsOff: [1] }, "beamsOff[0]: there is no beam 1"],
])("a reference that cannot be followed is refused %#", async (keys, message) => {
  const others = [mtx(4, ["2 1 10"]), file("a.csv", "1"), file("plan.mat", writeMat(workspace()))];
  await expect(read({ matrix: "dose.mtx", ...keys }, ...others)).rejects.toThrow(message);
});

test.each([
  ["xyz", 1 + 2 * (0 + 3 * 2)],
  ["yxz", 0 + 3 * (1 + 2 * 2)],
  ["zyx", 2 + 4 * (0 + 3 * 1)],
])("a hot voxel of a 2 x 3 x 4 grid in the order %s lies where the case says", async (order, row) => {
  const grid = { size: [2, 3, 4], spacing: [2, -3, 5], origin: [10, 20, 30], order };
  const problem = await read({ matrix: "dose.mtx", grid }, mtx(24, [`${row + 1} 1 1`]));
  expect(centreOf(problem.grid, problem.matrix.rows[0])).toEqual([12, 20, 40]);
});

test("a workspace may come as several files, alone or as a case's matrix", async () => {
  const { dij, ...rest } = workspace();
  const parts = [file("one", writeMat({ dij })), file("two", writeMat(rest))];
  const whole = await readCase(file("whole.mat", writeMat(workspace())));
  expect((await readCase(parts)).classes).toEqual(whole.classes);
  expect((await read({ matrix: ["one", "two"] }, ...parts)).matrix).toEqual(whole.matrix);
  await expect(readCase([caseFile({}), caseFile({})])).rejects.toThrow("is a case too");
});

test("fields are switched off by their number from 1", async () => {
  const { matrix } = createCase({
    voxels: 1,
    beams: Array(3).fill({ voxels: [0], doses: [1] }),
    classes: [{ name: "A" }],
  });
  const source = { matrix, fieldOf: Int32Array.of(0, 1, 1), structures: [], warnings: [] };
  const problem = createCase({ matrix: source, fieldsOff: [2], classes: [{ name: "A" }] });
  expect([...problem.beamsOff]).toEqual([1, 2]);
  expect([...editCase(problem, { fieldsOff: [1] }).beamsOff]).toEqual([0]);
  expect(() => editCase(problem, { fieldsOff: [0] })).toThrow("the fields run from 1 to 2");
});
