// The entry point of a worker thread. The build bundles it into a string.

import { instantiate } from "./kernels.ts";
import { type OutsideArray, OutsideArrays } from "./outside-arrays.ts";
import type { Port } from "./platform.ts";
import { FIRST_VERSION, WorkQueue } from "./work-queue.ts";

interface WorkerStart {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  queue: SharedArrayBuffer;
  thread: number;
  threads: number;
}

/** The start comes first, and then each new version of the outside arrays. */
export type WorkerMessage = WorkerStart | { version: number; arrays: (OutsideArray | undefined)[] };

declare const port: Port<WorkerMessage, never>;

let version = FIRST_VERSION;
let outside: OutsideArrays;
let queue: WorkQueue | undefined;

port.listen(async (message) => {
  if ("version" in message) {
    version = message.version;
    outside.arrays = message.arrays;
  } else {
    outside = new OutsideArrays(message.memory);
    const kernels = await instantiate(message.module, message.memory, outside);
    kernels.setThread(message.thread);
    queue = new WorkQueue(message.queue, kernels, message.thread, message.threads);
  }
  queue?.serve(version);
});
