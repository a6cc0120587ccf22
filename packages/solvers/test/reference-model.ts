// A plain big-M model of `mixedCase`, sharing nothing with the solvers. HiGHS gets it with no start and no gap.
import { doseOf } from "@minpen/model";
import { range } from "../../../test/random.ts";

/** Columns have an upper bound and start at 0. A row is { terms: [[column, coefficient]], most }. Column 0 is the cost. */
export function referenceModel(problem) {
  const columns = [];
  const rows = [];
  const column = (upper, isBinary = false) => columns.push({ upper, isBinary }) - 1;
  const atMost = (terms, most) => rows.push({ terms, most });
  const times = (factor, terms) => terms.map(([index, value]) => [index, factor * value]);
  const cost = column(1e9);
  const { matrix, classes, minWeight, robust } = problem;
  const beams = range(matrix.beams);
  const scenarios = [{ matrix, weight: 1 }, ...(robust ? problem.scenarios : [])];
  const doses = scenarios.map((own) =>
    beams.map((j) =>
      doseOf(
        own.matrix,
        beams.map((k) => Number(j === k)),
      ),
    ),
  );
  // Only the target wants dose, and it has a maximum.
  const [target] = classes;
  const caps = doses[0]
    .map((dose) => Math.max(...Array.from(target.voxels, (v) => dose[v])))
    .map((peak) => peak && target.max / peak);
  const weights = caps.map((cap) => column(cap));
  for (const j of minWeight ? beams : []) {
    const isOn = column(1, true);
    atMost(
      [
        [weights[j], 1],
        [isOn, -caps[j]],
      ],
      0,
    );
    atMost(
      [
        [weights[j], -1],
        [isOn, minWeight],
      ],
      0,
    );
  }

  const costs = doses.map((byBeam) => {
    const paid = [];
    const doseAt = (voxel) => beams.map((j) => [weights[j], byBeam[j][voxel]]);
    const reach = (voxel) => beams.reduce((sum, j) => sum + caps[j] * byBeam[j][voxel], 0);
    for (const { voxels: own, min, max, penalty, goals } of classes) {
      const voxels = [...own];
      for (const voxel of voxels) {
        if (min) atMost(times(-1, doseAt(voxel)), -min);
        if (max) atMost(doseAt(voxel), max);
        for (const term of penalty) {
          if (term.type === "linear") paid.push(...times(term.weight, doseAt(voxel)));
          if (term.type !== "step") continue;
          const isLost = column(1, true);
          atMost([...doseAt(voxel), [isLost, -reach(voxel)]], term.dose);
          paid.push([isLost, term.cost]);
        }
      }
      for (const { measure, side, dose, percent, weight } of goals) {
        const sign = side === "floor" ? -1 : 1;
        if (measure === "mean") {
          atMost(times(sign, voxels.flatMap(doseAt)), sign * dose * voxels.length);
          continue;
        }
        const exempt = voxels.map((voxel) => {
          const isExempt = column(1, true);
          const miss = column(weight ? 1e6 : 0);
          atMost([...times(sign, doseAt(voxel)), [miss, -1], [isExempt, -Math.max(dose, reach(voxel))]], sign * dose);
          paid.push([miss, weight ?? 0]);
          return [isExempt, 1];
        });
        atMost(exempt, Math.floor(((sign > 0 ? percent : 100 - percent) * voxels.length) / 100));
      }
    }
    return paid;
  });
  const sum = scenarios.reduce((all, { weight }) => all + weight, 0);
  const totals = robust === "worst" ? costs : [costs.flatMap((paid, i) => times(scenarios[i].weight / sum, paid))];
  for (const paid of totals) atMost([...paid, [cost, -1]], 0);
  return { columns, rows };
}

/** Infinity if no plan holds the limits. */
export function solveModel(highs, { columns, rows }) {
  const sumOf = (terms) => {
    const merged = new Map([[0, 0]]);
    for (const [index, value] of terms) merged.set(index, (merged.get(index) ?? 0) + value);
    return [...merged].map(([index, value]) => `${value < 0 ? "-" : "+"} ${Math.abs(value)} x${index}`).join("\n");
  };
  const text = [
    "Minimize\n x0\nSubject To",
    ...rows.map(({ terms, most }, i) => `r${i}: ${sumOf(terms)} <= ${most}`),
    "Bounds",
    ...columns.map(({ upper }, i) => `0 <= x${i} <= ${upper}`),
    "General",
    ...columns.flatMap(({ isBinary }, i) => (isBinary ? `x${i}` : [])),
    "End",
  ].join("\n");
  const { Status, ObjectiveValue } = highs.solve(text, { mip_rel_gap: 0, mip_feasibility_tolerance: 1e-8 });
  if (Status !== "Optimal" && Status !== "Infeasible") throw new Error(`HiGHS ended with ${Status}`);
  return Status === "Optimal" ? ObjectiveValue : Infinity;
}
