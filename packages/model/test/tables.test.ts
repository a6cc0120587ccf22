import { expect, test } from "vitest";
import { readCase, readMatrix, readWeights } from "../src/formats/index.ts";
import { readVoxelList } from "../src/formats/voxel-list.ts";
import { createCase } from "../src/index.ts";
import { readGraphWithWarnings } from "../src/internal/formats.ts";
import { file } from "./helpers.ts";
import { openKbpFiles } from "./matrix-samples.ts";

/** "/" between spaces stands for a line break. */
const tableOf = (text) => file("t", text.replaceAll(" / ", "\n"));

async function voxels(text, layout = {}) {
  const warnings = [];
  const read = await readVoxelList(tableOf(text), 1e4, { base: 0, ...layout }, (own) => warnings.push(...own));
  return { read: [...read], warnings };
}

test.each([
  "index,voxel_id / 0,7 / 1,42",
  "Voxel ID;idx / 7;0 / 42;1",
  "structure,voxel / Lung,7 / Lung,42",
  "voxel,structure / 7,Left lung / 42,Left lung",
  "note,Voxel index (from 0),dose / PTV 70,7,1.5 / PTV 70; boost,42,2",
  "note\tvoxel / left, upper\t7 / \t42",
  "note|voxel / a|7 / b|42",
  'note, voxel / "left, upper", 7 / "two / 9,lines", 42',
  'note,voxel / "two / lines",7 / b,42',
  "roi,voxel / Total,7 / Total,42",
  'voxel,note / 7,3" cone / 42,"big" one',
  "voxel,note / 7,left, upper / 42,the row x",
  "voxel note / 7 Left lung / 42 Heart",
  "note voxel / Left lung 7 / Heart 42",
  "# note,voxel / a,7 / b,42",
  "note,voxel / # row of the matrix / a,7 / b,42",
  "#,voxel / 1,7 / 2,42",
  "voxel,2024 / 7,1 / 42,1",
  "row,col,slice,index / 1,2,3,7 / 4,5,6,42",
  "idx, / 7,0 / 42,1",
  "row,dose / 7,1 / 42,2",
  "Voxel index / 7 / 42",
])("the voxels of %j are found by their name", async (text) => {
  expect(await voxels(text)).toEqual({ read: [7, 42], warnings: [] });
});

test.each([
  ["null / 7 / 42", 'line 1 ("null") was skipped as a title or a header'],
  ["Lung / left / 7 / 42", 'lines 1 ("Lung"), 2 ("left") were skipped as a title or a header'],
  [
    "2024-05-01 / Patient,12 / name,voxel / a,7 / b,42",
    'lines 1 ("2024-05-01"), 2 ("Patient,12") were skipped as a title',
  ],
  ["Voxels, left / # x,voxel / 1,7 / 2,42", 'line 1 ("Voxels, left") was skipped'],
  ["PTV voxels / 7\t42", 'line 1 ("PTV voxels") was skipped'],
  ["Voxels of PTV / 7 42", 'line 1 ("Voxels of PTV") was skipped'],
  ["Voxels / left lung / 7 / 42", 'lines 1 ("Voxels"), 2 ("left lung") were skipped'],
  ["name,voxel / a,7 / #2,9 / b,42", 'line 3 ("#2,9") was skipped as a comment'],
  ["roi,voxel / Lung,7 / Heart,42", 'lists 2 structures, such as "Lung", "Heart"'],
])("%j is read with a warning", async (text, warning) => {
  expect(await voxels(text)).toEqual({ read: [7, 42], warnings: [expect.stringContaining(warning)] });
});

test.each([
  ["a,7 / b c,42", 2],
  ["a,7 / 1,42 / b,42", 2],
  ["Patient,12 / 1,7 / 2,42", 2],
  ["name,n / a,7 / b,42", 2],
  ["7,a;b / 42,c", 1],
  [",0 / 0,7 / 1,42", 2],
  ["name,cell / a,7 / b,42", "Cell"],
  ["row,col / 7,1 / 42,2", "row"],
])("in %j the column %j is the one asked for", async (text, column) => {
  expect([...new Set((await voxels(text, { column })).read)]).toEqual([7, 42]);
});

test.each([
  ["Slice;Row;Column / 1;2;3", "line 1: these are coordinates"],
  ["i j k / 1 2 3", "it has 3 columns"],
  ["voxel,voxel_id / 1,2", 'line 1: columns 1 ("voxel") and 2 ("voxel_id") could each hold the voxels'],
  ["idx,row / 4,2", "could each hold"],
  ["index,id / 0,7 / 1,42", 'columns 1 ("index") and 2 ("id") could each hold'],
  ["index,lung_voxels / 3,7 / 1,42", "could each hold"],
  ["voxel / n/a / 7", 'line 2: "n/a" is not a finite number'],
  ["name,voxel / a,n/a / b,7", 'line 2: "n/a" is not a finite number'],
  ["name,voxel / a, / b,7", "line 2: a number is missing"],
  ["name,voxel / a,1,234", "line 2: this row has more cells than the header"],
  ["voxel / 1,234,567", "more cells than the header"],
  ["voxel,name / 1,234,a", "more cells than the header"],
  ["3 / voxel / 7", 'line 2: "voxel" is not a finite number'],
  ['voxel,name / 7,"a / 8,b', "line 2: a quote is not closed"],
  ["roi,voxel / a,7 / a,42 / Total,49", "line 4: this looks like a row of totals"],
  ["voxel / ７ / 42", 'line 2: "７" is not a finite number'],
  ["Lung,7 / Lung,42", "name the one with the voxels"],
  ["name,voxel / #a,7 / #b,42", "every row starts like a comment"],
])("the voxel list %j is refused", async (text, message) => {
  await expect(voxels(text)).rejects.toThrow(message);
});

