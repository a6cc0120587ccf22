import { expect, test } from "vitest";
import { minpen } from "../minpen.ts";
import { expectRelative, reference, solveRefereed } from "./reference.ts";

test.each([
  ["tg119-floor", 133540.849, 1e-3],
  ["slice-sacrifice", 30, 0],
  ["two-beamlets", 555.9417, 1e-6],
])("%s is proven", (name, optimum, share) => {
  const { status, penalty, lowerBound } = solveRefereed(`${name}.json`);
  expect(status).toBe("optimal");
  expectRelative(penalty, optimum, share);
  expect(lowerBound).toBeLessThanOrEqual(optimum);
});

test.each([
  ["tg119-sacrifice", 907.84],
  ["head-neck-sacrifice", 1759.73],
  ["tg119-goals", 124571.7],
  ["tg119-min-weight", 1077.45],
  ["slice-sacrifice", 30],
])("the search reaches the best known plan of %s", (name, best) => {
  const { penalty } = solveRefereed(
    `${name}.json`,
    "--method",
    "search",
    "--target",
    String(best),
    "--work-limit",
    "30",
  );
  expect(penalty).toBeLessThanOrEqual(best);
});

test("tg119-conflict is proven infeasible, with its three limits and the lowest Core max that holds", () => {
  const run = minpen("solve", reference("cases/tg119-conflict.json"), "--json");
  expect(run.status).toBe(1);
  expect(run.json()).toMatchObject({
    status: "infeasible",
    conflict: [
      { class: "Target", limit: "min" },
      { class: "Target", limit: "max" },
      { class: "Core", limit: "max" },
    ],
    remedies: [{ class: "Core", holdsAt: expect.closeTo(10.27, 2) }],
  });
});
