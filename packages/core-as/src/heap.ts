import type { ArrayType, NumberArray, RecordType } from "./pointer.ts";

const PAGE_BYTES = 65536;
export const MAX_PAGES = 65536;
const CACHE_LINE = 64;

/** The work does not fit in the 4 GiB that WebAssembly can address. */
export class OutOfMemoryError extends RangeError {
  override name = "OutOfMemoryError";

  constructor(bytes: number) {
    super(`${(bytes / 2 ** 30).toFixed(1)} GiB or more of WebAssembly memory are needed, and at most 4 GiB can be had`);
  }
}

/** An array in the core's memory. Take `view` afresh after anything that allocates: growth can detach the old one. */
export class Region<View extends NumberArray> {
  private cached: View;

  constructor(
    private readonly memory: WebAssembly.Memory,
    readonly type: ArrayType<View>,
    readonly address: number,
    readonly length: number,
  ) {
    this.cached = new type(memory.buffer, address, length);
  }

  get view(): View {
    if (this.cached.length !== this.length) this.cached = new this.type(this.memory.buffer, this.address, this.length);
    return this.cached;
  }

  /** The part of the array from `index` on. */
  from(index: number): { readonly address: number; readonly type: ArrayType<View> } {
    return { address: this.address + index * this.type.BYTES_PER_ELEMENT, type: this.type };
  }
}

/** An array of records in the core's memory. Field f of record i is `view[i * type.length + type.fields[f]]`. */
export class Records<Type extends RecordType> {
  readonly address: number;

  constructor(
    readonly type: Type,
    private readonly numbers: Region<NumberArray>,
  ) {
    this.address = numbers.address;
  }

  get view(): NumberArray {
    return this.numbers.view;
  }

  addressOf(index: number): number {
    return this.numbers.from(index * this.type.length).address;
  }

  get(index: number, field: keyof Type["fields"] & string): number {
    return this.view[index * this.type.length + this.type.fields[field]];
  }

  set(index: number, record: Record<keyof Type["fields"], number>): void {
    const { length, fields } = this.type;
    const { view } = this;
    for (const field in fields) view[index * length + fields[field]] = record[field];
  }
}

interface Span {
  start: number;
  end: number;
}

/** First-fit allocation over the spans in use, of which there are only dozens. */
export class Heap {
  private readonly used: Span[] = [];
  /** Memory above this address was never handed out, so it is still zero. */
  private untouched = 0;

  constructor(readonly memory: WebAssembly.Memory) {}

  /** Bytes on a cache line of their own. */
  take(bytes: number, isZeroed: boolean): number {
    const size = Math.max(1, Math.ceil(bytes / CACHE_LINE)) * CACHE_LINE;
    let start = CACHE_LINE;
    let place = 0;
    while (place < this.used.length && this.used[place].start - start < size) start = this.used[place++].end;
    const end = start + size;
    this.reach(end);
    this.used.splice(place, 0, { start, end });
    if (isZeroed && start < this.untouched)
      new Float64Array(this.memory.buffer, start, (Math.min(end, this.untouched) - start) / 8).fill(0);
    this.untouched = Math.max(this.untouched, end);
    return start;
  }

  giveBack(address: number): void {
    this.used.splice(
      this.used.findIndex((span) => span.start === address),
      1,
    );
  }

  /** Grows by doubling: untouched pages cost nothing, and every growth interrupts all threads. */
  private reach(end: number): void {
    const pages = this.memory.buffer.byteLength / PAGE_BYTES;
    const needed = Math.ceil(end / PAGE_BYTES);
    if (needed <= pages) return;
    if (needed >= MAX_PAGES) throw new OutOfMemoryError(end);
    for (const wanted of [Math.min(2 * needed, MAX_PAGES - 1), needed]) {
      try {
        this.memory.grow(wanted - pages);
        return;
      } catch {
        if (wanted === needed) throw new OutOfMemoryError(end);
      }
    }
  }
}

/** Regions that are released together. */
export class Arena {
  private readonly addresses: number[] = [];

  constructor(private readonly heap: Heap) {}

  zeros<View extends NumberArray>(type: ArrayType<View>, length: number): Region<View> {
    return this.take(type, length, true);
  }

  /** It holds whatever was there. Pages that are never written cost nothing. */
  uninitialised<View extends NumberArray>(type: ArrayType<View>, length: number): Region<View> {
    return this.take(type, length, false);
  }

  copy<View extends NumberArray>(type: ArrayType<View>, values: ArrayLike<number>): Region<View> {
    const region = this.uninitialised(type, values.length);
    region.view.set(values);
    return region;
  }

  /** They start as zeros. */
  records<Type extends RecordType>(type: Type, count: number): Records<Type> {
    return new Records(type, this.zeros(type.array, count * type.length));
  }

  release(): void {
    for (const address of this.addresses.splice(0)) this.heap.giveBack(address);
  }

  private take<View extends NumberArray>(type: ArrayType<View>, length: number, isZeroed: boolean): Region<View> {
    const address = this.heap.take(length * type.BYTES_PER_ELEMENT, isZeroed);
    this.addresses.push(address);
    return new Region(this.heap.memory, type, address, length);
  }
}
