// The WebAssembly module's exports. assembly/ declares each kernel's arguments, and says what it does.

import type { KernelArguments, SerialResults } from "./generated/bindings.ts";
import type { OutsideArrays } from "./outside-arrays.ts";

/** The kernels that run on the calling thread alone. */
export type SerialName = keyof SerialResults;
/** The kernels that run in chunks, on all threads. */
export type ChunkedName = Exclude<keyof KernelArguments, SerialName>;

/** `cuts` and `args` are addresses. */
export type ChunkKernel = (chunk: number, cuts: number, args: number) => void;

export type SerialKernels = { [Name in SerialName]: (args: number) => SerialResults[Name] };

export interface Kernels extends SerialKernels, Record<ChunkedName, ChunkKernel> {
  setThread(thread: number): void;
}

export async function instantiate(
  module: WebAssembly.Module,
  memory: WebAssembly.Memory,
  outside: OutsideArrays,
): Promise<Kernels> {
  const { exports } = await WebAssembly.instantiate(module, { env: { memory }, host: { ...outside.functions } });
  return exports as unknown as Kernels;
}
