import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { cosineAndSine, exp, log, log2, pow } from "../src/numerics/elementary.ts";

test("they agree with the engine's own to the last few bits", () => {
  const random = seeded(1);
  const errors = range(20_000).flatMap(() => {
    const x = random.between(-700, 700);
    const near = random.between(0.5, 2);
    const power = random.between(-4, 4);
    const degrees = random.between(-400, 400);
    const [cosine, sine] = cosineAndSine(degrees);
    return [
      exp(x) / Math.exp(x) - 1,
      log(Math.exp(x)) / Math.log(Math.exp(x)) - 1,
      log(near) / Math.log(near) - 1,
      pow(near, power) / near ** power - 1,
      cosine - Math.cos((degrees * Math.PI) / 180),
      sine - Math.sin((degrees * Math.PI) / 180),
    ];
  });
  expect(errors.reduce((most, error) => Math.max(most, Math.abs(error)), 0)).toBeLessThan(2e-15);
});

test("the ends of their ranges, and exact values", () => {
  expect([-Infinity, -800, -745, 0, 710, Infinity, NaN].map(exp)).toEqual([0, 0, 5e-324, 1, Infinity, Infinity, NaN]);
  expect([-1, 0, 1, Infinity, NaN].map(log)).toEqual([NaN, -Infinity, 0, Infinity, NaN]);
  for (const x of [5e-324, Number.MAX_VALUE]) expect(log(x)).toBeCloseTo(Math.log(x), 12);
  expect(range(200).map((k) => log2(2 ** (k - 100)))).toEqual(range(200).map((k) => k - 100));
  expect([pow(0, 0), pow(0, 2.5), pow(0, -2.5), pow(3, 4), pow(2, -3), pow(1, 1e3)]).toEqual([
    1,
    0,
    Infinity,
    81,
    0.125,
    1,
  ]);
  expect([0, 90, 180, -90].flatMap(cosineAndSine)).toEqual([1, 0, 0, 1, -1, 0, 0, -1]);
});
