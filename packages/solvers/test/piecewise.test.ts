import { createCase, evaluate } from "@minpen/model";
import { termPieces } from "@minpen/model/internal/case";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { envelope } from "../src/descent/moreau-envelope.ts";
import { hingesOf } from "../src/newton/hinges.ts";
import { eudMeasure, exponentialMeasure, smoothMaximumMeasure } from "../src/problem/measures.ts";
import { convexPart, nonconvexBreaksOf, relaxed, restricted, smoothed } from "../src/problem/nonconvex-breaks.ts";
import {
  costAt,
  finalSlope,
  indicator,
  isConvex,
  isSmooth,
  minimiser,
  slopeAt,
  sum,
} from "../src/problem/piecewise.ts";
import { anyTerm, convexTerm } from "./cases.ts";

const DOSES = range(1601).map((i) => i / 16);

function forPenalties(makeTerm, check) {
  for (const seed of range(150)) {
    const random = seeded(seed);
    const limits = { min: random.pick([undefined, 12]), max: random.pick([undefined, 55]) };
    const penalty = range(random.integer(1, 3)).map(() => makeTerm(random));
    const problem = createCase({
      voxels: 1,
      beams: [{ voxels: [0], doses: [1] }],
      classes: [{ name: "A", penalty, ...limits }],
    });
    const table = sum([
      indicator(limits.min ?? 0, limits.max ?? Infinity),
      ...problem.classes[0].penalty.map(termPieces),
    ]);
    check(table, random, problem);
  }
}

test("the pieces of every sum of terms cost what the judge says, on the jumps too", () => {
  forPenalties(anyTerm, (table, random, problem) => {
    for (const dose of [...range(61), ...random.vector(20, 0, 80)]) {
      expect(costAt(table, dose)).toBeCloseTo(evaluate(problem, [dose]).penalty ?? Infinity, 8);
    }
  });
});

test("slopes match finite differences", () => {
  forPenalties(anyTerm, (table, random) => {
    for (const dose of range(10).map(() => random.integer(12, 54) + 0.5)) {
      expect(slopeAt(table, dose)).toBeCloseTo((costAt(table, dose + 0.01) - costAt(table, dose - 0.01)) / 0.02, 6);
    }
  });
});

test("no dose is cheaper at a multiplier than the cheapest", () => {
  forPenalties(anyTerm, (table, random) => {
    const multiplier = Math.min(finalSlope(table), random.between(-20, 20));
    const { dose, cost } = minimiser(table, multiplier);
    expect(cost - multiplier * dose).toBeLessThanOrEqual(
      Math.min(...DOSES.map((d) => costAt(table, d) - multiplier * d)) + 1e-9,
    );
    expect(Math.min(...[dose, Number(dose.toPrecision(13)), dose + 1e-12].map((d) => costAt(table, d)))).toBeCloseTo(
      cost,
      6,
    );
  });
});

test("a table is called convex exactly when its samples are", () => {
  forPenalties(anyTerm, (table) => {
    const costs = DOSES.map((dose) => costAt(table, dose)).filter(Number.isFinite);
    expect(isConvex(table)).toBe(costs.slice(2).every((cost, i) => cost + costs[i] >= 2 * costs[i + 1] - 1e-8));
  });
});

test("the envelope is smooth, and is the least of cost plus a parabola", () => {
  forPenalties(convexTerm, (table, random) => {
    const smooth = envelope(table, 200);
    expect(isSmooth(smooth)).toBe(true);
    for (const u of random.vector(5, 8, 70)) {
      const z = u - slopeAt(smooth, u) / 200;
      const at = (dose) => costAt(table, dose) + 100 * (u - dose) ** 2;
      expect(costAt(smooth, u)).toBeCloseTo(Math.min(at(z - 1e-11), at(z + 1e-11)), 5);
      expect(costAt(smooth, u)).toBeLessThanOrEqual(Math.min(...DOSES.map(at)) + 1e-7);
    }
  });
});

