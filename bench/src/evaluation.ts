// One evaluation: the dose, the penalty and its gradient, on every beam and every voxel that has a penalty.
import { Core, TiledMatrix } from "@minpen/core-as/internal";
import type { Case, Plan } from "@minpen/model";
import { formulate, Workspace } from "@minpen/solvers/internal";
import { median, spreadOf } from "./measure.ts";
import { compileNative, nativeEvaluation, scipyEvaluation, type Timed } from "./peer.ts";

/** Eight 16-bit values, and the beam's number. */
const TILE_BYTES = 20;

export async function ownEvaluation(problem: Case, weights: number[]): Promise<Timed & { bytes: number }> {
  const core = await Core.start(2);
  const workspace = new Workspace(core, problem);
  const { tables, tableOf, constant } = formulate(problem, workspace).objective;
  const rows = workspace.packingOrder(
    Uint8Array.from(tableOf, (table) => Number(tables[table].some((piece) => piece.quadratic))),
  );
  const tiles = new TiledMatrix(workspace.matrix, rows, workspace.matrix.allColumns);
  tiles.setPenalties({ tables, tableOf: rows.map((row) => tableOf[row]) }, new Float64Array(rows.length));
  const point = Float64Array.from(weights);
  const gradient = new Float64Array(weights.length);
  let penalty = 0;
  const times = Array.from({ length: 300 }, () => {
    const startedMs = performance.now();
    penalty = constant + tiles.evaluate(point, gradient);
    return (performance.now() - startedMs) / 1000;
  });
  core.dispose();
  return { seconds: median(times), penalty, bytes: TILE_BYTES * tiles.tileCount };
}

export async function compareEvaluations(problem: Case, best: Plan, folder: string, repeats: number): Promise<void> {
  const hasCompiler = compileNative(folder);
  const scipy: Timed[] = [];
  const native: ReturnType<typeof nativeEvaluation>[] = [];
  const own: (Timed & { bytes: number })[] = [];
  for (let round = 0; round < repeats; round++) {
    scipy.push(scipyEvaluation(folder, best.weights));
    if (hasCompiler) native.push(nativeEvaluation(folder));
    own.push(await ownEvaluation(problem, best.weights));
  }
  const middle = (runs: Timed[]): number => median(runs.map(({ seconds }) => seconds));
  for (const [name, runs] of Object.entries({ SciPy: scipy, "C, two threads": native, "minpen, two threads": own })) {
    if (runs.length === 0) console.log(`  one evaluation, ${name}: left out, for want of cc with OpenMP`);
    else if (Math.abs(runs[0].penalty / Number(best.penalty) - 1) > 1e-3)
      throw new Error(`${name} has a penalty of ${runs[0].penalty}, not ${best.penalty}`);
    else
      console.log(
        `  ${`one evaluation, ${name}`.padEnd(38)}${`${spreadOf(runs.map(({ seconds }) => 1000 * seconds))} ms`.padEnd(30)}${(middle(scipy) / middle(runs)).toFixed(1)} x`,
      );
  }
  const bandwidth = hasCompiler
    ? `; two threads read main memory at ${spreadOf(
        native.map((run) => run.bytesPerSecond / 1e9),
        1,
      )} GB/s`
    : "";
  console.log(
    `  minpen reads its ${(own[0].bytes / 1e6).toFixed(0)} MB of tiles at ${(own[0].bytes / middle(own) / 1e9).toFixed(1)} GB/s${bandwidth}`,
  );
}
