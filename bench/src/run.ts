// npm run bench -- [--repeats N] [CASE...]
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { type NamedBytes, readCase } from "@minpen/model/formats";
import { writeNpz } from "@minpen/model/internal";
import { median, minpen } from "./measure.ts";
import { exportForPeer, hasScipy, runPeer } from "./peer.ts";
import { phantom } from "./phantom.ts";

function writePhantom(folder: string): string {
  const { matrix, classes } = phantom({ voxel: 4, slices: 30, spotSpacing: 6 });
  writeFileSync(join(folder, "phantom.npz"), writeNpz(matrix));
  writeFileSync(join(folder, "phantom.json"), JSON.stringify({ version: 1, matrix: "phantom.npz", classes }));
  return join(folder, "phantom.json");
}

async function race(path: string, folder: string, repeats: number): Promise<void> {
  const open = (name: string): NamedBytes => ({ name, bytes: readFileSync(name) });
  const problem = await readCase(open(path), (reference) => open(resolve(dirname(path), reference)));
  console.log(`\n${basename(path)}: ${problem.matrix.beams} beams, ${problem.matrix.values.length} non-zeros`);
  if (!exportForPeer(problem, folder))
    return console.log("  left out: L-BFGS-B takes only squared terms with no limits");
  const { lowerBound, penalty, status } = minpen(path, "--gap", "1e-6");
  const target = 1.001 * (penalty ?? Infinity);
  console.log(`  optimum between ${lowerBound} and ${penalty} (${status}); the target is 0.1% above it`);

  const cores = availableParallelism();
  const entrants: Record<string, () => number> = {
    "SciPy L-BFGS-B to the target": () => {
      const { seconds, reached, evaluations } = runPeer(folder, target);
      if (!reached)
        console.log(`  SciPy gave up above the target after ${evaluations} evaluations, so its time is too short`);
      return seconds;
    },
    "minpen to the target, 1 thread": () => minpen(path, "--target", String(target), "--threads", "1").seconds.solve,
    [`minpen to the target, ${cores} threads`]: () =>
      minpen(path, "--target", String(target), "--threads", String(cores)).seconds.solve,
    "minpen by default, with the proof": () => minpen(path).seconds.solve,
  };
  // Taking turns spreads the machine's slow spells over all entrants.
  const rounds = Array.from({ length: repeats }, () => Object.values(entrants).map((run) => run()));
  const peer = median(rounds.map(([seconds]) => seconds));
  Object.keys(entrants).forEach((name, i) => {
    const times = rounds.map((round) => round[i]);
    const spread = `(${Math.min(...times).toFixed(2)} to ${Math.max(...times).toFixed(2)})`;
    console.log(
      `  ${name.padEnd(36)}${median(times).toFixed(2).padStart(7)} s ${spread.padEnd(18)}${(peer / median(times)).toFixed(1).padStart(6)} x`,
    );
  });
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { repeats: { type: "string", default: "3" } },
});
const repeats = Number(values.repeats);
if (!(Number.isInteger(repeats) && repeats > 0) || !hasScipy()) {
  console.error(
    "usage: npm run bench -- [--repeats N] [CASE...]\nIt needs Python with SciPy 1.11 or later; set PYTHON if that is not python3.",
  );
  process.exit(2);
}
console.log(
  `${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.versions.node}; medians of ${repeats}, and speed over SciPy's`,
);
const folder = mkdtempSync(join(tmpdir(), "minpen-bench-"));
try {
  const paths = positionals.map((path) => resolve(process.env.INIT_CWD ?? ".", path));
  for (const path of paths.length ? paths : [writePhantom(folder)]) await race(path, folder, repeats);
} finally {
  rmSync(folder, { recursive: true });
}
