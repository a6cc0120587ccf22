// npm run bench -- [--repeats N] [--only PART] [CASE[=BEST KNOWN PENALTY]...]
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { compareEvaluations } from "./evaluation.ts";
import { loadCase, writeExample, writeSmoothCShape } from "./generated.ts";
import { growth, startUp } from "./growth.ts";
import { minpen } from "./measure.ts";
import { exportSquares, hasScipy } from "./peer.ts";
import { race } from "./race.ts";
import { compareSearch } from "./search.ts";

const PARTS = ["race", "evaluation", "search", "growth", "start"];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { repeats: { type: "string", default: "3" }, only: { type: "string", multiple: true, default: PARTS } },
});
const repeats = Number(values.repeats);
const parts = new Set(values.only);
if (!(Number.isInteger(repeats) && repeats > 0) || !values.only.every((part) => PARTS.includes(part)) || !hasScipy()) {
  console.error(`usage: npm run bench -- [--repeats N] [--only ${PARTS.join("|")}] [CASE[=BEST KNOWN PENALTY]...]`);
  console.error("It needs Python 3.10 with SciPy 1.11, or later ones; set PYTHON if that is not python3.");
  process.exit(2);
}

async function measure(given: string, folder: string): Promise<void> {
  const [, name, bestKnown] = /^(.*?)(?:=([\d.e+-]+))?$/s.exec(given) ?? [];
  const path = resolve(process.env.INIT_CWD ?? ".", name);
  const problem = await loadCase(path);
  console.log(`\n${basename(path)}: ${problem.matrix.beams} beams, ${problem.matrix.values.length} non-zeros`);
  if (!exportSquares(problem, folder)) {
    if (parts.has("search")) compareSearch(path, problem, folder, repeats, bestKnown ? Number(bestKnown) : undefined);
    return;
  }
  const best = minpen(path, "--gap", "1e-6");
  console.log(`  the optimum is from ${best.lowerBound} to ${best.penalty}, and the target 0.1% above that`);
  if (parts.has("race")) race(path, best, folder, repeats);
  if (parts.has("evaluation")) await compareEvaluations(problem, best, folder, repeats);
}

console.log(
  `${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.versions.node}. Medians, with the range, and the speed over SciPy's.`,
);
const folder = mkdtempSync(join(tmpdir(), "minpen-bench-"));
try {
  const generated = async (): Promise<string[]> => [
    await writeSmoothCShape(folder, 4),
    writeExample(folder, "prostate", 3),
    writeExample(folder, "lesions", 5),
  ];
  for (const given of positionals.length > 0 ? positionals : await generated()) await measure(given, folder);
  if (parts.has("growth")) await growth(folder, repeats);
  if (parts.has("start")) startUp();
} finally {
  rmSync(folder, { recursive: true });
}
