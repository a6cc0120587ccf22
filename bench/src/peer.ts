// The peers, each in its own process: SciPy, native HiGHS through SciPy, and a loop in C.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Case, TissueClass } from "@minpen/model";
import { allowedMisses, limitsOf, termCost, termPieces } from "@minpen/model/internal/case";
import { writeNpz } from "@minpen/model/internal/formats";

const PYTHON = process.env.PYTHON ?? "python3";
const beside = (name: string): string => fileURLToPath(new URL(`../peers/${name}`, import.meta.url));

export function hasScipy(): boolean {
  return spawnSync(PYTHON, ["-c", "from scipy.optimize import milp"]).status === 0;
}

export function writeForPeer({ matrix }: Case, folder: string, demands: unknown): true {
  writeFileSync(join(folder, "peer.npz"), writeNpz(matrix));
  writeFileSync(join(folder, "peer.json"), JSON.stringify(demands));
  return true;
}

/** What none of these peers models. */
const hasMoreThanClasses = ({
  minWeight,
  maxWeight,
  maxFields,
  maxLayers,
  weightCost,
  roughness,
  robust,
}: Case): boolean =>
  Boolean(minWeight || maxWeight !== undefined || maxFields || maxLayers || weightCost || roughness || robust);

/** Returns false unless the case has only squared terms, which is what L-BFGS-B can take. */
export function exportSquares(problem: Case, folder: string): boolean {
  const { classes } = problem;
  const terms = classes.flatMap(({ voxels, penalty }) =>
    penalty.map((term) => ({ ...term, voxels: Array.from(voxels) })),
  );
  const hasMore =
    hasMoreThanClasses(problem) || classes.some((own) => limitsOf(own).length + own.objectives.length > 0);
  return !hasMore && terms.every((term) => "power" in term && term.power === 2) && writeForPeer(problem, folder, terms);
}

/** The penalty from the class's least dose to its most, as straight stretches that each start with a jump. */
function stretchesOf({ penalty, min = 0, max }: TissueClass, highest: number): object {
  const cost = (dose: number): number => penalty.reduce((sum, term) => sum + termCost(term)(dose), 0);
  const top = max ?? highest;
  const bends = penalty.flatMap((term) => termPieces(term).map(({ end }) => Number(end.toPrecision(12))));
  const doses = [...new Set([min, top, ...bends.filter((dose) => dose > min && dose < top)])].sort((a, b) => a - b);
  let reached = cost(min);
  const stretches = doses.slice(1).map((end, i) => {
    const length = end - doses[i];
    const slope = (cost(end - length / 4) - cost(doses[i] + length / 4)) / (length / 2);
    const jump = cost(end - length / 2) - (slope * length) / 2 - reached;
    reached += jump + slope * length;
    return { length, slope, jump };
  });
  return { least: min, most: top, base: cost(min), stretches };
}

/** Returns false unless the case is made of straight lines, jumps and hard volume goals, which is what a MILP can take. */
export function exportLines(problem: Case, folder: string): boolean {
  const { classes } = problem;
  const pieces = classes.flatMap(({ penalty }) => penalty.flatMap(termPieces));
  const isPlain = ({ goals, objectives }: TissueClass): boolean =>
    objectives.length === 0 && goals.every(({ measure, weight }) => measure === "volume" && weight === undefined);
  if (hasMoreThanClasses(problem) || pieces.some(({ quadratic }) => quadratic) || !classes.every(isPlain)) return false;
  const named = [...pieces.map(({ end }) => end), ...classes.flatMap(limitsOf).map(({ dose }) => dose)].filter(
    Number.isFinite,
  );
  const written = classes.map((tissue) => ({
    voxels: Array.from(tissue.voxels),
    // A big-M needs a top. Twice the highest dose that the case names shuts out no sensible plan.
    ...stretchesOf(tissue, 2 * Math.max(...named)),
    goals: tissue.goals.map((goal) => ({
      ...goal,
      misses: goal.measure === "volume" && allowedMisses(goal, tissue.voxels.length),
    })),
  }));
  return writeForPeer(problem, folder, written);
}

/** Undefined if it is still running after `mostSeconds`. */
function run<Result>(program: string, args: string[], mostSeconds?: number): Result | undefined {
  // SciPy's sparse products use one core, and idle BLAS threads only slow it down.
  const env = { ...process.env, OPENBLAS_NUM_THREADS: "1", PYTHONDONTWRITEBYTECODE: "1" };
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    encoding: "utf8",
    env,
    timeout: mostSeconds && Math.ceil(1000 * mostSeconds),
  });
  if (error && mostSeconds) return undefined;
  if (status !== 0) throw new Error(`${args[0]} failed:\n${stderr}`);
  return JSON.parse(stdout.trim().split("\n").at(-1) ?? "");
}

/** What a script of `peers/` prints, or undefined if it is still running after `mostSeconds`. */
export function runScript<Result>(name: string, args: string[], mostSeconds: number): Result | undefined {
  return run<Result>(PYTHON, [beside(name), ...args], mostSeconds);
}

export function lbfgsbTo(folder: string, target: number): { seconds: number; evaluations: number; reached: boolean } {
  return run(PYTHON, [beside("lbfgsb.py"), folder, String(target)]) as ReturnType<typeof lbfgsbTo>;
}

export interface Timed {
  seconds: number;
  penalty: number;
}

/** It also leaves the rows that it used for the C loop. */
export function scipyEvaluation(folder: string, weights: number[]): Timed {
  writeFileSync(join(folder, "weights.bin"), Float64Array.from(weights));
  return run(PYTHON, [beside("lbfgsb.py"), folder]) as Timed;
}

export function compileNative(folder: string): boolean {
  return (
    spawnSync("cc", ["-O3", "-march=native", "-fopenmp", beside("native.c"), "-o", join(folder, "native")]).status === 0
  );
}

export function nativeEvaluation(folder: string): Timed & { bytesPerSecond: number } {
  return run(join(folder, "native"), [join(folder, "rows.bin")]) as ReturnType<typeof nativeEvaluation>;
}

/** Null if it has no plan by then. HiGHS can overrun its limit, and is given three times as long. */
export function highsPenaltyAfter(folder: string, seconds: number): number | null {
  return run<number | null>(PYTHON, [beside("milp.py"), folder, String(seconds)], 3 * seconds + 5) ?? null;
}
