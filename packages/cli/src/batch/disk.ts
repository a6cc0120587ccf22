// Reads and hashes on Node's own threads, so that the event loop stays free to feed the pool.
import { createHash, subtle } from "node:crypto";
import { type FileHandle, open } from "node:fs/promises";
import { setImmediate as breathe } from "node:timers/promises";
import { MAX_FILE_BYTES } from "@minpen/model/internal/formats";
import { fileError } from "../files.ts";
import { hashOf } from "./job.ts";

/** Up to this size, asking another thread takes longer than the work. */
export const SMALL_BYTES = 2 ** 16;
/** Node reads less than 2 GiB at once. */
const READ_AT_ONCE = 2 ** 30;
/** `subtle.digest` works on a copy, so a larger file is hashed in pieces between other events. */
const MOST_COPIED_BYTES = 2 ** 27;
const PIECE_BYTES = 2 ** 22;

/** Gives fewer bytes where the file ends, in a buffer of their own. */
export type ReadAt = (position: number, length: number) => Promise<Uint8Array>;

async function readAt(handle: FileHandle, position: number, length: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length; ) {
    const { bytesRead } = await handle.read(bytes.subarray(at), 0, Math.min(READ_AT_ONCE, length - at), position + at);
    if (bytesRead === 0) return bytes.subarray(0, at);
    at += bytesRead;
  }
  return bytes;
}

/** For a regular file. Its faults are worded as `readBytes` words them. */
export async function withFile<Result>(
  path: string,
  use: (read: ReadAt, size: number) => Promise<Result>,
): Promise<Result> {
  let handle: FileHandle | undefined;
  try {
    const opened = await open(path, "r");
    handle = opened;
    const { size } = await opened.stat();
    if (size > MAX_FILE_BYTES) throw new Error(`it has ${size} bytes, and a file may have up to ${MAX_FILE_BYTES}`);
    return await use((position, length) => readAt(opened, position, length), size);
  } catch (error) {
    throw fileError(path, "read", error);
  } finally {
    await handle?.close();
  }
}

/** The same value as `hashOf`. */
export async function hashAside(bytes: Uint8Array): Promise<string> {
  if (bytes.length <= SMALL_BYTES) return hashOf(bytes);
  if (bytes.length <= MOST_COPIED_BYTES) return Buffer.from(await subtle.digest("SHA-256", bytes)).toString("hex");
  const hash = createHash("sha256");
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    hash.update(bytes.subarray(at, at + PIECE_BYTES));
    await breathe();
  }
  return hash.digest("hex");
}
