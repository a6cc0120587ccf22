// node bench/dist/replan.mjs WORKSPACE.mat ORGAN
// Seconds to get within 0.1% of the new optimum after a change: from nothing, by --start, and in the live solver.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Case, type CaseEdit, type DoseMatrix, editCase, evaluate } from "@minpen/model";
import { readCase } from "@minpen/model/formats";
import { writeNpz } from "@minpen/model/internal/formats";
import { Solver, solve } from "@minpen/solvers";
import { median, minpen } from "./measure.ts";

const REPEATS = 5;

/** The patient moves `mm` along x under a dose that stays where it is, which leaves out the change in range. */
function shifted({ matrix, grid }: Case, mm: number): DoseMatrix {
  if (!grid) throw new Error("a shift needs a grid");
  const share = mm / (grid.x[1] - grid.x[0]);
  const stride = grid.y.length;
  const starts: number[] = [0];
  const rows: number[] = [];
  const values: number[] = [];
  for (let beam = 0; beam < matrix.beams; beam++) {
    for (let k = matrix.starts[beam]; k < matrix.starts[beam + 1]; k++) {
      const isAtEdge = Math.floor(matrix.rows[k] / stride) % grid.x.length === 0;
      rows.push(matrix.rows[k], matrix.rows[k] - (isAtEdge ? 0 : stride));
      values.push((1 - share) * matrix.values[k], isAtEdge ? 0 : share * matrix.values[k]);
    }
    starts.push(rows.length);
  }
  return { ...matrix, starts: Int32Array.from(starts), rows: Int32Array.from(rows), values: Float64Array.from(values) };
}

function writeCase({ matrix, classes }: Case, folder: string): string {
  const specs = classes.map(({ name, voxels, penalty, importance = 1 }) => ({
    name,
    voxels: Array.from(voxels),
    penalty: penalty.map((term) => ("weight" in term ? { ...term, weight: importance * term.weight } : term)),
  }));
  writeFileSync(join(folder, "dose.npz"), writeNpz(matrix));
  writeFileSync(join(folder, "case.json"), JSON.stringify({ version: 1, matrix: "dose.npz", classes: specs }));
  return join(folder, "case.json");
}

async function race(name: string, problem: Case, edit: CaseEdit, folder: string): Promise<void> {
  const edited = editCase(problem, edit);
  const before = await solve(problem);
  const best = await solve(edited, { gap: 1e-6 });
  const target = 1.001 * best.lowerBound;
  const path = writeCase(edited, folder);
  const start = join(folder, "start.json");
  writeFileSync(start, JSON.stringify(before));
  const entrants: Record<string, () => Promise<number> | number> = {
    "library, cold": async () => (await solve(edited, { target })).seconds.solve,
    "library, live solver": async () => {
      const solver = await Solver.create(problem);
      await solver.run();
      const { seconds } = await solver.replan(edit.matrix ? { matrix: edited } : edit, { target });
      solver.dispose();
      return seconds.solve;
    },
    "command, cold": () => minpen(path, "--target", String(target)).seconds.solve,
    "command, --start": () => minpen(path, "--target", String(target), "--start", start).seconds.solve,
  };
  const times = Object.values(entrants).map((): number[] => []);
  for (let round = 0; round < REPEATS; round++)
    for (const [i, run] of Object.values(entrants).entries()) times[i].push(await run());
  const excess = (evaluate(edited, before.weights).penalty ?? Infinity) / best.lowerBound - 1;
  console.log(`${name}: the old plan is ${(100 * excess).toPrecision(2)}% above the new optimum`);
  Object.keys(entrants).forEach((entrant, i) => {
    const share = i % 2 ? `, ${(median(times[i]) / median(times[i - 1])).toFixed(2)} of cold` : "";
    console.log(`  ${entrant.padEnd(22)}${median(times[i]).toFixed(3)} s${share}`);
  });
}

const [path, organ] = process.argv.slice(2);
const problem = await readCase({ name: path, bytes: readFileSync(path) });
const folder = mkdtempSync(join(tmpdir(), "minpen-bench-"));
try {
  await race(`${organ} weighs 30% more`, problem, { classes: { [organ]: { importance: 1.3 } } }, folder);
  await race("the patient shifts 3 mm", problem, { matrix: shifted(problem, 3) }, folder);
} finally {
  rmSync(folder, { recursive: true });
}
