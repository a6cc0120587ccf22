// HDF5 follows the list of free blocks in a group's heap with no check that it ends, and takes memory at each step.
import { startsWith } from "../../bytes/file.ts";

const SIGNATURE = "\x89HDF\r\n\x1a\n";
/** The signature and version, then the size of the data, the first free block and the address of the data. */
const HEAP = { mark: "HEAP\0", size: 8, free: 16, data: 24 };
const FREE_BLOCK_BYTES = 16;
const END_OF_LIST = 1;

/** Addresses count from the signature, which is at byte 0, or after a header of 512, 1024, ... bytes, such as MATLAB's. */
function baseOf(bytes: Uint8Array): number {
  let base = 0;
  while (base < bytes.length && !startsWith(bytes.subarray(base), SIGNATURE)) base = Math.max(512, 2 * base);
  return base;
}

/** The position of the heap at which there are more free blocks than the file has room for, if there is one. */
export function endlessHeap(bytes: Uint8Array): number | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const read = (at: number): number => (at + 8 <= bytes.length ? Number(view.getBigUint64(at, true)) : Infinity);
  const [first, second] = [...HEAP.mark].map((character) => character.charCodeAt(0));
  const base = baseOf(bytes);
  let blocksLeft = bytes.length / FREE_BLOCK_BYTES;
  for (let at = bytes.indexOf(first); at >= 0; at = bytes.indexOf(first, at + 1)) {
    if (bytes[at + 1] !== second || !startsWith(bytes.subarray(at), HEAP.mark)) continue;
    const size = read(at + HEAP.size);
    const data = base + read(at + HEAP.data);
    for (let block = read(at + HEAP.free); block !== END_OF_LIST && block < size; block = read(data + block)) {
      if (--blocksLeft < 0) return at;
    }
  }
  return undefined;
}
