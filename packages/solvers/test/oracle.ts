// The optimum of a tiny case by exhaustion, sharing nothing with the solvers. Between the planes on which a voxel's
// dose meets a threshold, or a weight its bound, the penalty is quadratic. So the optimum is the stationary point of
// some such quadratic on some intersection of planes, and every one of those points is tried.
import { doseOf, evaluate } from "@minpen/model";
import { range } from "../../../test/random.ts";

/** Gaussian elimination on rows [...coefficients, right side]. Undefined if singular. */
function solveLinear(rows) {
  const size = rows.length;
  for (let column = 0; column < size; column++) {
    const pivot = range(size)
      .slice(column)
      .reduce((best, i) => (Math.abs(rows[i][column]) > Math.abs(rows[best][column]) ? i : best));
    if (Math.abs(rows[pivot][column]) < 1e-11) return undefined;
    [rows[column], rows[pivot]] = [rows[pivot], rows[column]];
    for (let i = 0; i < size; i++) {
      const factor = rows[i][column] / rows[column][column];
      if (i !== column) rows[i] = rows[i].map((value, j) => value - factor * rows[column][j]);
    }
  }
  return rows.map((row, i) => row[size] / row[i]);
}

function subsets(items, most) {
  if (most === 0 || items.length === 0) return [[]];
  return [[], ...items.flatMap((item, i) => subsets(items.slice(i + 1), most - 1).map((rest) => [item, ...rest]))];
}

const product = (lists) =>
  lists.reduce((all, list) => all.flatMap((some) => list.map((item) => [...some, item])), [[]]);

/** [a, b] of a d^2 + b d, for the term near a dose that is on none of its thresholds. */
function shapeNear(term, dose) {
  if (term.type === "linear") return [0, term.weight];
  if (term.type === "step") return [0, 0];
  if (term.type === "curve") {
    const next = term.points.findIndex(([at]) => at > dose);
    const left = term.points[next - 1];
    const right = term.points[next];
    return [0, left ? (right[1] - left[1]) / (right[0] - left[0]) : 0];
  }
  if (term.type === (dose > term.dose ? "under" : "over")) return [0, 0];
  return term.power === 2
    ? [term.weight, -2 * term.weight * term.dose]
    : [0, term.weight * Math.sign(dose - term.dose)];
}

/** Infinity if no plan holds the limits. For the worst scenario, or a soft goal on an uneven grid, it may be too high. */
export function optimumOf(problem, volumeOf = () => 1) {
  const { matrix, classes, minWeight } = problem;
  const n = matrix.beams;
  const unit = (j) => range(n).map((k) => Number(k === j));
  const scenarios = [{ matrix, weight: 1 }, ...(problem.robust ? problem.scenarios : [])];
  const columns = range(n).map((j) => scenarios.flatMap((scenario) => [...doseOf(scenario.matrix, unit(j))]));
  const stacked = scenarios.flatMap(({ weight }, i) =>
    classes.map((tissue) => ({ ...tissue, voxels: tissue.voxels.map((voxel) => voxel + i * matrix.voxels), weight })),
  );
  const peaks = columns.map((column) => Math.max(...column) || 1);
  const rowOf = (voxel) => columns.map((column, j) => column[voxel] / peaks[j]);

  const planes = range(n).flatMap((j) => [...new Set([0, minWeight * peaks[j]])].map((level) => [unit(j), level]));
  const shapes = [];
  for (const { voxels, penalty, min, max, goals, weight } of stacked) {
    const breaks = penalty.flatMap((term) => term.points?.map(([dose]) => dose) ?? term.dose ?? []);
    const volumes = goals.filter(({ measure }) => measure === "volume").map(({ dose }) => dose);
    const distinct = new Map(
      [0, ...breaks].map((dose) => {
        const parts = penalty.map((term) => shapeNear(term, dose + 1e-3));
        const shape = [0, 1].map((k) => parts.reduce((sum, part) => sum + weight * part[k], 0));
        return [shape.join(), shape];
      }),
    );
    for (const voxel of voxels) {
      for (const level of new Set([...breaks, ...volumes, min ?? 0, max ?? 0]))
        if (level > 0) planes.push([rowOf(voxel), level]);
      shapes.push([...distinct.values()].map((shape) => [rowOf(voxel), ...shape]));
    }
    const volume = voxels.reduce((sum, voxel) => sum + volumeOf(voxel % matrix.voxels), 0);
    const meanRow = range(n).map(
      (j) => voxels.reduce((sum, voxel) => sum + volumeOf(voxel % matrix.voxels) * rowOf(voxel)[j], 0) / volume,
    );
    for (const { measure, dose } of goals) if (measure === "mean") planes.push([meanRow, dose]);
  }

  const isCurved = shapes.flat().some(([, a]) => a > 0);
  const quadratics = (isCurved ? product(shapes) : [[]]).map((chosen) =>
    range(n).map((i) => [
      ...range(n).map((j) => chosen.reduce((sum, [row, a]) => sum + 2 * a * row[i] * row[j], 0)),
      -chosen.reduce((sum, [row, , b]) => sum + b * row[i], 0),
    ]),
  );
  let best = Infinity;
  for (const active of subsets(planes, n)) {
    for (const quadratic of active.length === n ? quadratics.slice(0, 1) : quadratics) {
      const point = solveLinear([
        ...quadratic.map((row, i) => [...row.slice(0, n), ...active.map(([normal]) => normal[i]), row[n]]),
        ...active.map(([normal, level]) => [...normal, ...active.map(() => 0), level]),
      ])?.slice(0, n);
      if (!point?.every((value) => value > -1e-9)) continue;
      best = Math.min(
        best,
        evaluate(
          problem,
          point.map((value, j) => (value > 1e-9 ? value / peaks[j] : 0)),
        ).penalty ?? Infinity,
      );
    }
  }
  return best;
}
