import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** A rough guess, from the peaks of compressed matRad workspaces and of the engine's cases. */
export function guessBytes(fileBytes: number, computedVoxels: number): number {
  return 1e6 + 14 * fileBytes + 3000 * computedVoxels;
}

let collect: (() => void) | undefined;

/** The collector hardly counts shared or WebAssembly memory, so left alone it lets many dead matrices pile up. */
export function collectGarbage(): void {
  if (!collect) setFlagsFromString("--expose-gc");
  collect ??= runInNewContext("gc") as () => void;
  collect();
}

/** For a large case: frees the bytes that it was read from before the core copies it, and then the vectors that a solve leaves. */
export async function keepMemoryLow(): Promise<void> {
  await new Promise(setImmediate);
  collectGarbage();
  // The second run waits until the first one's memory has been given back.
  collectGarbage();
  setInterval(collectGarbage, 150).unref();
}
