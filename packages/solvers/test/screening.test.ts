import { Core } from "@minpen/core-as/internal";
import { createCase, evaluate } from "@minpen/model";
import { condense, MatrixView } from "@minpen/model/internal/case";
import { expect, test, vi } from "vitest";
import { range } from "../../../test/random.ts";
import { solve } from "../src/index.ts";
import { solveScreened } from "../src/methods/convex/screening.ts";
import { firstGuess } from "../src/problem/first-guess.ts";
import { formulate } from "../src/problem/formulate.ts";
import { plainCase, plainMatrix } from "../src/problem/plain-case.ts";
import { Workspace } from "../src/problem/workspace.ts";
import { runSteps } from "../src/run/driver.ts";
import { Incumbent, ROUNDING_SHARE } from "../src/run/incumbent.ts";
import { LIMITED, ringCase, SMOOTH } from "./cases.ts";

const wide = (classes, more) => ringCase(classes, { side: 36, spacing: 2, ...more });
const shifted = ({ matrix }, by) => ({
  ...matrix,
  rows: matrix.rows.map((row) => row + by),
  voxels: matrix.voxels + 1,
});

function robust(classes, mode) {
  const nominal = wide(classes);

  return {
    ...nominal,
    matrix: shifted(nominal, 0),
    robust: mode,
    scenarios: [{ name: "moved", weight: 2, matrix: shifted(nominal, 1) }],
  };
}

const KINKED = { max: 75, penalty: [{ type: "linear" }, { type: "over", dose: 5, weight: 2, power: 1 }] };

test.each([
  ["squares", () => wide([SMOOTH[0], SMOOTH[1], { penalty: [{ type: "over", dose: 45 }] }])],
  ["linear costs", () => wide(LIMITED)],
  ["a line that does not start at 0", () => wide([SMOOTH[0], SMOOTH[1], KINKED])],
  ["a measure", () => wide([LIMITED[0], { goals: ["EUD(4) <= 15 Gy"] }, LIMITED[2]])],
  [
    "the worst case",
    () => robust([SMOOTH[0], SMOOTH[1], { penalty: [{ type: "linear" }, { type: "over", dose: 45 }] }], "worst"),
  ],
])("folding rows changes neither the optimum nor what is proven: %s", async (_, make) => {
  const given = make();
  const problem = plainCase(given, plainMatrix(given));
  const workspace = new Workspace(await Core.start(1), problem);
  const cellsOf = vi.spyOn(workspace, "cellsOf");
  const form = formulate(problem, workspace);
  const objective = problem.paysWorst ? { ...form.objective, worstOf: form.scenarios } : form.objective;
  const incumbent = new Incumbent(problem, 1e-4);
  const monitor = {
    gap: incumbent.gap,
    target: -Infinity,
    get isSatisfied() {
      return incumbent.isSatisfied;
    },
    get hasFeasiblePlan() {
      return incumbent.hasFeasiblePlan;
    },
    offer: ({ weights, dose }) => incumbent.offer(weights, workspace.voxelDose(dose), ROUNDING_SHARE),
    offerBound: (bound) => incumbent.offerBound(bound),
    declareInfeasible: () => incumbent.declareInfeasible(),
  };
  await runSteps(
    solveScreened(workspace, objective, firstGuess(workspace.matrix, objective), monitor, false, 0),
    (isDone) => isDone,
  );
  const plain = await solve(given, { gap: 1e-6 });
  expect(cellsOf).toHaveBeenCalled();
  expect([incumbent.statusOf(incumbent.penalty), incumbent.fault]).toEqual(["optimal", undefined]);
  expect(incumbent.bound).toBeLessThanOrEqual(plain.penalty);
  expect(evaluate(given, incumbent.weights).penalty / plain.penalty).toBeCloseTo(1, 3);
});

test("scenarios, beams that are off and a delivered dose are solved without a copy of the matrix", async () => {
  const copy = vi.spyOn(MatrixView.prototype, "copy");
  const given = robust([SMOOTH[0], { goals: ["Dmean <= 20 Gy"] }, SMOOTH[2]], "expected");
  const delivered = new Float64Array(given.matrix.voxels).fill(1);
  expect(await solve({ ...given, beamsOff: Int32Array.of(4), delivered, maxWeight: 30 })).toMatchObject({
    status: "optimal",
  });
  expect(copy).not.toHaveBeenCalled();
});

test("a large grid is condensed without a copy, and judged as it would be whole", () => {
  const voxels = range(100_000).map((i) => 3 * i);
  const beams = range(25).map((beam) => ({ voxels, doses: voxels.map((voxel) => 1 + ((voxel + beam) % 7)) }));
  const problem = createCase({
    voxels: 600_000,
    beams,
    classes: [{ name: "All", penalty: [{ type: "deviation", dose: 1, power: 1 }] }],
  });
  expect(condense(problem).matrix).toBeInstanceOf(MatrixView);
  const [all] = evaluate(
    problem,
    range(25).map((beam) => Number(beam === 0)),
  ).classes;
  const doses = beams[0].doses;
  expect(all.penalty).toBe(500_000 + doses.reduce((sum, dose) => sum + dose - 1, 0));
  expect(all.dose).toMatchObject({ min: 0, D50: 0, max: 7, D2: 7, D5: 5 });
});
