// Finds the files that a case needs. It reads case files and headers, and of a matrix or a workspace only the head.
import { statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "@minpen/model";
import type { Folder } from "@minpen/model/formats";
import {
  type CaseNeeds,
  companionsOf,
  holdsMatrix,
  mayBeDicom,
  needsOf,
  patientFilesIn,
} from "@minpen/model/internal/formats";
import { casePath, filesWithin, openInput, pathFrom, robustnessIn } from "../files.ts";
import type { Draft } from "./draft.ts";
import type { CaseOptions, Entry } from "./entry.ts";
import { inputsIn, isFolder } from "./find-cases.ts";
import { filesIn, type Job, type Stored, type StoredFile } from "./job.ts";
import type { LocalFiles } from "./local-files.ts";

/** Only a file as small as this can be a header that names another. */
const MOST_HEADER_BYTES = 2 ** 20;

export class Drafter {
  /** By name: the files that are known to name no other. */
  private readonly plain = new Set<string>();

  constructor(private readonly files: LocalFiles) {}

  async draft(entry: Entry, common: CaseOptions): Promise<Draft> {
    const { files } = this;
    const options = { ...common, ...entry.options };
    const { with: others = [], start: startPath, robust: _mode, range: _range, setup: _setup, ...settings } = options;
    const path = entry.inline ? entry.path : casePath(entry.path);
    const robust = robustnessIn(options);
    const main = entry.inline ? [files.adopt(entry.inline)] : await this.mainFiles(path, others);
    const start = startPath === undefined ? undefined : await files.open(startPath);
    const text = main.some((file) => files.isMat(file)) ? undefined : await files.read(main[0]);
    const needs = !text || (await holdsMatrix(text)) ? undefined : needsOf(text, robust !== undefined);
    const ofDoses = await this.references(path, needs?.doseFiles ?? [], needs);
    const ofLists = await this.references(path, needs?.listFiles ?? []);
    const job = { main, references: [...ofDoses, ...ofLists], start, settings, robust };
    const computedVoxels = needs?.computedVoxels ?? 0;
    if (needs && !needs.recipe) return { job, computedVoxels };
    const sources = needs ? ofDoses.map(([, stored]) => stored) : main;
    const stillNeeded = [...(needs ? main : []), ...ofLists.map(([, stored]) => stored), start].flatMap(filesIn);
    return { job, computedVoxels, doses: { recipe: needs?.recipe, sources, others: stillNeeded } };
  }

  private async openAll(paths: string[]): Promise<StoredFile[]> {
    const opened: StoredFile[] = [];
    for (const path of paths) opened.push(await this.files.open(path));
    return opened;
  }

  private async mainFiles(path: string, others: string[]): Promise<StoredFile[]> {
    if (isFolder(path)) {
      const parts = inputsIn(path).filter((name) => /\.mat$/i.test(name));
      const main = await this.openAll([...parts.map((name) => join(path, name)), ...others]);
      if (main.some((file) => this.files.isMat(file))) return main;
      throw new InputError({ file: path, place: "", reason: "there is no case file or matRad workspace in it" });
    }
    const main = await this.openAll([path, ...others]);
    const stranger = others.length > 0 && main.find((file) => !this.files.isMat(file));
    if (!stranger) return main;
    throw new InputError({ file: stranger.name, place: "", reason: "--with joins MAT files, and this is not one" });
  }

  private async stored(path: string, reference: string, needs?: CaseNeeds): Promise<Stored> {
    if (!isFolder(path)) return this.files.open(path);
    const choices = needs?.beamIds.filter(([own]) => own === reference).map(([, ids]) => ids) ?? [];
    const names = needs?.dicomFiles.includes(reference)
      ? filesWithin(path).filter(mayBeDicom)
      : ((await patientFilesIn(openInput(path, []) as Folder, choices)) ??
        inputsIn(path).filter((name) => statSync(join(path, name), { throwIfNoEntry: false })?.isFile()));
    const opened = await this.openAll(names.sort().map((name) => join(path, name)));
    return { name: path, files: names.map((name, i) => [name, opened[i]]) };
  }

  private async companions(reference: string, file: StoredFile): Promise<string[]> {
    const { name, hash, size } = file;
    if (size > MOST_HEADER_BYTES || this.plain.has(name)) return [];
    const namesNone = async (): Promise<boolean> =>
      (await companionsOf(reference, { name, bytes: await this.files.headOf(file) })).length === 0;
    // A fault in the head alone may come from where it was cut.
    const isPlain = !hash && (await namesNone().catch(() => false));
    const found = isPlain ? [] : await companionsOf(reference, await this.files.read(file));
    if (found.length === 0) this.plain.add(name);
    return found;
  }

  private async references(casePath: string, given: string[], needs?: CaseNeeds): Promise<Job["references"]> {
    const found: Job["references"] = [];
    const pending = [...given];
    for (const [i, reference] of pending.entries()) {
      try {
        const stored = await this.stored(pathFrom(casePath, reference), reference, needs);
        if (i < given.length && "size" in stored) pending.push(...(await this.companions(reference, stored)));
        found.push([reference, stored]);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        found.push([reference, error.message]);
      }
    }
    return found;
  }
}
