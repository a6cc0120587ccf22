// The entry point of a worker thread. The build bundles it into a string.

import { instantiate } from "./kernels.ts";
import type { Port } from "./platform.ts";
import { WorkQueue } from "./work-queue.ts";

export interface WorkerStart {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  queue: SharedArrayBuffer;
  thread: number;
  threads: number;
}

declare const port: Port<WorkerStart, never>;

port.listen(async ({ module, memory, queue, thread, threads }) => {
  const kernels = await instantiate(module, memory);
  kernels.setThread(thread);
  new WorkQueue(queue, kernels, thread, threads).serve();
});
