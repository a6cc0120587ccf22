// The entry point of a worker thread. The build bundles it into a string.
import { Board } from "./board.ts";
import { instantiate } from "./kernels.ts";
import type { WorkerStart } from "./platform.ts";

/** Defined by the line that platform.ts puts in front of this script. */
declare const onStart: (begin: (start: WorkerStart) => void) => void;

onStart(async ({ module, memory, board, thread, threads }: WorkerStart): Promise<void> => {
  const kernels = await instantiate(module, memory);
  kernels.setThread(thread);
  new Board(board, kernels, thread, threads).serve();
});
