import { expect, test } from "vitest";
import { readCase, readWeights } from "../src/formats/index.ts";
import { createCase } from "../src/index.ts";
import { columnsOf, file, fixture } from "./helpers.ts";
import { workspace, writeMat } from "./mat-writer.ts";

const YAML = `version: 1
voxels: 4
beams:
  - { voxels: [1, 0, 1], doses: [1, 2, 0.5] }
classes:
  - name: Rückenmark
    voxels: [2, 0, 2]
    penalty: [{ type: over, dose: 1e1 }]
  - name: Second
    voxels: [0, 1]
    min: 1
  - name: Rest
`;

function open(reference) {
  if (reference === "plan.mat") return file(reference, writeMat(workspace()));
  if (reference === "csc.npz") return fixture(reference);
  throw new Error(`${reference} is not there`);
}

const read = (text) => readCase(file("case.yaml", text), open);
const withMatrix = (matrix, classes) => read(JSON.stringify({ version: 1, matrix, classes }));

test("the first class that lists a voxel owns it, and defaults are filled in", async () => {
  const { classes, matrix } = await read(YAML);
  expect(classes.map(({ voxels }) => [...voxels])).toEqual([[0, 2], [1], [3]]);
  expect(classes[0].penalty).toEqual([{ type: "over", dose: 10, weight: 1, power: 2 }]);
  expect(columnsOf(matrix)).toEqual([[2, 1.5, 0, 0]]);
});

test.each([
  ["a byte-order mark", Buffer.from(`\ufeff${YAML}`)],
  ["UTF-16", Buffer.from(`\ufeff${YAML}`, "utf16le")],
  ["big-endian UTF-16 with no mark", Buffer.from(YAML, "utf16le").swap16()],
  ["decomposed accents", YAML.normalize("NFD")],
  ["a no-break space", YAML.replace("version: ", "version:\u00a0")],
  ["CRLF", YAML.replaceAll("\n", "\r\n")],
])("%s changes nothing", async (_, bytes) => {
  expect(await read(bytes)).toEqual(await read(YAML));
});

test("text that is not Unicode is read as Windows-1252, with a warning", async () => {
  const { classes, warnings } = await read(Buffer.from(YAML.replace("Rest", "\x80"), "latin1"));
  expect(classes.map(({ name }) => name)).toEqual(["Rückenmark", "Second", "€"]);
  expect(warnings).toEqual([expect.stringContaining("read as Windows-1252")]);
});

test("a structure is taken whole from the matrix's file, with whole-course doses", async () => {
  const { classes, matrix } = await withMatrix("plan.mat", [
    { name: "All", structure: "Body" },
    { name: "Late", structure: "PTV" },
  ]);
  expect([...classes[0].voxels, matrix.scale]).toEqual([0, 1, 2, 3, 11]);
});

test("a class that the earlier ones leave empty is named", async () => {
  const { warnings } = await withMatrix("csc.npz", [
    { name: "All", min: 1 },
    { name: "Late", voxels: [1] },
  ]);
  expect(warnings).toEqual(['class "Late" is empty: the classes before it own all its voxels']);
});

test.each([
  ["min: 1", "mni: 1", 'case.yaml: line 11, classes[1].mni: unknown key. Did you mean "min"?'],
  ["min: 1", "min: 2\n    max: 1", "line 11, classes[1].min: min 2 is above max 1"],
  ["min: 1", "min: 1\n    min: 2", "line 12, column 5: not valid JSON or YAML"],
  ["min: 1", "min: -1", "must not be negative"],
  ["min: 1", "min: .nan", "expected a finite number, but found NaN"],
  ["min: 1", "min: 1 Gy", 'but found the text "1 Gy"'],
  ["min: 1", 'goals: ["D120% >= 5 Gy"]', "classes[1].goals[0]: the goal"],
  ["min: 1", 'goals: ["plenty"]', 'the goal "plenty" cannot be read'],
  ["type: over", "type: ovre", 'line 8, classes[0].penalty[0].type: unknown term "ovre". Did you mean "over"?'],
  ["dose: 1e1", "weight: 2", "classes[0].penalty[0].dose: is missing"],
  ["dose: 1e1", "dose: 1, power: 3", "expected 1 or 2, but found 3"],
  ["over, dose: 1e1", "curve, points: [[2, 0], [1, 1]]", "points[1]: doses must not fall"],
  ["[2, 0, 2]", "[2, 4]", "classes[0].voxels[1]: there is no voxel 4"],
  ["[1, 2, 0.5]", "[1, 2]", "line 4, beams[0]: lists 3 voxels but 2 doses"],
  ["[1, 2, 0.5]", "[1, -2, 1]", "beams[0]: beam 0 gives voxel 0 a dose of -2"],
  ["name: Rest", "name: Second", 'an earlier class is also called "Second"'],
  ["version: 1", "version: 2\nnovel: 1", "format 2 is newer"],
  ["version: 1", "", "version: is missing"],
  ["voxels: 4", "voxels: 4\nmatrix: csc.npz", "not both"],
  [YAML, "", "the file is empty"],
  [YAML, '{"version": 1, "version": 1}', "line 1, column 16"],
  [YAML, '{"weights": [1]}', "this is a plan, not a case"],
])("bad input is refused with its place %#", async (old, replacement, message) => {
  await expect(read(YAML.replace(old, replacement))).rejects.toThrow(message);
});

test("a missing matrix or structure is named", async () => {
  await expect(withMatrix("gone.npz", [{ name: "A" }])).rejects.toThrow(
    "case.yaml: line 1, matrix: gone.npz is not there",
  );
  await expect(withMatrix("plan.mat", [{ name: "A", structure: "BODY" }])).rejects.toThrow('Did you mean "Body"?');
  await expect(readCase(fixture("csc.npz"))).rejects.toThrow("has no penalties");
});

test("a program's own matrix is checked like a file's", () => {
  const matrix = {
    voxels: 2,
    beams: 1,
    starts: Int32Array.of(0, 1),
    rows: Int32Array.of(1),
    values: Float64Array.of(2),
    scale: 3,
  };
  expect(columnsOf(createCase({ matrix, classes: [{ name: "A", voxels: Int32Array.of(1) }] }).matrix)).toEqual([
    [0, 6],
  ]);
  expect(() => createCase({ matrix: { ...matrix, voxels: 1 }, classes: [{ name: "A" }] })).toThrow(
    "case: matrix: beam 0 lists voxel 1",
  );
});

test("a plan needs only weights, of the right number and sign", async () => {
  const problem = await read(YAML);
  const weightsIn = (text) => readWeights(file("plan.json", text), problem);
  expect([...(await weightsIn('{"weights": [2], "note": "x"}'))]).toEqual([2]);
  await expect(weightsIn('{"weights": [2, 3]}')).rejects.toThrow(
    "plan.json: line 1, weights: there are 2 weights, but case.yaml has 1 beams",
  );
  await expect(weightsIn('{"weights": [-2]}')).rejects.toThrow("weights[0]: a weight must be finite and not negative");
});
