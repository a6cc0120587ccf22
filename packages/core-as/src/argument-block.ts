import { ARGUMENT_BYTES, type KernelArguments, writeArguments } from "./generated/bindings.ts";
import type { Heap } from "./heap.ts";
import type { ArgumentViews } from "./pointer.ts";

function viewsAt({ buffer }: WebAssembly.Memory, address: number): ArgumentViews {
  return {
    address,
    bytes: new Uint8Array(buffer, address, ARGUMENT_BYTES),
    words: new Uint32Array(buffer, address, ARGUMENT_BYTES / 4),
    floats: new Float32Array(buffer, address, ARGUMENT_BYTES / 4),
    doubles: new Float64Array(buffer, address, ARGUMENT_BYTES / 8),
  };
}

/** Where kernels find their arguments. One block serves all, since a call ends on every thread before the next starts. */
export class ArgumentBlock {
  private views: ArgumentViews;

  constructor(private readonly heap: Heap) {
    this.views = viewsAt(heap.memory, heap.take(ARGUMENT_BYTES, true));
  }

  /** Returns the address to call the kernel with. */
  write<Name extends keyof KernelArguments>(name: Name, args: KernelArguments[Name]): number {
    // Growth detaches the views of a memory that is not shared.
    if (this.views.bytes.length === 0) this.views = viewsAt(this.heap.memory, this.views.address);
    writeArguments[name](this.views, args);
    return this.views.address;
  }
}
