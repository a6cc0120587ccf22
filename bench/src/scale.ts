// Robust cases at clinical size: threads, memory, the worst case, and the work that more cores could share.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Case, Plan } from "@minpen/model";
import { exampleCase } from "@minpen/model/protons";
import { Solver } from "@minpen/solvers";
import { workCountsOf } from "@minpen/solvers/internal";
import { loadCase } from "./generated.ts";
import { MINPEN, median, spreadOf, timed } from "./measure.ts";

/** mm: the voxel, and the spacing of spots and of layers. They give about 50, 60 and 650 million non-zeros. */
const SIZES = { usual: [3, 7, 6], middle: [3, 6.4, 5.7], large: [2, 4.3, 3.9] };

function writeProstate(folder: string, [voxel, spots, layers]: number[]): string {
  const path = join(folder, `prostate-${voxel}-${spots}.yaml`);
  const text = exampleCase("prostate", voxel).replace(
    /spotSpacing: [\d.]+, layerSpacing: [\d.]+/,
    `spotSpacing: ${spots}, layerSpacing: ${layers}`,
  );
  writeFileSync(path, `${text}robust: { mode: expected }\n`);
  return path;
}

const nonZerosOf = ({ matrix, scenarios = [] }: Case): number =>
  scenarios.reduce((sum, own) => sum + own.matrix.values.length, matrix.values.length);

interface Figures {
  whole: number[];
  solve: number[];
}

/** Prints a line for each set of flags. They take turns. */
function compare(path: string, nonZeros: number, flagSets: string[], repeats: number, program = MINPEN): Figures[] {
  const rounds = Array.from({ length: repeats }, () =>
    flagSets.map((flags) => timed([program, "solve", path, "--json", ...flags.split(" ")])),
  );
  return flagSets.map((flags, i) => {
    const runs = rounds.map((round) => round[i]);
    const plans: Plan[] = runs.map(({ stdout }) => JSON.parse(stdout));
    const whole = runs.map(({ seconds }) => seconds);
    const solve = plans.map(({ seconds }) => seconds.solve);
    const peak = spreadOf(
      runs.map(({ peakBytes }) => peakBytes / nonZeros),
      1,
    );
    const each = ((1e9 * median(whole)) / nonZeros).toFixed(0);
    const name = program === MINPEN ? flags : `baseline ${flags}`;
    console.log(
      `  ${name.padEnd(28)}${plans[0].status}, whole ${spreadOf(whole)} s, solve ${spreadOf(solve)} s; per non-zero ${each} ns, ${peak} bytes`,
    );
    return { whole, solve };
  });
}

function ratios(slow: Figures, fast: Figures): string {
  const ratioOf = (key: keyof Figures): string => spreadOf(slow[key].map((seconds, i) => seconds / fast[key][i]));
  return `whole ${ratioOf("whole")}, solve ${ratioOf("solve")}`;
}

async function countParallelism(problem: Case): Promise<void> {
  let alone = 0;
  for (const threads of [1, 2, 4, 8, 16]) {
    const solver = await Solver.create(problem, { threads });
    const { status } = await solver.run();
    const { work, longestPath } = workCountsOf(solver);
    solver.dispose();
    alone ||= work;
    console.log(
      `  counted, not timed, on ${threads} threads (${status}): one thread's work is ${(alone / longestPath).toFixed(2)} times the longest path`,
    );
  }
}

async function announce(path: string): Promise<Case> {
  const problem = await loadCase(path);
  console.log(
    `\nThe robust prostate with ${problem.matrix.beams} spots and ${(nonZerosOf(problem) / 1e6).toFixed(1)} million non-zeros`,
  );
  return problem;
}

/** `baseline` is another build's command. */
export async function scale(folder: string, repeats: number, baseline?: string): Promise<void> {
  const usual = writeProstate(folder, SIZES.usual);
  const nonZeros = nonZerosOf(await announce(usual));
  const [one, two, worst] = compare(
    usual,
    nonZeros,
    ["--threads 1", "--threads 2", "--threads 2 --robust worst"],
    repeats,
  );
  if (baseline) compare(usual, nonZeros, ["--threads 2"], repeats, baseline);
  console.log(`  one thread over two: ${ratios(one, two)}\n  the worst case over the expected: ${ratios(worst, two)}`);

  const middle = writeProstate(folder, SIZES.middle);
  const problem = await announce(middle);
  compare(middle, nonZerosOf(problem), ["--threads 2"], repeats);
  await countParallelism(problem);
}

/** It needs 12 GB of memory. */
export async function largeScale(folder: string, repeats: number): Promise<void> {
  const path = writeProstate(folder, SIZES.large);
  compare(path, nonZerosOf(await announce(path)), ["--threads 2"], repeats);
}

/** The whole default command, beside another build's. */
export function compareCommands(path: string, baseline: string, repeats: number): void {
  const rounds = Array.from({ length: 3 * repeats }, () =>
    [MINPEN, baseline].map((program) => timed([program, "solve", path, "--json"], false).seconds),
  );
  const [own, other] = [0, 1].map((i) => spreadOf(rounds.map((round) => round[i])));
  console.log(
    `  the whole command takes ${own} s, and the baseline's ${other} s: ${spreadOf(rounds.map(([a, b]) => a / b))} of it`,
  );
}
