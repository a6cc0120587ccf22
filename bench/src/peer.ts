// SciPy's L-BFGS-B, in its own process.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Case } from "@minpen/model";
import { writeNpz } from "@minpen/model/internal";

const PYTHON = process.env.PYTHON ?? "python3";
const SCRIPT = fileURLToPath(new URL("../scipy_peer.py", import.meta.url));

export interface PeerResult {
  seconds: number;
  evaluations: number;
  reached: boolean;
}

export function hasScipy(): boolean {
  return spawnSync(PYTHON, ["-c", "import scipy.optimize"]).status === 0;
}

/** Writes the case for the peer. Returns false unless it has only squared terms, which is what L-BFGS-B can take. */
export function exportForPeer({ matrix, classes, minWeight }: Case, folder: string): boolean {
  const terms = classes.flatMap(({ voxels, penalty }) =>
    penalty.map((term) => ({ ...term, voxels: Array.from(voxels) })),
  );
  const hasLimits =
    minWeight > 0 || classes.some(({ min, max, goals }) => min !== undefined || max !== undefined || goals.length > 0);
  if (hasLimits || !terms.every((term) => "power" in term && term.power === 2)) return false;
  writeFileSync(join(folder, "peer.npz"), writeNpz(matrix));
  writeFileSync(join(folder, "peer.json"), JSON.stringify(terms));
  return true;
}

export function runPeer(folder: string, target: number): PeerResult {
  // SciPy's sparse products use one core, and idle BLAS threads only slow it down.
  const env = { ...process.env, OPENBLAS_NUM_THREADS: "1" };
  const { status, stdout, stderr } = spawnSync(PYTHON, [SCRIPT, folder, String(target)], { encoding: "utf8", env });
  if (status !== 0) throw new Error(`SciPy failed:\n${stderr}`);
  return JSON.parse(stdout);
}