test("the hinges' forces add up to the slope", () => {
  forPenalties(convexTerm, (table, random) => {
    const { base, hinges } = hingesOf(table);
    for (const dose of random.vector(10, 12, 55)) {
      const forces = hinges.map(({ side, point, inverseCurvature, cap, isTwoSided }) => {
        const multiplier = (side * (dose - point)) / inverseCurvature;
        return side * (isTwoSided ? multiplier : Math.min(cap, Math.max(0, multiplier)));
      });
      expect(forces.reduce((slope, multiplier) => slope + multiplier, base)).toBeCloseTo(slopeAt(table, dose), 8);
    }
  });
});

test("a softened table has no non-convex breaks, and is unchanged away from them", () => {
  forPenalties(anyTerm, (table) => {
    const soft = smoothed(table, () => 0.4, 0.2);
    for (const { jump, kink } of nonconvexBreaksOf(soft)) expect(Math.abs(jump) + Math.abs(kink)).toBeLessThan(1e-8);
    for (const dose of range(70)) expect(costAt(soft, dose + 0.5)).toBeCloseTo(costAt(table, dose + 0.5), 8);
  });
});

test("a restriction is convex, never below the table, and on it within its own stretch", () => {
  forPenalties(anyTerm, (table, random) => {
    const breaks = nonconvexBreaksOf(table);
    const inside = random.integer(12, 54) + 0.5;
    const convex = restricted(table, breaks.filter(({ at }) => at < inside).length, false);
    expect([isConvex(convex), isConvex(convexPart(table))]).toEqual([true, true]);
    expect(costAt(convex, inside)).toBeCloseTo(costAt(table, inside), 7);
    expect(range(80).filter((dose) => costAt(convex, dose + 0.25) < costAt(table, dose + 0.25) - 1e-7)).toEqual([]);
  });
});

test("a relaxation is convex and never above the table, up to its cap", () => {
  forPenalties(anyTerm, (table, random) => {
    const cap = random.pick([Infinity, 30, 64]);
    const hull = relaxed(table, cap);
    expect(finalSlope(hull)).toBeGreaterThanOrEqual(0);
    expect(nonconvexBreaksOf(hull).filter(({ jump, kink }) => Math.abs(jump) + Math.abs(kink) > 1e-8)).toEqual([]);
    expect(
      [...DOSES, 1e6].filter((dose) => dose <= cap && costAt(hull, dose) > costAt(table, dose) * (1 + 1e-12) + 1e-7),
    ).toEqual([]);
  });
  const step = sum([termPieces({ type: "step", dose: 10, cost: 6 })]);
  expect([10, 25, 40].map((dose) => costAt(relaxed(step, 40), dose))).toEqual([0, 3, 6]);
});

const weights = seeded(2).vector(6, 1, 5);
test.each([
  eudMeasure(3.5, weights),
  eudMeasure(-10, weights),
  smoothMaximumMeasure(2, weights),
  smoothMaximumMeasure(-2, weights),
  exponentialMeasure(0.3, 25, weights),
  exponentialMeasure(-0.3, 25, weights, 0.5),
])("a measure's slopes and curvatures match finite differences %#", (measure) => {
  const doses = seeded(1).vector(6, 20, 30);
  const { value, slopes, intercept, curvatures, rankOne } = measure.at(doses);
  expect(slopes.reduce((sum, slope, i) => sum + slope * doses[i], intercept)).toBeCloseTo(value, 9);
  slopes.forEach((slope, i) => {
    const at = (change) => measure.at(doses.with(i, doses[i] + change));
    expect(slope).toBeCloseTo((at(1e-4).value - at(-1e-4).value) / 2e-4, 7);
    expect(curvatures[i] - rankOne * slope ** 2).toBeCloseTo((at(1e-4).slopes[i] - at(-1e-4).slopes[i]) / 2e-4, 7);
  });
});
