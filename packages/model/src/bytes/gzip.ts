// gzip streams and their checksum, through the platform's own library where it has one.

import { Gunzip } from "fflate";
import { startsWith } from "./file.ts";
import { unpackInNode } from "./unpack-in-node.ts";

export function isGzip(bytes: Uint8Array): boolean {
  return startsWith(bytes, "\x1f\x8b\x08");
}

/** The first bytes that the stream holds, or none if it is damaged there. */
export function gunzipStart(packed: Uint8Array): Uint8Array {
  let start: Uint8Array = new Uint8Array();
  try {
    new Gunzip((chunk) => {
      if (start.length === 0) start = chunk;
    }).push(packed.subarray(0, 1024));
  } catch {
    // The damage may lie after the start, and then the reader reports it.
  }
  return start;
}

type Zlib = typeof import("node:zlib");

async function nodeZlib(): Promise<Zlib | undefined> {
  // The name is a variable so that bundlers for the browser leave the import alone.
  const name = ["node", "zlib"].join(":");
  const isNode = typeof process === "object" && process.versions?.node;
  return isNode ? import(/* @vite-ignore */ /* webpackIgnore: true */ name) : undefined;
}

export async function gunzipWithStreams(pieces: Uint8Array[], size: number): Promise<Uint8Array> {
  const reader = new Blob(pieces as Uint8Array<ArrayBuffer>[])
    .stream()
    .pipeThrough(new DecompressionStream("gzip"))
    .getReader();
  const bytes = new Uint8Array(size);
  let length = 0;
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    if (length + next.value.length > size) throw new Error("it holds more than it states");
    bytes.set(next.value, length);
    length += next.value.length;
  }
  return bytes.subarray(0, length);
}

/** The stream is the pieces, one after another. Throws if it is damaged or holds more than `size` bytes. */
export async function gunzip(pieces: Uint8Array[], size: number): Promise<Uint8Array> {
  const zlib = await nodeZlib();
  return zlib ? unpackInNode(zlib.createGunzip, pieces, size) : gunzipWithStreams(pieces, size);
}

/** Table t gives the remainder of a byte that t zero bytes follow. */
function crcTables(): Int32Array {
  const tables = new Int32Array(4 * 256);
  for (let i = 0; i < tables.length; i++) {
    let remainder = i < 256 ? i : tables[i - 256];
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
    tables[i] = remainder;
  }
  return tables;
}

export function crc32InScript(bytes: Uint8Array): number {
  const tables = crcTables();
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let crc = -1;
  let i = 0;
  for (; i + 4 <= bytes.length; i += 4) {
    crc ^= view.getInt32(i, true);
    crc =
      tables[768 + (crc & 0xff)] ^
      tables[512 + ((crc >>> 8) & 0xff)] ^
      tables[256 + ((crc >>> 16) & 0xff)] ^
      tables[crc >>> 24];
  }
  for (; i < bytes.length; i++) crc = tables[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** The checksum of gzip and zip. Node has its own from 20.15. */
export async function crc32(bytes: Uint8Array): Promise<number> {
  return ((await nodeZlib())?.crc32 ?? crc32InScript)(bytes);
}
