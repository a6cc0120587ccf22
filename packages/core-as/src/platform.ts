// All that differs between Node and a browser.
import { cpuQuota, memoryLeft, type ReadText } from "./cgroups.ts";

const inNode = (): boolean => typeof process === "object" && process.versions?.node !== undefined;

/** The name is a variable so that bundlers for the browser leave the import alone. */
const builtIn = <Module>(name: string): Promise<Module> => import(/* @vite-ignore */ /* webpackIgnore: true */ name);

/** A page may share memory between threads only when it is cross-origin isolated. */
export function canShareMemory(): boolean {
  return typeof SharedArrayBuffer === "function" && (inNode() || globalThis.crossOriginIsolated === true);
}

export function isShared({ buffer }: ArrayBufferView): boolean {
  return typeof SharedArrayBuffer === "function" && buffer instanceof SharedArrayBuffer;
}

/** Copying a smaller array takes less time than starting a thread. */
export const SHARED_FROM_BYTES = 2 ** 22;

/** Zeros, which threads can read without a copy if there are many. */
export function newBuffer(bytes: number, isWanted = bytes >= SHARED_FROM_BYTES): ArrayBuffer {
  return (isWanted && canShareMemory() ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes)) as ArrayBuffer;
}

/** A page's main thread may not sleep. */
export function mayBlock(): boolean {
  return inNode() || typeof document === "undefined";
}

async function textReader(): Promise<ReadText> {
  const { readFileSync } = await builtIn<typeof import("node:fs")>("node:fs");
  return (path) => {
    try {
      return readFileSync(path, "utf8");
    } catch {
      return undefined;
    }
  };
}

/** The cores that this process can keep busy. Node 20 counts those that it may run on, whatever its CPU quota. */
export async function countCores(): Promise<number> {
  if (!inNode()) return globalThis.navigator?.hardwareConcurrency ?? 1;
  const { availableParallelism } = await builtIn<typeof import("node:os")>("node:os");
  return Math.min(availableParallelism(), Math.ceil(cpuQuota(await textReader())));
}

/** In Node: the bytes that are left of what a container or a cluster's job may take, or Infinity. */
export async function allottedBytes(): Promise<number> {
  return memoryLeft(await textReader());
}

/** About how much more memory this process can take. A browser does not say. */
export async function freeBytes(): Promise<number> {
  if (!inNode()) return Infinity;
  const { freemem, totalmem } = await builtIn<typeof import("node:os")>("node:os");
  // macOS does not count its file cache as free.
  const free = process.platform === "darwin" ? totalmem() - process.memoryUsage.rss() : freemem();
  return Math.min(free, await allottedBytes());
}

/** What the script of a thread finds as `port`. */
export interface Port<Heard, Told> {
  listen(hear: (message: Heard) => void): void;
  tell(message: Told): void;
}

export interface Thread<Heard> {
  tell(message: Heard): void;
  stop(): void;
}

/** Starts a script on a thread, without waiting for it. The thread keeps no program alive. */
export async function startThread<Heard, Told>(
  script: string,
  hear: (message: Told) => void,
  fail: (reason: string) => void,
): Promise<Thread<Heard>> {
  if (inNode()) {
    const { Worker } = await builtIn<typeof import("node:worker_threads")>("node:worker_threads");
    const port = `const { parentPort } = require("node:worker_threads");
      const port = { listen: (hear) => parentPort.on("message", hear), tell: (message) => parentPort.postMessage(message) };`;
    const worker = new Worker(port + script, { eval: true, execArgv: [] });
    worker
      .on("message", hear)
      .on("error", (error) => fail(String(error)))
      .unref();
    return { tell: (message) => worker.postMessage(message), stop: () => void worker.terminate() };
  }
  const port =
    "const port = { listen(hear) { onmessage = ({ data }) => hear(data); }, tell: (message) => postMessage(message) };";
  const url = URL.createObjectURL(new Blob([port, script], { type: "text/javascript" }));
  const worker = new Worker(url);
  worker.onmessage = ({ data }: MessageEvent<Told>): void => hear(data);
  worker.onerror = (event): void => {
    event.preventDefault();
    fail(event.message ?? "the page may not start a worker from a blob");
  };
  return {
    tell: (message) => worker.postMessage(message),
    stop(): void {
      worker.terminate();
      URL.revokeObjectURL(url);
    },
  };
}
