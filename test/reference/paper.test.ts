import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { minpen } from "../minpen.ts";
import { expectRelative, reference, scratch, solveRefereed } from "./reference.ts";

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

function coverThroughPlan(graph, reduceFlags, solveFlags) {
  const path = scratch("graph.json");
  const plan = scratch("plan.json");
  expect(minpen("reduce", reference(`public/${graph}`), "--out", path, ...reduceFlags).status).toBe(0);
  const solved = solveRefereed(path, ...solveFlags);
  const { cover } = minpen("cover", path, plan, "--json").json();
  const edges = [...readFileSync(reference(`public/${graph}`), "utf8").matchAll(/^(?:e )?(\d+) (\d+)\s*$/gm)];
  expect([edges.length > 0, edges.filter(([, u, v]) => !cover.includes(u) && !cover.includes(v))]).toEqual([true, []]);
  return { ...solved, cover };
}

test.each([
  ["cubic-graphs/PetersenGraph.gr", 6, []],
  ["cubic-graphs/PetersenGraph.gr", 6, ["--geometric"]],
  ["cubic-graphs/PetersenGraph.gr", 6, ["--geometric", "--modality", "photon"]],
  ["cubic-graphs/FruchtGraph.gr", 7, []],
  ["cubic-graphs/HeawoodGraph.gr", 7, []],
  ["cubic-graphs/DodecahedralGraph.gr", 12, []],
  ["cubic-graphs/CoxeterGraph.gr", 16, []],
  ["cubic-graphs/TutteGraph.gr", 27, []],
  ["cubic-graphs/BuckyBall.gr", 36, []],
  ["cubic-graphs/BiggsSmithGraph.gr", 59, []],
  ["dimacs-graphs/karate.gph", 14, []],
  ["dimacs-graphs/chesapeake.gph", 22, []],
  ["dimacs-graphs/es60fst01.gph", 63, []],
])("%s is proven to have a least cover of %d, reduced with %j", (graph, size, flags) => {
  const { status, penalty, lowerBound, cover } = coverThroughPlan(graph, flags, ["--method", "exact"]);
  expect([status, penalty, lowerBound, cover.length]).toEqual(["optimal", size, size, size]);
});

test("the search alone comes within 2 of the Biggs-Smith graph's 59", () => {
  const flags = ["--method", "search", "--target", "61", "--work-limit", "8"];
  expect(coverThroughPlan("cubic-graphs/BiggsSmithGraph.gr", [], flags).cover.length).toBeLessThanOrEqual(61);
});

test.each([
  ["001", 503],
  ["006", 557],
  ["007", 1239],
  ["009", 926],
  ["027", 188],
  ["068", 1200237],
])("PACE instance %s costs %d", (name, cost) => {
  expect(minpen("steiner", reference(`public/steiner/instance${name}.gr`), "--json").json()).toMatchObject({
    status: "optimal",
    cost,
  });
});
