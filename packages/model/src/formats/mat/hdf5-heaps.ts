// HDF5 follows the list of free blocks in a group's heap with no check that it ends, and takes memory at each step.
import { startsWith } from "../../bytes/file.ts";

/** Addresses count from the end of MATLAB's header. */
const BASE = 512;
/** The signature and version, then the size of the data, the first free block and the address of the data. */
const HEAP = { mark: "HEAP\0", size: 8, free: 16, data: 24 };
const FREE_BLOCK_BYTES = 16;
const END_OF_LIST = 1;

/** The position of the heap at which there are more free blocks than the file has room for, if there is one. */
export function endlessHeap(bytes: Uint8Array): number | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const read = (at: number): number => (at + 8 <= bytes.length ? Number(view.getBigUint64(at, true)) : Infinity);
  const [first, second] = [...HEAP.mark].map((character) => character.charCodeAt(0));
  let blocksLeft = bytes.length / FREE_BLOCK_BYTES;
  for (let at = bytes.indexOf(first); at >= 0; at = bytes.indexOf(first, at + 1)) {
    if (bytes[at + 1] !== second || !startsWith(bytes.subarray(at), HEAP.mark)) continue;
    const size = read(at + HEAP.size);
    const data = BASE + read(at + HEAP.data);
    for (let block = read(at + HEAP.free); block !== END_OF_LIST && block < size; block = read(data + block)) {
      if (--blocksLeft < 0) return at;
    }
  }
  return undefined;
}
