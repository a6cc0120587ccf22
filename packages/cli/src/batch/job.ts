// A case as plain JSON that names its files by their content, so that any thread or machine can solve it.
import { createHash } from "node:crypto";
import { InputError, type Plan } from "@minpen/model";
import type { ReadOptions } from "@minpen/model/formats";
import type { Settings } from "@minpen/solvers";

export interface StoredFile {
  /** Only for messages: whoever solves a job opens no path. */
  name: string;
  /** SHA-256 */
  hash: string;
  size: number;
}

export interface StoredFolder {
  name: string;
  files: [string, StoredFile][];
}

export type Stored = StoredFile | StoredFolder;

export type JobSettings = Omit<Settings, "start" | "signal" | "onProgress">;

export interface Job {
  /** The case's own file, or the files of one workspace. */
  main: StoredFile[];
  /** By reference, as the case writes it. A text is why it could not be read. */
  references: [string, Stored | string][];
  start?: StoredFile;
  settings: JobSettings;
  robust?: ReadOptions["robust"];
  /** Jobs with the same key have the same doses, and only those need these files. Absent if no other job shares them. */
  doses?: { key: string; hashes: string[]; isWorkspace: boolean };
  /** A guess at the most memory that it takes. */
  bytes: number;
}

export interface Failure {
  error: string;
  /** False for a fault in minpen or in the machine. */
  isBadInput: boolean;
}

export type Outcome = { plan: Plan } | Failure;

/** Gives bytes that the caller may keep or hand over. */
export type Fetch = (file: StoredFile) => Uint8Array | Promise<Uint8Array>;

export interface Handover {
  signal?: AbortSignal;
  /** Called once the job's files have been passed on. A later `fetch` may have to read them again. */
  onSent?: () => void;
}

/** Where jobs get solved: on local threads, or through a queue. */
export interface Executor {
  /** How many jobs are worth handing over at once. */
  readonly lanes: number;
  /** `id` stays the same from run to run. It rejects only if no job can go on. */
  solve(job: Job, fetch: Fetch, id: string, handover?: Handover): Promise<Outcome>;
  close(): Promise<void>;
}

/** Node refuses to hash 2 GiB or more in one call. */
const HASHED_AT_ONCE = 2 ** 24;

export function hashOf(contents: string | Uint8Array): string {
  const bytes = typeof contents === "string" ? Buffer.from(contents) : contents;
  const hash = createHash("sha256");
  for (let at = 0; at < bytes.length; at += HASHED_AT_ONCE) hash.update(bytes.subarray(at, at + HASHED_AT_ONCE));
  return hash.digest("hex");
}

export function filesIn(stored: Stored | string | undefined): StoredFile[] {
  if (typeof stored !== "object") return [];
  return "files" in stored ? stored.files.map(([, file]) => file) : [stored];
}

/** Each content once. */
export function filesOf({ main, references, start }: Job): StoredFile[] {
  const all = [...main, ...references.map(([, stored]) => stored), start].flatMap(filesIn);
  return [...new Map(all.map((file) => [file.hash, file])).values()];
}

/** All that decides the plan, and no path. Any count of threads gives a plan that is as good. */
export function fingerprintOf({ main, references, start, settings, robust }: Omit<Job, "bytes">): string {
  const contentOf = (stored: Stored | string): unknown =>
    typeof stored === "string" || !("files" in stored)
      ? filesIn(stored)[0]?.hash
      : stored.files.map(([name, { hash }]) => [name, hash]);
  const asked = Object.entries({ ...settings, ...robust, threads: undefined }).filter(
    ([, value]) => value !== undefined,
  );
  return hashOf(
    JSON.stringify([main.map(contentOf), references.map(([, stored]) => contentOf(stored)), start?.hash, asked.sort()]),
  );
}

export function failureOf(error: unknown): Failure {
  if (error instanceof InputError) return { error: error.message, isBadInput: true };
  return { error: `this is a fault in minpen or its machine, not in your input: ${error}`, isBadInput: false };
}
