// Time and memory from 5 to 50 million non-zeros, and the time to start.
import { ownEvaluation } from "./evaluation.ts";
import { loadCase, writeSmoothCShape } from "./generated.ts";
import { MINPEN, median, spreadOf, timed } from "./measure.ts";

/** mm */
const VOXELS = [3.7, 2.75, 2.2, 1.82];

export async function growth(folder: string, repeats: number): Promise<void> {
  console.log("\nGrowth: the smooth C-shape on finer grids, from a float64 file, by default");
  for (const voxel of VOXELS) {
    const path = await writeSmoothCShape(folder, voxel);
    const runs = Array.from({ length: repeats }, () => timed([MINPEN, "solve", path, "--json"]));
    const plans = runs.map(({ stdout }) => JSON.parse(stdout));
    const problem = await loadCase(path);
    const nonZeros = problem.matrix.values.length;
    const { seconds } = await ownEvaluation(problem, plans[0].weights);
    const parts = [
      `one evaluation ${((1e9 * seconds) / nonZeros).toFixed(3)} ns each`,
      `peak ${spreadOf(
        runs.map(({ peakBytes }) => peakBytes / nonZeros),
        1,
      )} bytes each`,
      `${plans[0].status} in ${spreadOf(
        plans.map((plan) => plan.seconds.solve),
        1,
      )} s`,
    ];
    console.log(`  ${(nonZeros / 1e6).toFixed(1).padStart(5)} million non-zeros: ${parts.join(", ")}`);
  }
}

export function startUp(): void {
  const rounds = Array.from({ length: 31 }, () =>
    [
      ["--eval", ""],
      [MINPEN, "--help"],
    ].map((args) => 1000 * timed(args, false).seconds),
  );
  const [empty, help] = [0, 1].map((i) => rounds.map((round) => round[i]));
  console.log(
    `\nStart: minpen --help ${spreadOf(help, 0)} ms, an empty Node ${spreadOf(empty, 0)} ms: ${(median(help) - median(empty)).toFixed(0)} ms more`,
  );
}
