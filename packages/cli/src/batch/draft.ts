// A job before its large files have been hashed.
import { guessBytes } from "../memory.ts";
import { filesIn, filesOf, hashOf, type Job, type Stored, type StoredFile } from "./job.ts";
import type { LocalFiles } from "./local-files.ts";

export interface Draft {
  job: Omit<Job, "doses" | "bytes">;
  computedVoxels: number;
  /** Absent for inline beams. */
  doses?: {
    /** Absent for a workspace. */
    recipe?: string;
    sources: (Stored | string)[];
    /** The files that are needed with the doses at hand too. */
    others: StoredFile[];
  };
}

/** Each name once. */
export function namedFiles({ job: { main, references, start } }: Draft): StoredFile[] {
  return [...new Set([...main, ...references.map(([, stored]) => stored), start].flatMap(filesIn))];
}

export function bytesFor(files: StoredFile[], { computedVoxels }: Draft): number {
  return guessBytes(
    files.reduce((sum, { size }) => sum + size, 0),
    computedVoxels,
  );
}

/** The same for the cases of one run that have the same doses, whether their files have been hashed or not. */
export function groupOf({ job, doses }: Draft): string | undefined {
  const names = doses?.sources.map((own) => (typeof own === "string" ? own : own.name));
  return doses && hashOf(JSON.stringify([doses.recipe, names, job.robust]));
}

/** Reads the files that have no hash yet. `isShared` says whether another case has the same doses. */
export async function jobOf(draft: Draft, files: LocalFiles, isShared: boolean): Promise<Job> {
  for (const file of namedFiles(draft)) await files.hash(file);
  const job: Job = { ...draft.job, bytes: 0 };
  job.bytes = bytesFor(filesOf(job), draft);
  if (!draft.doses || !isShared) return job;
  const { recipe, sources, others } = draft.doses;
  const hashes = sources
    .flatMap(filesIn)
    .map(({ hash }) => hash)
    .filter((hash) => !others.some((file) => file.hash === hash));
  // Names are part of the key, because the doses' warnings have them.
  const key = hashOf(JSON.stringify([recipe, sources, job.robust]));
  return { ...job, doses: { key, hashes, isWorkspace: recipe === undefined } };
}
