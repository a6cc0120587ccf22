import { expect, test } from "vitest";
import { readCase } from "../src/formats/index.ts";
import { readVoxelList } from "../src/formats/voxel-list.ts";
import { file } from "./helpers.ts";

const CLEAN = `version: 1
voxels: [2, 1, 1]
beams:
  - { voxels: [0, 1], doses: [1, 0.5] }
  - { from: [0, 0, 0], to: [1, 0, 0] }
minWeight: 0.25
classes:
  - name: A
    voxels: [0]
    max: 47.5
    penalty: [{ type: over, dose: 1000, power: 1 }, { type: curve, points: [[0, 1], [2, 3]] }]
    goals: [{ goal: "D95% >= 2.5 Gy", weight: 2 }]
`;

async function read(text) {
  const problem = await readCase(file("case.yaml", text));
  for (const { goals } of problem.classes) for (const goal of goals) goal.text = "";
  return problem;
}

test.each([
  ["keys in capitals", CLEAN.replace(/\w+:/g, (key) => key.toUpperCase())],
  ["keywords in capitals", CLEAN.replace("over", "Over").replace("curve", '" CURVE "')],
  ["quoted numbers", CLEAN.replace(/(?<=[ [])[\d.]+(?=[,\]\n]| })/g, '"$&"')],
  ["decimal commas", CLEAN.replace("47.5", "47,5").replace("0.25", "0,250").replace("2.5 Gy", "2,5 Gy")],
  ["an exponent", CLEAN.replace("1000", "1E3")],
  ["≥", CLEAN.replace(">=", "≥")],
  ["stray spaces and blank rows", CLEAN.replaceAll("\n", "  \n\n").replace("max:", '"max " :')],
])("a case with %s is the same case", async (_, text) => {
  expect(text).not.toBe(CLEAN);
  expect(await read(text)).toEqual(await read(CLEAN));
});

test.each([
  ["47.5", "1,500", "line 10, classes[0].max: the comma in 1,500 could mark decimals or thousands"],
  ["max: 47.5", "MAX: -1", "line 10, classes[0].max: must not be negative"],
  ["max: 47.5", "max: 1\n    Max: 2", "line 11, classes[0].Max: this key is given twice"],
  ["dose: 1000", "dose: 47,5", "a comma ends a value, so write decimals with a point"],
  ["version: 1", 'Version: "2"', "format 2 is newer"],
  ["[0]", "[".repeat(10_000), "line 9: values are nested more than 64 deep"],
  ["[0]", `\n      ${"- ".repeat(10_000)}`, "nested more than 64 deep"],
  [
    "[0]",
    `[&a [1, 1], ${"abcdefghijklmnopqrst".replace(/./g, (name) => `&${String.fromCharCode(name.charCodeAt(0) + 1)} [*${name}, *${name}, *${name}], `)}]`,
    "alias count",
  ],
  ["minWeight", `# ${"x".repeat(8_000_000)}\nminWeight`, "YAML may have up to 8000000 characters"],
])("what is ambiguous or too much is refused %#", async (old, replacement, message) => {
  await expect(read(CLEAN.replace(old, replacement))).rejects.toThrow(message);
});

test.each([".inf", "+.Inf", "inf", "Infinity", "∞"])("max: %s is no limit, and nor is the like min", async (text) => {
  const limits = `max: ${text}\n    min: -${text.replace("+", "")}`;
  expect(await read(CLEAN.replace("max: 47.5", limits))).toEqual(await read(CLEAN.replace("max: 47.5", "")));
});

test.each(["max: -.inf", "min: .inf", "max: .nan"])("%s is refused", async (limit) => {
  await expect(read(CLEAN.replace("max: 47.5", limit))).rejects.toThrow("expected a finite number");
});

const list = async (text, layout = {}) => [
  ...(await readVoxelList(file("list.csv", text), 2e6, { base: 1, ...layout })),
];

test.each([
  "3\n1000\n17\n",
  "\ufeff3\r\n1e3\r\n\r\n 17 \r\n",
  Buffer.from("\ufeffVoxel\r\n3\r\n1000\r\n17", "utf16le"),
  "3,1000,17",
  "3, 1000, 17,",
  "3 1000\t17".replace("\t", "  "),
  "3\t1000\t17",
  "# from numpy\n3.000000000000000000e+00\n1.000000000000000000e+03\n1.700000000000000000e+01\n",
  'Exported in 2024, by hand\n\n"INDEX"\n"3"\n"1000"\n"17"\n',
  'Title;;\n;;\nDose;Index ;Note\n0,5;3,0;a\n;;\n1,5;1000,0;"b;c"\n2;17,0;\n',
  "sep=;\nvoxel;x\n3;1\n1000;1\n17;1",
  ",data\n3,\n1000,\n17,\n",
  ",voxel\n0,3\n1,1000\n2,17\n",
  "voxel dose\n3 0,5\n1000 1,5\n17 2\n",
  "voxel\n3,0\n1000,0\n17,0\n",
])("a voxel list as people save it %#", async (text) => {
  expect(await list(text)).toEqual([2, 999, 16]);
});

test("a column is chosen by its name or its place", async () => {
  expect(await list("a,b\n1,5\n2,6", { column: "B" })).toEqual([4, 5]);
  expect(await list("1,5\n2,6", { column: 2, base: 0 })).toEqual([5, 6]);
  await expect(list("alpha,beta\n1,5", { column: "bta" })).rejects.toThrow('Did you mean "beta"?');
});

test.each([
  ["4\n0\n", "line 2: there is no voxel 0; with base 1, the voxels run from 1 to 2000000. If the file counts from 0"],
  ["4\n2000001\n", "line 2: there is no voxel 2000001"],
  ["4\n2.5\n", "line 2: there is no voxel 2.5"],
  ["NaN\n4\n", 'line 1: "NaN" is not a finite number'],
  ["4x\n5\n", 'line 1: "4x" is not a finite number'],
  ["4\n5\ntotal\n", 'line 3: "total" is not a finite number'],
  ["1,2,3\n4,5,6\n", "line 2: it has 3 columns"],
  ["x,y,z\n1,2,3\n", "line 2: it has 3 columns"],
  ["5\n1,234\n", "line 2: it has 2 columns"],
  ["voxel\n5\n1,000\n", "line 3: the comma in 1,000 could mark decimals or thousands"],
  ["voxel\n5\n1,234,567\n", "line 3: this row has more cells than the header"],
  ["voxel;x\n5,0;1\n1.000;1\n", 'line 3: "1.000" has another decimal mark'],
  ["1.6752e+06\n", "has lost its last digits"],
  ["1\n1\n1\n", "like a mask"],
  ["[1, 2, 3]", "no line starts with a number"],
])("a voxel list that could be misread is refused %#", async (text, message) => {
  await expect(list(text)).rejects.toThrow(message);
});
