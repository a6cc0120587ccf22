import { describe, expect, test } from "vitest";
import { centreOf } from "../src/case/grid.ts";
import { readCase, readMatrix, readWeights } from "../src/formats/index.ts";
import { readMatNumbers, readMatSource } from "../src/formats/mat/mat-source.ts";
import { evaluate } from "../src/index.ts";
import { columnsOf, file } from "./helpers.ts";
import { fullWorkspace, MAT_WRITERS } from "./mat-samples.ts";
import { Dense, Opaque, objective, Sparse, StructArray, structure, workspace } from "./mat-writer.ts";

const numbers = (...values) => Float64Array.from(values);
const rows = [
  [1, 0],
  [0.5, 2],
  [0, 3],
];
const columns = [
  [1, 0.5, 0],
  [0, 2, 3],
];
const aim = [objective("SquaredDeviation", [20], 1)];
const over = [objective("SquaredOverdosing", [5], 1)];

describe.each(Object.entries(MAT_WRITERS))("MAT %s", (_, write) => {
  const mat = (variables, name = "a.mat") => file(name, write(variables));
  const read = (changes) => readCase(mat(workspace(changes)));
  const withObjectives = (objectives) => read({ cst: [structure("PTV", "TARGET", [1, 2], 1, objectives)] });

  test("a workspace gives the same case and weights in every version", async () => {
    const own = mat(fullWorkspace());
    const problem = await readCase(own);
    expect(problem).toEqual(await readCase(file("a.mat", MAT_WRITERS.v7(fullWorkspace()))));
    expect([...problem.spots.energy, ...problem.spots.x]).toEqual([100.5, 70, 8, 3]);
    expect([...(await readWeights(own, problem))]).toEqual([1, 2]);
  });

  test.each([Sparse, Dense])("the only matrix is found among other things %#", async (Kind) => {
    const source = await readMatrix(
      mat({ note: "text", count: 3, list: numbers(1, 2), data: { A: [new Kind(rows)] } }),
    );
    expect(columnsOf(source.matrix)).toEqual(columns);
  });

  test("among several matrices, one must be named", async () => {
    const files = [
      mat({
        B: new Dense([
          [7, 7],
          [7, 7],
        ]),
        data: new StructArray([{ A: 1 }, { A: [2, new Sparse(rows)] }]),
      }),
    ];
    await expect(readMatSource(files)).rejects.toThrow('more than one matrix: "B", "data(2).A{2}"');
    expect(columnsOf((await readMatSource(files, "data(2).A{2}")).matrix)).toEqual(columns);
    for (const [path, message] of [
      ["date", 'Did you mean "data"'],
      ["data.A", "it holds 2 structs"],
      ["data(2).a", 'no field a. Did you mean "A"'],
      ["data(2).A{3}", "has no item 3"],
      ["data(2).A{0}", "has no item 0"],
      ["data(2).A", "but found a cell"],
      ["B[1]", "does not name a variable"],
    ])
      await expect(readMatSource(files, path)).rejects.toThrow(message);
  });

  test("a list of numbers is found or named", async () => {
    const list = async (variables, name) => [...(await readMatNumbers(mat(variables), name)).numbers()];
    expect(await list({ count: 2, v: numbers(4, 9) })).toEqual([4, 9]);
    expect(await list({ v: 5 })).toEqual([5]);
    expect(await list({ v: numbers() })).toEqual([]);
    expect(await list({ u: numbers(1, 2), v: numbers(4, 9) }, "v")).toEqual([4, 9]);
    await expect(list({ u: numbers(1, 2), v: numbers(4, 9) })).rejects.toThrow('"u", "v"');
    await expect(list({ A: new Dense(rows) }, "A")).rejects.toThrow("it is 3 x 2");
  });

  test.each([Number.NaN, -1, Infinity])("a dose of %d is refused with its place", async (dose) => {
    for (const Kind of [Sparse, Dense])
      await expect(
        readMatrix(
          mat({
            A: new Kind([
              [1, 1],
              [0, 1],
              [1, dose],
            ]),
          }),
        ),
      ).rejects.toThrow(`a.mat: A: beam 1 gives voxel 2 a dose of ${dose}`);
  });

  test.each([
    [{ rows: [0, 1, 1, 3] }, "A: beam 1 lists voxel 3"],
    [{ starts: [0, 2, 5] }, "A: index pointer 2 is 5"],
    [{ starts: [0, 2, 2 ** 30] }, "A: the matrix has 1073741824 non-zeros"],
    [{ shape: [2 ** 30, 2] }, "A: the matrix has 1073741824 voxels"],
  ])("a matrix with %j is refused", async (change, message) => {
    await expect(readMatrix(mat({ A: Object.assign(new Sparse(rows), change) }))).rejects.toThrow(message);
  });

  test("a workspace may be spread over files, each variable in one", async () => {
    const { dij, cst, pln } = workspace();
    const files = [mat({ dij, ct: 1 }, "dij.mat"), mat({ cst, ct: 1 }, "cst.mat"), mat({ pln }, "pln.mat")];
    expect({ ...(await readCase(files)), name: "a.mat" }).toEqual(await read());
    await expect(readCase(files.slice(0, 2))).rejects.toThrow(/dij.mat, cst.mat: pln: .*missing.*--with/);
    await expect(readCase([...files, mat({ cst }, "b.mat")])).rejects.toThrow(
      'cst: this variable is in "cst.mat" and in "b.mat"',
    );
  });

  test("a dij alone is a matrix, and says what is assumed", async () => {
    const { matrix, fractions, warnings } = await readMatrix(mat({ dij: workspace().dij }));
    expect([matrix.scale, fractions]).toEqual([1.1, undefined]);
    expect(warnings).toEqual([expect.stringMatching(/no pln.*one fraction/), expect.stringContaining("no cst")]);
  });

  test("a scenario of dij keeps the fractions, the RBE and the structures", async () => {
    const physicalDose = [1, 2].map((dose) => new Sparse([[dose], [0], [0], [0]]));
    const source = await readMatSource([mat(workspace({ dij: { physicalDose } }))], "dij.physicalDose{2}");
    expect([columnsOf(source.matrix), source.structures.length, source.scenarios]).toEqual([
      [[22, 0, 0, 0]],
      2,
      undefined,
    ]);
  });

  const axes = { x: numbers(10, 12), y: numbers(20, 23, 26), z: numbers(30, 34, 38, 42) };
  const older = { dimensions: numbers(3, 2, 4), resolution: { x: 2, y: 3, z: 4 } };
  test.each([
    [{ doseGrid: axes, ctGrid: axes }, {}, [12, 20, 38], []],
    [older, { ct: axes }, [12, 20, 38], []],
    [older, {}, [4, 3, 12], [expect.stringContaining("will not line up")]],
  ])("a hot voxel in a grid of 2 x 3 x 4 keeps its place %#", async (grids, more, centre, warnings) => {
    // MATLAB's cube(1, 2, 3), in a cube of 3 x 2 x 4, is element 16.
    const physicalDose = [new Sparse(Array.from({ length: 24 }, (_, row) => [Number(row === 15)]))];
    const { cst, pln } = workspace({ cst: [structure("Hot", "TARGET", [16], 1, aim)] });
    const problem = await readCase(mat({ cst, pln, dij: { physicalDose, ...grids }, ...more }));
    expect(centreOf(problem.grid, problem.matrix.rows[0])).toEqual(centre);
    expect(centreOf(problem.grid, problem.classes[0].voxels[0])).toEqual(centre);
    expect(problem.warnings).toEqual(warnings);
  });

  test.each([
    [[0, 3, 6, 9], []],
    [[0, 2, 4, 6], [expect.stringMatching(/"Long" lies partly outside the dose grid: 4 of its 12 CT voxels/)]],
    [[4, 6, 8, 10], [expect.stringMatching(/"Long" lies partly outside the dose grid: 3 of its 12 CT voxels/)]],
  ])("of a CT from 0 to 11 mm, a dose grid at %j loses only what a further plane would hold", async (y, warnings) => {
    const planes = Array.from({ length: 12 }, (_, i) => i);
    const dij = { ctGrid: { x: 0, y: numbers(...planes), z: 0 }, doseGrid: { x: 0, y: numbers(...y), z: 0 } };
    const cst = [
      structure(
        "Long",
        "OAR",
        planes.map((i) => i + 1),
        1,
        over,
      ),
      structure("Short", "TARGET", [7], 1, aim),
    ];
    expect((await read({ cst, dij })).warnings).toEqual(warnings);
  });

  const old = (type, more) => ({ type, penalty: 7, dose: 20, EUD: 3, volume: 40, robustness: "none", ...more });
  const constraint = (name, parameters) => ({ className: `DoseConstraints.matRad_${name}`, parameters });
  test("each type of the older layout is its newer class, with its penalty", async () => {
    const pairs = [
      [old("square deviation"), objective("SquaredDeviation", [20], 7)],
      [old("square overdosing"), objective("SquaredOverdosing", [20], 7)],
      [old("square underdosing"), objective("SquaredUnderdosing", [20], 7)],
      [old("min DVH objective"), objective("MinDVH", [20, 40], 7)],
      [old("max DVH objective"), objective("MaxDVH", [20, 40], 7)],
      [old("mean", { dose: Number.NaN }), objective("MeanDose", [0], 7)],
      [old("EUD"), objective("EUD", [20, 3], 7)],
      [old("min dose constraint"), constraint("MinMaxDose", [20, Infinity])],
      [old("max dose constraint", { penalty: Number.NaN }), constraint("MinMaxDose", [0, 20])],
      [old("min mean dose constraint"), constraint("MinMaxMeanDose", [20, Infinity])],
      [old("max mean dose constraint"), constraint("MinMaxMeanDose", [0, 20])],
      [old("min EUD constraint"), constraint("MinMaxEUD", [3, 20, Infinity])],
      [old("max EUD constraint"), constraint("MinMaxEUD", [3, 0, 20])],
      [old("min DVH constraint"), constraint("MinMaxDVH", [20, 40, 100])],
      [old("max DVH constraint"), constraint("MinMaxDVH", [20, 0, 40])],
    ];
    const problem = await withObjectives(new StructArray(pairs.map(([entry]) => entry)));
    expect(problem.classes).toEqual((await withObjectives(pairs.map(([, entry]) => entry))).classes);
    expect(problem.unsupported).toEqual([]);
    expect(problem.warnings).toEqual(Array(4).fill(expect.stringContaining("penalty of 7 is kept")));
    await expect(withObjectives(old("square deviation", { dose: -1 }))).rejects.toThrow("cst{6}.dose: must be finite");
  });

  test.each([
    [() => withObjectives([new Opaque()]), /MATLAB object.*Save struct/],
    [() => withObjectives(new Opaque()), /MATLAB object.*Save struct/],
    [() => withObjectives([{ ...over[0], robustness: "PROB" }]), /robustness "PROB".*variance.*--robust/],
    [() => withObjectives(new StructArray([old("mean"), old("mean", { robustness: "PROB" })])), /\(2\).*"PROB"/],
    [() => read({ pln: { bioModel: { model: "MCN" } } }), /"MCN".*case file/],
    [() => read({ pln: { bioModel: "", bioOptimization: "LEMIV_RBExD" } }), /"LEMIV_RBExD".*case file/],
    [() => read({ pln: { bioModel: new Opaque() }, dij: { mAlphaDose: [new Sparse(rows)] } }), /variable RBE/],
    [() => read({ pln: { propOpt: new Opaque() } }), /pln.propOpt: a MATLAB object/],
  ])("what is not modelled is refused by name, with the way out %#", async (load, message) => {
    const problem = await load();
    expect(() => evaluate(problem, [1, 1])).toThrow(message);
  });
});
