import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Plan } from "@minpen/model";

export const MINPEN = fileURLToPath(new URL("../../packages/cli/dist/minpen.mjs", import.meta.url));

/** A fresh process every time, so that compiling, packing and starting threads all count. */
export function minpen(path: string, ...flags: string[]): Plan {
  const { status, stdout, stderr } = spawnSync(process.execPath, [MINPEN, "solve", path, "--json", ...flags], {
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  // 1 is a plan that breaks a limit or misses its target.
  if (status !== 0 && !(status === 1 && flags.includes("--time-limit")))
    throw new Error(`minpen solve ${path} ${flags.join(" ")} ended with ${status}\n${stderr}`);
  return JSON.parse(stdout);
}

// On Linux, maxRSS starts from the size of the parent process. VmHWM is the child's own peak. Both are in kB.
const TELL_PEAK = `data:text/javascript,import { isMainThread } from "node:worker_threads";
  import { readFileSync } from "node:fs";
  function peak() {
    if (process.platform !== "linux") return process.resourceUsage().maxRSS;
    return parseInt(readFileSync("/proc/self/status", "utf8").split("VmHWM:")[1]);
  }
  if (isMainThread) process.on("exit", () => console.error("peak", peak()));`;

/** Runs Node with these arguments. */
export function timed(args: string[], withPeak = true): { seconds: number; peakBytes: number; stdout: string } {
  const startedMs = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, withPeak ? ["--import", TELL_PEAK, ...args] : args, {
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  if (status !== 0) throw new Error(`${args.join(" ")} ended with ${status}\n${stderr}`);
  return {
    seconds: (performance.now() - startedMs) / 1000,
    peakBytes: 1024 * Number(/^peak (\d+)/m.exec(stderr)?.[1]),
    stdout,
  };
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median, and the range. */
export function spreadOf(values: number[], digits = 2): string {
  const [middle, least, most] = [median(values), Math.min(...values), Math.max(...values)].map((own) =>
    own.toFixed(digits),
  );
  return `${middle} (${least} to ${most})`;
}
