import { BOARD_BYTES, Board, MAX_CHUNKS } from "./board.ts";
import { privateMemoryWasm, sharedMemoryWasm, workerSource } from "./generated/embedded.ts";
import { Arena, Heap, MAX_PAGES, type Region } from "./heap.ts";
import { instantiate, type Jobs, type Kernels } from "./kernels.ts";
import { canShareMemory, countCores, mayBlock, startThread } from "./platform.ts";
import type { WorkerStart } from "./worker.ts";

const MAX_THREADS = MAX_CHUNKS / 4;
const modules = new Map<string, Promise<WebAssembly.Module>>();

function compiled(base64: string): Promise<WebAssembly.Module> {
  const module = modules.get(base64) ?? WebAssembly.compile(Uint8Array.from(atob(base64), (c) => c.charCodeAt(0)));
  modules.set(base64, module);
  return module;
}

/** One WebAssembly memory, and the threads that work on it. */
export class Core {
  /** Grows with the work done, in the same way on every machine. Sweeping one tile counts 1. */
  work = 0;
  private readonly heap: Heap;
  private readonly cuts: Region<Uint32Array>;
  private readonly mayBlock = mayBlock();

  private constructor(
    memory: WebAssembly.Memory,
    /** @internal */ readonly kernels: Kernels,
    /** The threads that work is cut for, the caller's included. No more of them run than there are cores. */
    readonly threads: number,
    private readonly board: Board | undefined,
    private readonly stops: (() => void)[],
  ) {
    this.heap = new Heap(memory);
    this.cuts = this.arena().zeros(Uint32Array, MAX_CHUNKS + 1);
  }

  /** `threads` defaults to one per core. It is 1 where memory cannot be shared. */
  static async start(threads?: number): Promise<Core> {
    const count = canShareMemory() ? Math.min(threads ?? (await countCores()), MAX_THREADS) : 1;
    const shared = count > 1;
    const module = await compiled(shared ? sharedMemoryWasm : privateMemoryWasm);
    const memory = new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared });
    const kernels = await instantiate(module, memory);
    if (!shared) return new Core(memory, kernels, 1, undefined, []);
    const board = new SharedArrayBuffer(BOARD_BYTES);
    const stops: (() => void)[] = [];
    // The cuts decide the result, and not who works on them. Threads without a core would only hold up the others.
    const running = Math.min(count, await countCores());
    for (let thread = 1; thread < running; thread++) {
      // A worker that fails to start claims no chunks, and the other threads do its share.
      const worker = await startThread<WorkerStart, never>(
        workerSource,
        () => {},
        () => {},
      );
      worker.tell({ module, memory, board, thread, threads: running });
      stops.push(worker.stop);
    }
    return new Core(memory, kernels, count, new Board(board, kernels, 0, running), stops);
  }

  /** Stops the workers. */
  dispose(): void {
    for (const stop of this.stops.splice(0)) stop();
  }

  /** @internal */
  arena(): Arena {
    return new Arena(this.heap);
  }

  /** @internal Lends scratch memory for the length of one call. */
  withScratch<Result>(use: (scratch: Arena) => Result): Result {
    const scratch = this.arena();
    try {
      return use(scratch);
    } finally {
      scratch.release();
    }
  }

  /**
   * @internal Cuts `count` items into an equal share per thread, and each share into chunks of about `grain` work
   * or more. The chunks of a share shrink, so a thread that finishes first takes over only small ones.
   * One thread cuts as two do, so both add up their floats in the same order.
   */
  cut(count: number, workBefore: (item: number) => number, grain: number): number[] {
    const total = workBefore(count);
    const shares = Math.min(Math.max(2, this.threads), Math.max(1, Math.floor(total / grain)));
    const each = shares === 1 ? 1 : Math.min(4, Math.floor(total / grain / shares));
    const chunks = shares * each;
    const cuts = [0];
    for (let chunk = 1; chunk < chunks; chunk++) {
      const before = (total * (Math.floor(chunk / each) + 1 - (1 - (chunk % each) / each) ** 2)) / shares;
      let [low, high] = [cuts[chunk - 1], count];
      while (low < high) {
        const middle = Math.floor((low + high) / 2);
        if (workBefore(middle) < before) low = middle + 1;
        else high = middle;
      }
      cuts.push(low);
    }
    cuts.push(count);
    return cuts;
  }

  /** @internal Runs a kernel once per chunk, on all threads. */
  run<Name extends keyof Jobs>(name: Name, cuts: number[], ...args: Jobs[Name]): void {
    const kernel = this.kernels[name];
    const chunks = cuts.length - 1;
    this.cuts.view.set(cuts);
    if (this.board && chunks > 1) this.board.run(kernel, chunks, [this.cuts.pointer, ...args], this.mayBlock);
    else for (let chunk = 0; chunk < chunks; chunk++) kernel(chunk, this.cuts.pointer, ...args);
  }
}
