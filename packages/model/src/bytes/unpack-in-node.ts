// Runs one of Node's zlib streams on another thread, straight into a buffer that the solver's threads can read.
import type { Transform } from "node:stream";
import { isShared, newBuffer } from "@minpen/core-as/internal";

const PAGE_BYTES = 4096;
/** Between looks at whether the stream has ended. */
const TOUCHED_AT_ONCE = 2 ** 21;

/** The first write to a page of memory can cost more than unpacking it. Adding 0 is such a write, and undoes no other. */
async function touchPages(buffer: ArrayBuffer, isDone: () => boolean): Promise<void> {
  const words = new Int32Array(buffer, 0, buffer.byteLength >>> 2);
  for (let end = buffer.byteLength - 4; end > 0 && !isDone(); end -= TOUCHED_AT_ONCE) {
    for (let at = end; at >= 0 && at > end - TOUCHED_AT_ONCE; at -= PAGE_BYTES) Atomics.add(words, at >>> 2, 0);
    await new Promise(setImmediate);
  }
}

async function joinChunks(stream: AsyncIterable<Uint8Array>, size: number): Promise<Uint8Array> {
  let bytes: Uint8Array = new Uint8Array();
  for await (const chunk of stream) {
    const length = bytes.length + chunk.length;
    if (length > size) throw new Error("it holds more than it states");
    bytes = bytes.length === 0 ? chunk : Buffer.concat([bytes, chunk]);
  }
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** `start` makes the stream. Throws if it is damaged or holds more than `size` bytes. */
export async function unpackInNode(
  start: (options: { chunkSize: number }) => Transform,
  pieces: Uint8Array[],
  size: number,
): Promise<Uint8Array> {
  // One chunk that is never full is handed over with no second copy.
  const chunkSize = size + 64;
  const stream = start({ chunkSize });
  const chunk = Buffer.from(newBuffer(chunkSize));
  // Node has no option for the buffer. Should it come to ignore this field, its own chunk is the result.
  if (isShared(chunk)) Object.assign(stream, { _outBuffer: chunk });
  for (const piece of pieces) stream.write(piece);
  stream.end();
  let isDone = !isShared(chunk);
  const touched = touchPages(chunk.buffer, () => isDone);
  try {
    return await joinChunks(stream, size);
  } finally {
    isDone = true;
    await touched;
  }
}
