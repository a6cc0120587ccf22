// What a thread of the pool does. It is given bytes, and opens no file.
import { type Case, InputError } from "@minpen/model";
import { type Input, type NamedBytes, type ReadOptions, readCase, readWeights } from "@minpen/model/formats";
import type { Doses, KeepDoses } from "@minpen/model/internal/formats";
import { solve } from "@minpen/solvers";
import { collectGarbage } from "../memory.ts";
import { failureOf, type Job, type Outcome, type Stored, type StoredFile } from "./job.ts";

export interface Parcel {
  job: Job;
  /** By hash. The files that `doses` came from are left out. */
  contents: Map<string, Uint8Array>;
  doses?: Doses;
}

const COLLECT_EVERY_BYTES = 64e6;
let uncollected = 0;

function fileIn({ contents }: Parcel, { name, hash }: StoredFile): NamedBytes {
  const bytes = contents.get(hash);
  if (!bytes) throw new InputError({ file: name, place: "", reason: "it did not come with the case" });
  return { name, bytes };
}

function inputIn(parcel: Parcel, stored: Stored | string): Input {
  if (typeof stored === "string") throw new Error(stored);
  if (!("files" in stored)) return fileIn(parcel, stored);
  const files = new Map(stored.files);
  const open = (name: string): NamedBytes => fileIn(parcel, files.get(name) ?? { name, hash: "", size: 0 });
  return { name: stored.name, files: [...files.keys()], open };
}

async function caseIn(parcel: Parcel, keep: KeepDoses): Promise<Case> {
  const { main, references, robust, doses } = parcel.job;
  const named = new Map(references);
  const read = (options: ReadOptions & { keep?: KeepDoses }): Promise<Case> => {
    const files = main.map((file) => fileIn(parcel, file));
    const open = (reference: string): Input =>
      inputIn(parcel, named.get(reference) ?? `${reference} did not come with the case`);
    return readCase(files.length === 1 ? files[0] : files, open, options);
  };
  if (!doses?.isWorkspace) return read({ robust, keep });
  return (await keep(async () => ({ source: await read({ robust }) }))).source as Case;
}

/** A copy whose arrays other threads can read without copying them again. */
function shared(value: unknown): unknown {
  if (ArrayBuffer.isView(value)) {
    const type = value.constructor as new (buffer: SharedArrayBuffer) => Uint8Array;
    const copy = new type(new SharedArrayBuffer(value.byteLength));
    copy.set(value as Uint8Array);
    return copy;
  }
  if (Array.isArray(value)) return value.map(shared);
  return value instanceof Object
    ? Object.fromEntries(Object.entries(value).map(([key, own]) => [key, shared(own)]))
    : value;
}

function tidyUp({ bytes }: Job): void {
  uncollected += bytes;
  if (uncollected < COLLECT_EVERY_BYTES) return;
  uncollected = 0;
  setImmediate(collectGarbage);
}

/** Undefined if they cannot be read. Each case then finds that fault for itself, and names its own line. */
export async function readDoses(parcel: Parcel): Promise<Doses | undefined> {
  let doses: Doses | undefined;
  await caseIn(parcel, async (read) => (doses = await read())).catch(() => {});
  tidyUp(parcel.job);
  return shared(doses) as Doses | undefined;
}

export async function solveJob(parcel: Parcel): Promise<Outcome> {
  const { job, doses } = parcel;
  const startedMs = performance.now();
  try {
    const problem = await caseIn(parcel, async (read) => doses ?? read());
    const read = (performance.now() - startedMs) / 1000;
    const warnings: string[] = [];
    const start = job.start && (await readWeights(fileIn(parcel, job.start), problem, (own) => warnings.push(...own)));
    parcel.contents.clear();
    const plan = await solve(problem, { ...job.settings, start });
    plan.seconds.read = read;
    return { plan: { ...plan, warnings: [...warnings, ...plan.warnings] } };
  } catch (error) {
    return failureOf(error);
  } finally {
    tidyUp(job);
  }
}
