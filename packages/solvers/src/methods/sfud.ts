// Single-field uniform dose: each of F fields is planned by itself to give the whole dose, and then gives 1/F of it.
import { InputError } from "@minpen/model";
import { withBeams } from "../problem/derived-matrices.ts";
import type { Steps } from "../run/steps.ts";
import type { Task } from "../run/task.ts";
import { boundWholeCase } from "./convex/subproblems.ts";

export function* sfud(task: Task): Steps {
  const { problem, workspace, incumbent } = task;
  const { spots } = problem;
  if (!spots)
    throw new InputError({
      file: problem.name,
      place: "",
      reason: "sfud needs fields; those come from anatomy and fields, or from a matRad workspace's stf",
    });
  const lit = workspace.matrix.allColumns.filter((beam) => workspace.matrix.column(beam).rows.length > 0);
  const beamsOf = [...new Set(lit.map((beam) => spots.field[beam]))].map((field) =>
    lit.filter((beam) => spots.field[beam] === field),
  );
  const fields = beamsOf.map((beams) => {
    const alone = withBeams(problem, beams);
    const scaled = { ...alone, matrix: { ...alone.matrix, scale: alone.matrix.scale * beamsOf.length } };
    return { beams, scaled, own: incumbent.forSubproblem(scaled) };
  });
  try {
    // Every field gets a plan before any is solved in full, so that a run which is cut short still has one.
    for (const effort of ["brief", "usual"] as const) {
      for (const { scaled, own } of fields) if (!own.isSatisfied) yield* task.solveSubproblem(scaled, own, effort);
    }
  } finally {
    const weights = new Float64Array(problem.matrix.beams);
    for (const { beams, own } of fields) for (const [j, beam] of beams.entries()) weights[beam] = own.weights[j];
    incumbent.offer(weights);
    task.note({ fields: fields.map(({ own }) => ({ status: own.statusOf(own.penalty), penalty: own.penalty })) });
    for (const { beams, own } of fields) {
      if (!own.hasFeasiblePlan)
        task.warn(
          `field ${spots.field[beams[0]] + 1} alone ${own.isInfeasible ? "cannot" : "does not"} hold the limits`,
        );
    }
  }
  yield* boundWholeCase(task);
}