test("a case passes on what its lists skipped", async () => {
  const text =
    "version: 1\nvoxels: 2\nbeams: [{ voxels: [0], doses: [1] }]\nclasses: [{ name: A, voxels: { file: t, base: 0 } }]";
  const { warnings } = await readCase(file("case.yaml", text), () => tableOf("? / 1"));
  expect(warnings).toContain('t: line 1 ("?") was skipped as a title or a header');
});

test.each(["data, / ,7 / ,42", "note,,data / a,7, / b c,42,", "data / 7 / 42"])(
  "%j is a mask of OpenKBP",
  async (text) => {
    const { structures } = await readMatrix(openKbpFiles({ "PTV70.csv": text.replaceAll(" / ", "\n") }));
    expect([...structures[0].voxels]).toEqual([7, 42]);
  },
);

const beam = { voxels: [0], doses: [1] };
const problem = createCase({ voxels: 1, beams: [beam, beam, beam], classes: [{ name: "A" }] });

test.each([
  "field,weight / Left side,1.5 / Left side,0 / AP,20",
  "label;Weight (MU);beam / c;20;3 / a;1,5;1 / b;0;2",
  "spot_id,spot_weight / 2,20 / 0,1.5 / 1,0",
  "beam,beamlet,weight / 1,3,20 / 1,1,1.5 / 2,2,0",
  "beam_id,weight / 1,1.5 / 1,0 / 2,20",
  "weight / 1.5;0;20",
  "Weights: second try / 1.5 / 0 / 20",
  "weights: second try / 1.5 / 0 / 20",
])("the weights of %j are found", async (text) => {
  expect([...(await readWeights(tableOf(text), problem))]).toEqual([1.5, 0, 20]);
});

test.each([
  ["weight,Weights / 1,2 / 1,2 / 1,2", "could each hold the weights"],
  ["spot,bixel,weight / 0,1,1 / 1,0,2 / 2,2,3", "could each hold the beams"],
  ["weight, / 1,5 / 0, / 20,", "line 2: a number with no name follows the weight"],
  [",weight / 2,20 / 0,1.5 / 1,0", "shows that the rows were sorted"],
])("the weights %j are refused", async (text, message) => {
  await expect(readWeights(tableOf(text), problem)).rejects.toThrow(message);
});

test.each([
  ["vertex_1;vertex_2 / 7;8 / 8;9", "7 8 9", 1],
  ["u v / 7 8 / 8 9", "7 8 9", 1],
  ["left,right / 7,8 / 8,9", "7 8 9", 1],
  ["A small path / 7 8 / 8 9", "7 8 9", 1],
  ["Node A,Node B / Oslo,Rome / Rome,Bern", "Oslo Rome Bern", 1],
  ["My graph / target,source / a,b / b,c", "a b c", 1],
  ["id,kind,Source,Target,weight / 1,by road,New York,b,2.5 / 2,,b,c,1", "New York b c", 0],
  ["label,node1,node2 / x,7,8 / y,8,9", "7 8 9", 0],
  [",source,target / 0,7,8 / 1,8,9", "7 8 9", 0],
  ["Road map / a, b / b, c", "Road map a b c", 1],
  ["v1 v2 / v2 v3", "v1 v2 v3", 0],
  ["node1,node2 / node3,node4", "node1 node2 node3 node4", 0],
  ["u v / x y", "u v x y", 0],
  ["s 1 / 1 2", "s 1 2", 0],
  ["a b / b,c {} / c;d", "a b c d", 0],
])("the edges %j have the vertices %s", (text, vertices, warned) => {
  const warnings = [];
  expect(readGraphWithWarnings(tableOf(text), (own) => warnings.push(...own)).vertices.join(" ")).toBe(vertices);
  expect(warnings).toHaveLength(warned);
});

test.each([
  ["source,target,to / a,b,c", "could each hold an end of the edges"],
  ["id,source,target / 1,a,", "line 2: expected the two ends of an edge"],
  ["source,target / 1,2.0 / 2,3.0", "line 3: 2.0 and 2 are one number"],
  ["v1 v2 0.5 / v2 v3 1", "line 1: expected the two ends of an edge"],
  ["1 2 3 / 2 3", "line 1: expected the two ends of an edge"],
  ["a b / source target / b c", "line 2: these look like column names"],
])("the edges %j are refused", (text, message) => {
  expect(() => readGraphWithWarnings(tableOf(text))).toThrow(message);
});
