// What this machine has for a pool.
import { execFileSync } from "node:child_process";
import { freemem } from "node:os";
import { allottedBytes, countCores } from "@minpen/solvers/internal";

export interface Machine {
  cores: number;
  /** That are free, within the limits of a container or a Slurm job. */
  bytes: number;
}

/** From the output of macOS's vm_stat: the pages that are free, or that the system gives up when asked. */
export function reclaimableBytes(statistics: string): number {
  const pageBytes = Number(/page size of (\d+) bytes/.exec(statistics)?.[1] ?? 0);
  const counts = [...statistics.matchAll(/^Pages (?:free|inactive|speculative):\s+(\d+)/gm)];
  return pageBytes * counts.reduce((sum, [, pages]) => sum + Number(pages), 0);
}

/** On macOS `freemem` leaves out the file cache, which soon fills the memory. Elsewhere it counts it. */
function freeBytes(): number {
  if (process.platform !== "darwin") return freemem();
  try {
    return Math.max(freemem(), reclaimableBytes(execFileSync("/usr/bin/vm_stat", { encoding: "utf8" })));
  } catch {
    return freemem();
  }
}

export async function thisMachine(): Promise<Machine> {
  return { cores: await countCores(), bytes: Math.min(freeBytes(), await allottedBytes()) };
}
