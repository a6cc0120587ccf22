import { SHARED_FROM_BYTES } from "@minpen/core-as/internal";
import { Unzlib } from "fflate";
import { unpackInNode } from "./unpack-in-node.ts";

/** Deflate cannot shrink data by more than this factor, so a larger stated size is false. */
export const MAX_DEFLATE_RATIO = 1040;

/** The first bytes that the stream holds: a few hundred at least, if it has them. */
export function inflateStart(packed: Uint8Array): Uint8Array {
  let start: Uint8Array = new Uint8Array();
  new Unzlib((chunk) => {
    start = chunk;
  }).push(packed.subarray(0, 1024));
  return start;
}

async function inflateInNode(packed: Uint8Array, size: number): Promise<Uint8Array> {
  // The name is a variable so that bundlers for the browser leave the import alone.
  const name = ["node", "zlib"].join(":");
  const zlib: typeof import("node:zlib") = await import(/* @vite-ignore */ /* webpackIgnore: true */ name);
  if (size >= SHARED_FROM_BYTES) return unpackInNode(zlib.createInflate, [packed], size);
  // One chunk that is never full is handed back as it is, with no second copy.
  const { buffer, byteOffset, length } = zlib.inflateSync(packed, { chunkSize: size + 64, maxOutputLength: size });
  return new Uint8Array(buffer, byteOffset, length);
}

export async function inflateWithStreams(packed: Uint8Array, size: number): Promise<Uint8Array> {
  const reader = new Blob([packed as Uint8Array<ArrayBuffer>])
    .stream()
    .pipeThrough(new DecompressionStream("deflate"))
    .getReader();
  const bytes = new Uint8Array(size);
  let length = 0;
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    bytes.set(next.value, length);
    length += next.value.length;
  }
  return bytes.subarray(0, length);
}

/** Throws if the stream is damaged or holds more than `size` bytes. */
export function inflate(packed: Uint8Array, size: number): Promise<Uint8Array> {
  return typeof process === "object" && process.versions?.node
    ? inflateInNode(packed, size)
    : inflateWithStreams(packed, size);
}
