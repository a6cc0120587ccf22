// One thread's side of the arrays that kernels use, though they lie outside the WebAssembly memory.

export type OutsideArray = Int32Array | Float32Array | Float64Array;

/** The functions of assembly/host.ts. */
export interface HostFunctions {
  copyIn(array: number, first: number, count: number, to: number): number;
  copyOut(array: number, first: number, count: number, from: number): void;
}

const HAS_BUFFER = typeof process === "object" && process.versions?.node !== undefined;
/** V8 copies shared memory word by word. Node's `fill` copies at full speed, but takes longer to call. */
const NATIVE_FROM_BYTES = 2048;

export class OutsideArrays {
  /** By number. */
  arrays: (OutsideArray | undefined)[] = [];
  private buffer: Buffer | undefined;
  private integers = new Int32Array();
  private singles = new Float32Array();
  private doubles = new Float64Array();

  constructor(private readonly memory: WebAssembly.Memory) {}

  readonly functions: HostFunctions = {
    // WebAssembly passes its unsigned numbers as signed ones.
    copyIn: (number, first, count, to) => {
      const array = this.arrays[number] as OutsideArray;
      const size = array.BYTES_PER_ELEMENT;
      if (HAS_BUFFER && count * size >= NATIVE_FROM_BYTES) {
        const bytes = new Uint8Array(array.buffer, array.byteOffset + first * size, count * size);
        this.bufferTo((to >>> 0) + bytes.length).fill(bytes, to >>> 0, (to >>> 0) + bytes.length);
        return to;
      }
      const entries = array.subarray(first, first + count);
      // V8 copies shared memory byte by byte unless both ends are aligned alike.
      const address = (to >>> 0) + (entries.byteOffset & 4);
      this.viewLike(entries, address + entries.byteLength).set(entries, address / entries.BYTES_PER_ELEMENT);
      return address;
    },
    copyOut: (number, first, count, from) => {
      const array = this.arrays[number] as OutsideArray;
      const start = from >>> 2;
      array.set(this.viewLike(array, 4 * (start + count)).subarray(start, start + count), first);
    },
  };

  private bufferTo(end: number): Buffer {
    if (!this.buffer || this.buffer.length < end) this.buffer = Buffer.from(this.memory.buffer);
    return this.buffer;
  }

  /** The memory, at least up to `end`. It may have grown since the last call. */
  private viewLike(array: OutsideArray, end: number): OutsideArray {
    if (4 * this.integers.length < end) {
      const { buffer } = this.memory;
      this.integers = new Int32Array(buffer);
      this.singles = new Float32Array(buffer);
      this.doubles = new Float64Array(buffer);
    }
    return array instanceof Int32Array ? this.integers : array instanceof Float32Array ? this.singles : this.doubles;
  }
}
