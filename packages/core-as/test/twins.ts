// Plain twins of the kernels, on a list of [row, column, value].
import { expect } from "vitest";
import { range } from "../../../test/random.ts";

/** Some rows and columns are empty, and the columns differ in scale by a factor of a million. */
export function randomColumns(random, rowCount, columnCount, density) {
  const usable = range(rowCount).filter(() => random.chance(0.85));
  const starts = [0];
  const rows = [];
  const values = [];
  for (let column = 0; column < columnCount; column++) {
    const size = 10 ** random.between(-3, 3);
    const share = random.chance(0.1) ? 0 : density;
    for (const row of usable.filter(() => random.chance(share))) {
      rows.push(row);
      values.push(size * random.between(0.01, 1));
    }
    starts.push(rows.length);
  }
  return {
    rowCount,
    starts: Int32Array.from(starts),
    rows: Int32Array.from(rows),
    values: Float64Array.from(values),
    scale: random.between(0.5, 30),
  };
}

/** The scaled entries within `rows` and `columns`, numbered by their places in those lists. */
export function entriesOf({ starts, rows: sourceRows, values, scale }, rows, columns) {
  const placeOf = new Map(Array.from(rows, (row, place) => [row, place]));
  return Array.from(columns).flatMap((column, j) =>
    range(starts[column + 1] - starts[column])
      .map((k) => [placeOf.get(sourceRows[starts[column] + k]), j, scale * values[starts[column] + k]])
      .filter(([row]) => row !== undefined),
  );
}

export function multiply(entries, rowCount, weights) {
  const dose = new Float64Array(rowCount);
  for (const [row, column, value] of entries) dose[row] += value * weights[column];
  return dose;
}

export function project(entries, columnCount, y, power = 1) {
  const sums = new Float64Array(columnCount);
  for (const [row, column, value] of entries) sums[column] += value ** power * y[row];
  return sums;
}

/** Pieces with no continuity at all, and perhaps a hard limit above 3. */
export function randomPenalties(random, rowCount, withLimit = false) {
  const tables = range(3).map(() => {
    const ends = [
      ...Array.from(random.vector(random.integer(0, 5), -1, 3)).sort((a, b) => a - b),
      withLimit ? 3 : Infinity,
    ];
    const pieces = ends.map((end) => ({
      end,
      origin: random.between(0, 2),
      constant: random.between(0, 5),
      linear: random.chance(0.4) ? 0 : random.between(-2, 2),
      quadratic: random.chance(0.4) ? 0 : random.between(-1, 2),
    }));
    return withLimit ? [...pieces, { end: Infinity, origin: 0, constant: Infinity, linear: 0, quadratic: 0 }] : pieces;
  });
  return { tables, tableOf: range(rowCount).map(() => random.integer(0, 2)) };
}

export function penalty({ tables, tableOf }, dose) {
  let cost = 0;
  const slopes = dose.map((x, row) => {
    const { origin, constant, linear, quadratic } = tables[tableOf[row]].find(({ end }) => x <= end);
    cost += constant + linear * (x - origin) + quadratic * (x - origin) ** 2;
    return linear + 2 * quadratic * (x - origin);
  });
  return { cost, slopes };
}

/** Each value must be within `share` of its `sizes` entry, the sum of the sizes of what was added up. */
export function expectWithin(actual, expected, sizes, share) {
  expect(actual.length).toBe(expected.length);
  const wrong = range(actual.length).filter((i) => !(Math.abs(actual[i] - expected[i]) <= share * sizes[i]));
  expect(wrong.slice(0, 3).map((i) => ({ i, actual: actual[i], expected: expected[i] }))).toEqual([]);
}
