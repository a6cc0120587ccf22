// Turns cases on this machine's disk into jobs, and gives their files back by content.
import { statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "@minpen/model";
import type { NamedBytes } from "@minpen/model/formats";
import { companionsOf, holdsMatrix, isMat, needsOf } from "@minpen/model/internal/formats";
import { casePath, openWith, pathFrom, readBytes, robustnessIn } from "../files.ts";
import { guessBytes } from "../memory.ts";
import type { CaseOptions, Entry } from "./entry.ts";
import { inputsIn, isFolder } from "./find-cases.ts";
import { filesIn, filesOf, hashOf, type Job, type Stored, type StoredFile } from "./job.ts";

/** Only a file as small as this can be a header that names another. */
const MOST_HEADER_BYTES = 2 ** 20;

function stampOf(path: string): string {
  const { size, ino, mtimeMs, ctimeMs } = statSync(path, { throwIfNoEntry: false }) ?? {};
  return [size, ino, mtimeMs, ctimeMs].join();
}

export class LocalFiles {
  /** By name. A file is hashed once, however many cases name it. */
  private readonly known = new Map<string, { file: StoredFile; stamp?: string; bytes?: Uint8Array }>();

  fetch({ name, hash }: StoredFile): Uint8Array {
    const known = this.known.get(name);
    if (known?.bytes) return new Uint8Array(known.bytes);
    const { bytes } = readBytes(name);
    if (stampOf(name) === known?.stamp || hashOf(bytes) === hash) return bytes;
    throw new InputError({
      file: name,
      place: "",
      reason: "it changed while the batch was running; run the batch again",
    });
  }

  async jobFor(entry: Entry, common: CaseOptions): Promise<Job> {
    const options = { ...common, ...entry.options };
    const { with: others = [], start: startPath, robust: _mode, range: _range, setup: _setup, ...settings } = options;
    const path = entry.inline ? entry.path : casePath(entry.path);
    const robust = robustnessIn(options);
    const files = entry.inline ? [entry.inline] : this.mainFiles(path, others);
    const main = files.map((file) => this.store(file, file === entry.inline));
    const start = startPath === undefined ? undefined : this.file(startPath);
    const isWorkspace = await holdsMatrix(files);
    const needs = isWorkspace ? undefined : needsOf(files[0], robust !== undefined);
    const ofDoses = await this.references(path, needs?.doseFiles ?? []);
    const ofLists = await this.references(path, needs?.listFiles ?? []);
    const job: Job = { main, references: [...ofDoses, ...ofLists], start, settings, robust, bytes: 0 };
    job.bytes = guessBytes(
      filesOf(job).reduce((sum, { size }) => sum + size, 0),
      needs?.computedVoxels ?? 0,
    );
    if (needs && !needs.recipe) return job;

    // Names are part of the key, because the doses' warnings have them.
    const sources = needs ? ofDoses.map(([, stored]) => stored) : main;
    const stillNeeded = [...(needs ? main : []), ...ofLists.map(([, stored]) => stored), start].flatMap(filesIn);
    const hashes = sources
      .flatMap(filesIn)
      .map(({ hash }) => hash)
      .filter((hash) => !stillNeeded.some((file) => file.hash === hash));
    return { ...job, doses: { key: hashOf(JSON.stringify([needs?.recipe, sources, robust])), hashes, isWorkspace } };
  }

  private mainFiles(path: string, others: string[]): NamedBytes[] {
    if (!isFolder(path)) return [openWith(path, others, [])].flat() as NamedBytes[];
    const files = [
      ...inputsIn(path)
        .filter((name) => /\.mat$/i.test(name))
        .map((name) => join(path, name)),
      ...others,
    ].map(readBytes);
    if (files.some(isMat)) return files;
    throw new InputError({ file: path, place: "", reason: "there is no case file or matRad workspace in it" });
  }

  /** A pipe cannot be read twice, so its bytes are kept. */
  private store({ name, bytes }: NamedBytes, isInline = false): StoredFile {
    const isKept = isInline || !statSync(name).isFile();
    const file = { name, hash: hashOf(bytes), size: bytes.length };
    const stamp = isKept ? undefined : stampOf(name);
    // A file that was written just now may change again within the same tick of the disk's clock.
    const isSettled = !isKept && Date.now() - statSync(name).ctimeMs > 2000;
    this.known.set(name, { file, stamp: isSettled ? stamp : undefined, bytes: isKept ? bytes : undefined });
    return file;
  }

  private file(path: string): StoredFile {
    return this.known.get(path)?.file ?? this.store(readBytes(path));
  }

  private stored(path: string): Stored {
    if (!isFolder(path)) return this.file(path);
    const names = inputsIn(path).filter((name) => statSync(join(path, name), { throwIfNoEntry: false })?.isFile());
    return { name: path, files: names.sort().map((name) => [name, this.file(join(path, name))]) };
  }

  private async references(casePath: string, given: string[]): Promise<Job["references"]> {
    const found: Job["references"] = [];
    const pending = [...given];
    for (const [i, reference] of pending.entries()) {
      try {
        const stored = this.stored(pathFrom(casePath, reference));
        if (i < given.length && "size" in stored && stored.size <= MOST_HEADER_BYTES)
          pending.push(...(await companionsOf(reference, { name: stored.name, bytes: this.fetch(stored) })));
        found.push([reference, stored]);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        found.push([reference, error.message]);
      }
    }
    return found;
  }
}
