// All that differs between Node and a browser.
import { workerSource } from "./generated/embedded.ts";

export interface WorkerStart {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  board: SharedArrayBuffer;
  thread: number;
  threads: number;
}

const inNode = (): boolean => typeof process === "object" && process.versions?.node !== undefined;

/** The name is a variable so that bundlers for the browser leave the import alone. */
const builtIn = <Module>(name: string): Promise<Module> => import(/* @vite-ignore */ /* webpackIgnore: true */ name);

/** A page may share memory between threads only when it is cross-origin isolated. */
export function canShareMemory(): boolean {
  return typeof SharedArrayBuffer === "function" && (inNode() || globalThis.crossOriginIsolated === true);
}

/** A page's main thread may not sleep. */
export function mayBlock(): boolean {
  return inNode() || typeof document === "undefined";
}

export async function countCores(): Promise<number> {
  if (inNode()) return (await builtIn<typeof import("node:os")>("node:os")).availableParallelism();
  return globalThis.navigator?.hardwareConcurrency ?? 1;
}

/** Starts a worker without waiting for it, and returns the way to stop it. */
export async function spawnWorker(start: WorkerStart): Promise<() => void> {
  if (inNode()) {
    const { Worker } = await builtIn<typeof import("node:worker_threads")>("node:worker_threads");
    const source = `const onStart = (begin) => begin(require("node:worker_threads").workerData);${workerSource}`;
    const worker = new Worker(source, { eval: true, workerData: start, execArgv: [] });
    // A worker that fails to start claims no chunks, and the other threads do its share.
    worker.on("error", () => {}).unref();
    return () => void worker.terminate();
  }
  const source = `const onStart = (begin) => { onmessage = (event) => begin(event.data); };${workerSource}`;
  const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  const worker = new Worker(url);
  worker.postMessage(start);
  return () => {
    worker.terminate();
    URL.revokeObjectURL(url);
  };
}
