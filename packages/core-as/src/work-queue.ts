import type { ChunkKernel, Kernels } from "./kernels.ts";
import { Spinner } from "./spinner.ts";

export const MAX_CHUNKS = 256;
/** Of the outside arrays. An open chunk is marked with it, so a worker that has older ones cannot claim the chunk. */
export const FIRST_VERSION = 1;

// Places in the queue, in 32-bit words. Words that different threads write lie on different cache lines.
const POSTED = 0;
const KERNEL = 1;
const CHUNKS = 2;
const CUTS = 3;
const ARGUMENTS = 4;
const VERSION = 5;
const UNFINISHED = 32;
const FAILED = 33;
const ASLEEP = 48;
const OPEN = 64;
export const QUEUE_BYTES = 4 * (OPEN + MAX_CHUNKS);

/**
 * Where one thread posts a job and all threads claim its chunks. Nobody waits for a thread to turn up:
 * one that is still starting, or has lost its core, simply claims nothing.
 */
export class WorkQueue {
  private readonly words: Int32Array;
  private readonly kernels: ChunkKernel[];
  private readonly home: number;
  private readonly spinner: Spinner;
  private version = FIRST_VERSION;

  constructor(buffer: SharedArrayBuffer, kernels: Kernels, thread: number, threads: number) {
    this.words = new Int32Array(buffer);
    this.kernels = Object.values(kernels);
    this.home = thread / threads;
    this.spinner = new Spinner(this.words);
  }

  /** Posts a job, works on it, and returns when every chunk is done. `cuts` and `args` are addresses. */
  run(kernel: ChunkKernel, chunks: number, cuts: number, args: number, mayBlock: boolean): void {
    const { words } = this;
    words[KERNEL] = this.kernels.indexOf(kernel);
    words[CHUNKS] = chunks;
    words[CUTS] = cuts;
    words[ARGUMENTS] = args;
    Atomics.store(words, UNFINISHED, chunks);
    for (let chunk = 0; chunk < chunks; chunk++) Atomics.store(words, OPEN + chunk, this.version);
    this.wakeWorkers();
    this.claimChunks();
    for (let left = Atomics.load(words, UNFINISHED); left > 0; left = Atomics.load(words, UNFINISHED)) {
      if (mayBlock && !this.spinner.seesChange(UNFINISHED, left)) Atomics.wait(words, UNFINISHED, left);
    }
    if (Atomics.exchange(words, FAILED, 0)) throw new Error("a WebAssembly kernel trapped");
  }

  /** Sends the workers to read their messages, which must then bring the version that this returns. */
  nextVersion(): number {
    Atomics.store(this.words, VERSION, ++this.version);
    this.wakeWorkers();
    return this.version;
  }

  /** A worker's life, until there is a later version than the one that it has. */
  serve(version: number): void {
    const { words } = this;
    this.version = version;
    for (;;) {
      const seen = Atomics.load(words, POSTED);
      if (Atomics.load(words, VERSION) > version) return;
      this.claimChunks();
      if (this.spinner.seesChange(POSTED, seen)) continue;
      Atomics.add(words, ASLEEP, 1);
      Atomics.wait(words, POSTED, seen);
      Atomics.sub(words, ASLEEP, 1);
    }
  }

  private wakeWorkers(): void {
    Atomics.add(this.words, POSTED, 1);
    if (Atomics.load(this.words, ASLEEP) > 0) Atomics.notify(this.words, POSTED);
  }

  /**
   * A thread starts at the same share of every job, so its tiles stay in its own cache. It then helps
   * the others from the far end of their shares.
   */
  private claimChunks(): void {
    const chunks = Atomics.load(this.words, CHUNKS);
    const home = Math.floor(this.home * chunks);
    let own = 0;
    while (own < chunks && this.claim((home + own) % chunks)) own++;
    for (let offset = chunks - 1; offset > own; offset--) this.claim((home + offset) % chunks);
  }

  /** The job is read after the claim: it cannot change until this chunk is finished. */
  private claim(chunk: number): boolean {
    const { words } = this;
    if (Atomics.compareExchange(words, OPEN + chunk, this.version, 0) !== this.version) return false;
    try {
      this.kernels[words[KERNEL]](chunk, words[CUTS], words[ARGUMENTS]);
    } catch {
      Atomics.store(words, FAILED, 1);
    }
    if (Atomics.sub(words, UNFINISHED, 1) === 1) Atomics.notify(words, UNFINISHED);
    return true;
  }
}
