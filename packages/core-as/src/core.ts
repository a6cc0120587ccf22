import { ArgumentBlock } from "./argument-block.ts";
import type { KernelArguments, SerialResults } from "./generated/bindings.ts";
import { privateMemoryWasm, sharedMemoryWasm, workerSource } from "./generated/embedded.ts";
import { Arena, Heap, MAX_PAGES, type Region } from "./heap.ts";
import { type ChunkedName, instantiate, type Kernels, type SerialKernels, type SerialName } from "./kernels.ts";
import { type OutsideArray, OutsideArrays } from "./outside-arrays.ts";
import { canShareMemory, countCores, isShared, mayBlock, startThread, type Thread } from "./platform.ts";
import { MAX_CHUNKS, QUEUE_BYTES, WorkQueue } from "./work-queue.ts";
import type { WorkerMessage } from "./worker.ts";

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
  /** The part of `work` that is off the longest path, if every one of `threads` has a core. */
  overlapped = 0;
  /** @internal The threads that do run. */
  readonly running: number;
  private hasNewArrays = false;
  private readonly heap: Heap;
  private readonly cuts: Region<Uint32Array>;
  private readonly argumentBlock: ArgumentBlock;
  private readonly mayBlock = mayBlock();

  private constructor(
    memory: WebAssembly.Memory,
    private readonly kernels: Kernels,
    /** The threads that work is cut for, the caller's included. No more of them run than there are cores. */
    readonly threads: number,
    private readonly queue: WorkQueue | undefined,
    private readonly workers: Thread<WorkerMessage>[],
    private readonly outside: OutsideArrays,
  ) {
    this.running = 1 + workers.length;
    this.heap = new Heap(memory);
    this.cuts = this.arena().zeros(Uint32Array, MAX_CHUNKS + 1);
    this.argumentBlock = new ArgumentBlock(this.heap);
  }

  /** `threads` defaults to one per core. It is 1 where memory cannot be shared. */
  static async start(threads?: number): Promise<Core> {
    const count = canShareMemory() ? Math.min(threads ?? (await countCores()), MAX_THREADS) : 1;
    const shared = count > 1;
    const module = await compiled(shared ? sharedMemoryWasm : privateMemoryWasm);
    const memory = new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared });
    const outside = new OutsideArrays(memory);
    const kernels = await instantiate(module, memory, outside);
    if (!shared) return new Core(memory, kernels, 1, undefined, [], outside);
    const queue = new SharedArrayBuffer(QUEUE_BYTES);
    const workers: Thread<WorkerMessage>[] = [];
    // The cuts decide the result, and not who works on them. Threads without a core would only hold up the others.
    const running = Math.min(count, await countCores());
    for (let thread = 1; thread < running; thread++) {
      // A worker that fails to start claims no chunks, and the other threads do its share.
      const worker = await startThread<WorkerMessage, never>(
        workerSource,
        () => {},
        () => {},
      );
      worker.tell({ module, memory, queue, thread, threads: running });
      workers.push(worker);
    }
    return new Core(memory, kernels, count, new WorkQueue(queue, kernels, 0, running), workers, outside);
  }

  /** Stops the workers. */
  dispose(): void {
    for (const worker of this.workers.splice(0)) worker.stop();
  }

  /** @internal Whether every thread can read this array where it lies. */
  canLend(array: OutsideArray): boolean {
    return this.running === 1 || isShared(array);
  }

  /** @internal Lets kernels copy from and to an array, by the number that this returns, until it is taken back. */
  lend(array: OutsideArray): number {
    const { arrays } = this.outside;
    const number = arrays.includes(undefined) ? arrays.indexOf(undefined) : arrays.length;
    arrays[number] = array;
    this.hasNewArrays = true;
    return number;
  }

  /** @internal */
  takeBack(number: number): void {
    this.outside.arrays[number] = undefined;
    this.hasNewArrays = true;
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
      let low = cuts[chunk - 1];
      let high = count;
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

  /** @internal Counts a job's work, given that of each chunk. A thread takes a run of chunks. */
  count(chunkWork: readonly number[]): void {
    const loads = new Array<number>(this.threads).fill(0);
    for (const [chunk, work] of chunkWork.entries())
      loads[Math.floor((chunk * this.threads) / chunkWork.length)] += work;
    const sum = loads.reduce((all, load) => all + load, 0);
    this.work += sum;
    this.overlapped += sum - Math.max(...loads);
  }

  /** @internal Runs a kernel once per chunk, on all threads. */
  run<Name extends ChunkedName>(name: Name, cuts: number[], args: KernelArguments[Name]): void {
    const kernel = this.kernels[name];
    const chunks = cuts.length - 1;
    const address = this.argumentBlock.write(name, args);
    this.cuts.view.set(cuts);
    if (this.hasNewArrays && chunks > 1) this.sendArrays();
    if (this.queue && chunks > 1) this.queue.run(kernel, chunks, this.cuts.address, address, this.mayBlock);
    else for (let chunk = 0; chunk < chunks; chunk++) kernel(chunk, this.cuts.address, address);
  }

  /** @internal Runs a kernel on this thread. */
  call<Name extends SerialName>(name: Name, args: KernelArguments[Name]): SerialResults[Name] {
    const kernels: SerialKernels = this.kernels;
    return kernels[name](this.argumentBlock.write(name, args));
  }

  private sendArrays(): void {
    this.hasNewArrays = false;
    if (!this.queue) return;
    const version = this.queue.nextVersion();
    for (const worker of this.workers) worker.tell({ version, arrays: this.outside.arrays });
  }
}
