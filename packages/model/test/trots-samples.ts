// Small TROTS files for tests.
import { Dense, Sparse, StructArray, writeMat } from "./mat-writer.ts";

export const [LINEAR, QUADRATIC, EUD, LTCP, DVH, CHAIN] = [1, 2, 3, 4, 5, 6];

const NONE = new Float64Array();

/** For two beams. At the stored weights 10 and 20, the PTV gets 40, 50 and 60 Gy, and the cord 10 and 20. */
const MATRICES = {
  PTV: {
    A: new Dense([
      [2, 1],
      [1, 2],
      [2, 2],
    ]),
  },
  Cord: {
    A: new Sparse([
      [1, 0],
      [0, 1],
    ]),
  },
  "Cord (mean)": { A: new Dense([[0.5, 0.5]]) },
  Shifted: {
    A: new Sparse([
      [1, 0],
      [0, 1],
    ]),
    b: Float64Array.of(15, 1),
  },
  Lowered: { A: new Sparse([[1, 0]]), b: -1 },
  MU: { A: new Dense([[100, 100]]), Type: 1 },
  Step: { A: new Sparse([[-1, 1]]), Type: 1 },
  Steps: {
    A: new Sparse([
      [-1, 1],
      [1, -2],
    ]),
    Type: 1,
  },
  Bowl: {
    A: new Sparse([
      [2, -1],
      [-1, 2],
    ]),
    b: Float64Array.of(-1, 0),
    c: 3,
    Type: 2,
  },
  Saddle: {
    A: new Sparse([
      [1, 2],
      [2, 1],
    ]),
    Type: 2,
  },
};

const entry = (Name, Type, Minimise, keys, parameters) => ({
  Name,
  dataID: Object.keys(MATRICES).indexOf(Name) + 1,
  Type,
  Minimise,
  Active: 1,
  Parameters: Float64Array.from(parameters),
  ...keys,
});

const cost =
  (sign) =>
  (name, type, Weight, ...parameters) =>
    entry(name, type, sign, { IsConstraint: 0, Objective: 7, Weight }, parameters);
const limit =
  (sign) =>
  (name, type, Objective, ...parameters) =>
    entry(name, type, sign, { IsConstraint: 1, Objective, Weight: 1 }, parameters);

export const [maximise, minimise] = [0, 1].map(cost);
export const [atLeast, atMost] = [0, 1].map(limit);

export function trotsFile(...entries) {
  const matrix = Object.entries(MATRICES).map(([Name, own]) => ({ Name, b: 0, c: NONE, Type: 0, ...own }));
  return writeMat({
    problem: new StructArray(entries),
    data: { matrix: new StructArray(matrix), misc: { size: 2 } },
    solutionX: Float64Array.of(10, 20),
  });
}
