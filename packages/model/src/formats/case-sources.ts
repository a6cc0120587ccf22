// Fetches what a case file names or describes, but does not hold itself.

import { type NamedBytes, reasonOf, type Warn } from "../bytes/file.ts";
import type { DoseSource, Scenario } from "../case/case.ts";
import type { CheckedSpec, Given } from "../case-file/create-case.ts";
import { inlineSource } from "../case-file/inline-beams.ts";
import { withLetDose } from "../case-file/let-dose.ts";
import { parseLetDoseReference, parseMatrixReference, voxelsReference } from "../case-file/references.ts";
import { scenarioFrom } from "../case-file/robust.ts";
import { InputError, type Path, quote, type Refuse } from "../input/errors.ts";
import { parseWith } from "../input/schema.ts";
import type { Computing, Opener } from "./computed-source.ts";
import { baseName, type Input, isFolder } from "./folder.ts";
import { readMatrix } from "./read-matrix.ts";
import { readVoxelList } from "./voxel-list.ts";

/** Fetches a file or a folder that a case names, exactly as the case wrote it. */
export type OpenFile = (reference: string) => Input | Promise<Input>;

/** What is slow to read, and the same for all cases that name the same matrices. */
export type Doses = Pick<Given, "source" | "scenarios">;

/** Stands between a case and its doses, so that it can give ones that were read before. */
export type KeepDoses = (read: () => Promise<Doses>) => Promise<Doses>;

export const NEEDS_ENGINE =
  "range and setup errors are computed from anatomy and fields; for a given matrix, list the scenarios' own";

export class CaseSources implements Opener {
  /** Of the voxel lists that were read. */
  readonly warnings: string[] = [];

  constructor(
    private readonly open: OpenFile | undefined,
    private readonly refuse: Refuse,
    private readonly computing: Computing,
  ) {}

  async of(spec: CheckedSpec, keep: KeepDoses = (read) => read()): Promise<Given> {
    const doses = await keep(() => this.doses(spec));
    const count = doses.source?.matrix.voxels ?? [spec.voxels ?? 0].flat().reduce((product, size) => product * size);
    return { ...doses, hasDerived: spec.anatomy !== undefined, lists: await this.lists(spec, count) };
  }

  private async doses(spec: CheckedSpec): Promise<Doses> {
    const { matrix, anatomy, robust } = spec;
    const { range, setup, scenarios: listed } = robust ?? {};
    const hasErrors = range !== undefined || setup !== undefined;
    if (hasErrors && (listed || !anatomy)) this.refuse(["robust"], NEEDS_ENGINE);
    const whole =
      matrix === undefined
        ? anatomy &&
          (await (await import("./computed-source.ts")).computedSource(spec, this, this.refuse, this.computing))
        : await this.matrix(matrix, ["matrix"]);
    const source =
      spec.letDose === undefined
        ? whole
        : await this.withLetDose(whole ?? inlineSource(spec.voxels, spec.beams, this.refuse), spec.letDose, []);
    const scenarios: Scenario[] = [];
    for (const [i, { name, matrix: reference, letDose, weight }] of (listed ?? []).entries()) {
      const path = ["robust", "scenarios", i, "matrix"];
      const own = name ?? parseMatrixReference(reference, this.refuse, path).file[0];
      const read = await this.matrix(reference, path);
      const given = letDose === undefined ? read : await this.withLetDose(read, letDose, path.slice(0, -1));
      scenarios.push(scenarioFrom(own, weight, given, source));
    }
    return { source, scenarios: listed && scenarios };
  }

  /** `parent` is the place that has the key. */
  private async withLetDose(source: DoseSource, written: unknown, parent: Path): Promise<DoseSource> {
    const path = [...parent, "letDose"];
    const reference = parseLetDoseReference(written, this.refuse, path);
    const { matrix } = await this.matrix(reference, path);
    const scale = (reference.scale * source.matrix.scale) / (source.rbe ?? 1);
    return withLetDose(source, { ...matrix, scale }, (own, reason) => this.refuse([...parent, ...own], reason));
  }

  private async lists({ classes }: CheckedSpec, voxelCount: number): Promise<Given["lists"]> {
    const lists = new Map<number, Int32Array>();
    const warn: Warn = (own) => this.warnings.push(...own);
    for (const [i, { voxels }] of classes.entries()) {
      const path = ["classes", i, "voxels"];
      if (typeof voxels === "string")
        this.refuse(path, `to read them from a file, write { file: ${quote(voxels)}, base: 0 }, or base: 1`);
      if (!(voxels instanceof Object) || Array.isArray(voxels)) continue;
      const { file, ...layout } = parseWith(voxelsReference, voxels, this.refuse, path);
      lists.set(i, await readVoxelList(await this.file(file, [...path, "file"]), voxelCount, layout, warn));
    }
    return lists;
  }

  private async matrix(reference: unknown, path: Path): Promise<DoseSource> {
    const { file: names, ...options } = parseMatrixReference(reference, this.refuse, path);
    const files: NamedBytes[] = [];
    if (names.length > 1) for (const [i, name] of names.entries()) files.push(await this.file(name, [...path, i]));
    const folder = names[0].slice(0, names[0].length - baseName(names[0]).length);
    return readMatrix(names.length > 1 ? files : await this.input(names[0], path), {
      ...options,
      beside: (name) => this.file(folder + name, path),
    }).catch((error: unknown) => {
      if (error instanceof InputError && error.file === "options")
        this.refuse([...path, ...error.place.split(/(?<=^\w+)\./)], error.reason);
      throw error;
    });
  }

  async file(reference: string, path: Path): Promise<NamedBytes> {
    const input = await this.input(reference, path);
    return isFolder(input) ? this.refuse(path, `${quote(reference)} is a folder, where a file is needed`) : input;
  }

  async input(reference: string, path: Path): Promise<Input> {
    if (!this.open) return this.refuse(path, `${quote(reference)} is needed too, and no way to open it was given`);
    try {
      return await this.open(reference);
    } catch (error) {
      return this.refuse(path, reasonOf(error));
    }
  }
}
