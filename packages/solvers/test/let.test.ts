// A case on LET x dose is the plain case whose matrix has those rows below the dose's.
import { createCase } from "@minpen/model";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { Solver, solve } from "../src/index.ts";

function twins(seed) {
  const random = seeded(seed);
  // On the larger grid, the voxels without dose are condensed.
  const voxels = random.pick([12, 400]);
  const reached = range(12).map((i) => Math.floor((i * voxels) / 12));
  const columns = (low, high) => range(5).map(() => [...random.vector(12, low, high)]);
  const draw = () => ({ dose: columns(0.1, 1), letDose: columns(0.2, 6) });
  const matrixOf = (count, beams) => createCase({ voxels: count, beams, classes: [{ name: "All" }] }).matrix;
  const single = (own) =>
    matrixOf(
      voxels,
      own.map((doses) => ({ voxels: reached, doses })),
    );
  const apart = ({ dose, letDose }) => ({ matrix: single(dose), letDose: single(letDose) });
  const below = (own) => own.map((voxel) => voxel + voxels);
  const stacked = ({ dose, letDose }) => ({
    matrix: matrixOf(
      2 * voxels,
      dose.map((doses, beam) => ({ voxels: [...reached, ...below(reached)], doses: [...doses, ...letDose[beam]] })),
    ),
  });
  const [nominal, other] = [draw(), draw()];
  const mode = random.pick([undefined, "expected", "worst"]);
  const organ = [...reached.slice(3), 1 + reached[10]];
  const term = random.pick([
    { type: "over", dose: 80, weight: 0.1 },
    { type: "step", dose: 130, cost: 50 },
  ]);
  const caseWith = (form, onLet) =>
    createCase({
      ...form(nominal),
      robust: mode && { mode, scenarios: [form(other)] },
      classes: [
        { name: "Target", voxels: reached.slice(0, 5), min: 10, penalty: [{ type: "deviation", dose: 50 }] },
        { name: "LET", penalty: [term], max: 190, ...onLet },
      ],
    });
  return [
    caseWith(apart, { voxels: organ, quantity: "letDose", goals: ["Dmean <= 120 Gy keV/um"] }),
    caseWith(stacked, { voxels: below(organ), goals: ["Dmean <= 120 Gy"] }),
  ];
}

test("both have the same optimum, with scenarios and steps too", async () => {
  let proven = 0;
  for (const seed of range(8)) {
    const [own, plain] = await Promise.all(
      twins(seed).map((problem) => solve(problem, { gap: 1e-6, workLimit: 0.05 })),
    );
    expect(own.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(plain.penalty * (1 + 1e-6));
    expect(plain.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(own.penalty * (1 + 1e-6));
    expect(own.warnings).toEqual([]);
    proven += Number(own.status === "optimal");
  }
  expect(proven).toBeGreaterThanOrEqual(6);
});

test("a live solver follows an edit of the voxels of a class on LET x dose", async () => {
  const [problem] = twins(0);
  const solver = await Solver.create(problem);
  const edit = { voxels: [0], penalty: [{ type: "linear", weight: 10 }] };
  const plan = await solver.replan({ classes: { LET: edit } });
  const afresh = await solve(solver.case);
  solver.dispose();

  expect([plan.status, plan.classes[1].penalty > 0]).toEqual(["optimal", true]);
  expect(plan.penalty / afresh.penalty).toBeCloseTo(1, 2);
});

test("a conflict names the limit on LET x dose, and how far it must move", async () => {
  const source = (doses) =>
    createCase({ voxels: 1, beams: [{ voxels: [0], doses }], classes: [{ name: "All" }] }).matrix;
  const classes = [
    { name: "Dose", min: 50 },
    { name: "LET", quantity: "letDose", max: 100 },
  ];
  const plan = await solve(createCase({ matrix: source([1]), letDose: source([3]), classes }));

  expect(plan.conflict).toEqual([
    { class: "Dose", limit: "min" },
    { class: "LET", limit: "max" },
  ]);
  expect(plan.remedies.find((own) => own.class === "LET").holdsAt).toBeCloseTo(150, 1);
});
