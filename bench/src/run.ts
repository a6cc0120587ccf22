// npm run bench: runs the parts that the command line asks for.

import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { basename, join } from "node:path";
import { limitsOf } from "@minpen/model/internal/case";
import { compareEvaluations } from "./evaluation.ts";
import { loadCase, writeExample, writeSmoothCShape } from "./generated.ts";
import { growth, startUp } from "./growth.ts";
import { showHistory } from "./history.ts";
import { minpen } from "./measure.ts";
import { type GivenCase, type Options, readOptions, USAGE } from "./options.ts";
import { exportSquares, hasScipy } from "./peer.ts";
import { compareProtocol } from "./protocols/compare.ts";
import { writeExampleProtocols } from "./protocols/examples.ts";
import { surveyProtocols } from "./protocols/survey.ts";
import { race } from "./race.ts";
import { compareCommands, largeScale, scale } from "./scale.ts";
import { compareSearch } from "./search.ts";

const PEER_PARTS = ["race", "evaluation", "search", "protocols"];

async function measure({ path, bestKnown }: GivenCase, options: Options, folder: string): Promise<void> {
  const { parts, repeats, timeLimit } = options;
  const problem = await loadCase(path);
  console.log(`\n${basename(path)}: ${problem.matrix.beams} beams, ${problem.matrix.values.length} non-zeros`);
  if (parts.has("history")) showHistory(path, timeLimit);
  const hasLimits = problem.classes.some((tissue) => limitsOf(tissue).length > 0);
  if (parts.has("protocols") && (hasLimits || parts.size === 1))
    compareProtocol(path, problem, folder, { repeats, timeLimit, bestKnown });
  if (!exportSquares(problem, folder)) {
    if (parts.has("search")) compareSearch(path, problem, folder, repeats, bestKnown);
    return;
  }
  if (!parts.has("race") && !parts.has("evaluation")) return;
  const best = minpen(path, "--gap", "1e-6");
  console.log(`  the optimum is from ${best.lowerBound} to ${best.penalty}, and the target 0.1% above that`);
  if (parts.has("race")) race(path, best, folder, repeats);
  if (parts.has("race") && options.baseline) compareCommands(path, options.baseline, repeats);
  if (parts.has("evaluation")) await compareEvaluations(problem, best, folder, repeats);
}

/** Each example is for its own parts. */
async function measureExamples(options: Options, folder: string): Promise<void> {
  const others = new Set(PEER_PARTS.filter((part) => part !== "protocols" && options.parts.has(part)));
  if (others.size > 0) {
    const smooth = await writeSmoothCShape(folder, 4);
    for (const path of [smooth, writeExample(folder, "prostate", 3), writeExample(folder, "lesions", 5)])
      await measure({ path }, { ...options, parts: others }, folder);
  }
  if (!options.parts.has("protocols")) return;
  for (const path of await writeExampleProtocols(folder))
    await measure({ path }, { ...options, parts: new Set(["protocols"]) }, folder);
}

const options = readOptions();
const needsPeers = PEER_PARTS.some((part) => options?.parts.has(part));
if (!options || (needsPeers && !hasScipy())) {
  console.error(USAGE);
  process.exit(2);
}

console.log(
  `${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.versions.node}. Medians, with the range, and the speed over SciPy's.`,
);
const folder = mkdtempSync(join(tmpdir(), "minpen-bench-"));
try {
  const { parts, cases, repeats, first, last, seed, write, timeLimit } = options;
  if (cases.length === 0) await measureExamples(options, folder);
  else if (needsPeers || parts.has("history")) for (const given of cases) await measure(given, options, folder);
  if (parts.has("generated-protocols")) {
    const workspaces = cases.map(({ path }) => path);
    await surveyProtocols({ workspaces, first, last, seed, ...(write ? { folder: write } : { folder, timeLimit }) });
  }
  if (parts.has("growth")) await growth(folder, repeats);
  if (parts.has("scale")) await scale(folder, repeats, options.baseline);
  if (parts.has("large-scale")) await largeScale(folder, repeats);
  if (parts.has("start")) startUp();
} finally {
  rmSync(folder, { recursive: true });
}
