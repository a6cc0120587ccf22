// What a submitter and a worker keep in Redis.
import { createHash } from "node:crypto";
import type { Redis } from "ioredis";
import type { Job, Outcome, StoredFile } from "../batch/job.ts";

export const QUEUE = { name: "cases", prefix: "minpen" };
/** Goes up when an older worker would misread a job. */
export const PROTOCOL = 1;
/** How long Redis keeps what a submitter never came back for. */
export const KEEP_SECONDS = 7 * 24 * 3600;

export interface Ticket {
  protocol: number;
  /** Stands for the submitter's machine and folder, so that a second run finds the first one's jobs. */
  batch: string;
  job: Job;
}

/** `lost` when a file or the job's place in its batch is no longer in Redis. */
export type Reply = Outcome | { lost: true };

/** A set of the jobs that the batch still wants, and one of the files that it has sent. */
export const jobsKey = (batch: string): string => `${QUEUE.prefix}:batch:${batch}:jobs`;
export const filesKey = (batch: string): string => `${QUEUE.prefix}:batch:${batch}:files`;
export const fileKey = (batch: string, hash: string): string => `${QUEUE.prefix}:batch:${batch}:file:${hash}`;

/** Redis answers nobody else while it moves a value, so a file goes in pieces. */
const PIECE_BYTES = 2 ** 22;

const piecesOf = ({ size }: StoredFile): number => Math.max(1, Math.ceil(size / PIECE_BYTES));

/** Sends nothing if the file is there. */
export async function putFile(
  client: Redis,
  batch: string,
  file: StoredFile,
  read: () => Uint8Array | Promise<Uint8Array>,
): Promise<void> {
  const key = fileKey(batch, file.hash);
  const [, held] = await Promise.all([
    client.sadd(filesKey(batch), key),
    client.hlen(key),
    client.expire(filesKey(batch), KEEP_SECONDS),
  ]);
  if (held === piecesOf(file)) return;
  const { buffer, byteOffset, length } = await read();
  const bytes = Buffer.from(buffer, byteOffset, length);
  for (let piece = 0; piece < piecesOf(file); piece++) {
    const part = bytes.subarray(piece * PIECE_BYTES, (piece + 1) * PIECE_BYTES);
    await Promise.all([client.hset(key, piece, part), client.expire(key, KEEP_SECONDS)]);
  }
}

/** Undefined unless it is there whole. A file that does not match its hash is removed, to be sent again. */
export async function getFile(client: Redis, batch: string, file: StoredFile): Promise<Uint8Array | undefined> {
  const key = fileKey(batch, file.hash);
  const bytes = new Uint8Array(file.size);
  // Hashing gigabytes at the end would keep the worker from renewing its lock on the job.
  const hash = createHash("sha256");
  for (let piece = 0; piece < piecesOf(file); piece++) {
    const part = await client.hgetBuffer(key, String(piece));
    if (!part) return undefined;
    part.copy(bytes.subarray(piece * PIECE_BYTES));
    hash.update(part);
  }
  if (hash.digest("hex") === file.hash) return bytes;
  await client.unlink(key);
  return undefined;
}
