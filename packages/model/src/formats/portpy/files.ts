// The files of a PortPy patient: JSON that describes the data, and HDF5 that holds it.
import * as z from "zod";
import { type NamedBytes, refuseFile } from "../../bytes/file.ts";
import { quote, type Refuse, refuseIn } from "../../input/errors.ts";
import { nameText, parseWith } from "../../input/schema.ts";
import { allFilesIn, baseName, type Folder, findFile, type Listed } from "../folder.ts";
import { readDocument } from "../text/document.ts";

export const STRUCTURES_FILE = "StructureSet_MetaData.json";
export const VOXELS_FILE = "OptimizationVoxels_MetaData.json";
const PLANNER_FILE = "PlannerBeams.json";
const BEAM_FILE = /^Beam_.*MetaData\.json$/i;

export const isPortPy = (folder: Folder): boolean =>
  [STRUCTURES_FILE, VOXELS_FILE].some((name) => findFile(folder, name));

/** The value of a key that ends in _File. */
export const dataset = z
  .string()
  .regex(/^[^/]+\.h5\/./i, "expected a file and a dataset in it, as in Beam_0_Data.h5/inf_matrix_sparse");

export const fileOf = (reference: string): string => reference.split("/", 1)[0];

const beamSchema = z.object({
  ID: nameText,
  beamlets: z.object({ position_x_mm_File: dataset, position_y_mm_File: dataset }),
  BEV_structure_contour_points_File: dataset.optional(),
  influenceMatrixSparse_File: dataset,
});

export type BeamEntry = z.output<typeof beamSchema>;

const inOrder = new Intl.Collator("en", { numeric: true }).compare;

export class PatientFiles {
  readonly warnings: string[] = [];
  /** Loose files have lost their folders, so a file goes by its name alone. */
  private readonly listed: Listed[];

  constructor(readonly folder: Folder) {
    this.listed = allFilesIn(folder).filter(({ path }) => /^(Beams\/)?[^./][^/]*$/i.test(path));
  }

  find(name: string): Listed | undefined {
    return this.listed.find(({ path }) => baseName(path).toLowerCase() === name.toLowerCase());
  }

  async open(name: string): Promise<NamedBytes> {
    const where = name.startsWith("Beam_") ? `Beams/${name}` : name;
    return (this.find(name) ?? refuseFile(this.folder, "", `${quote(where)} is missing`)).read();
  }

  async json<Schema extends z.ZodType>(name: string, schema: Schema): Promise<[z.output<Schema>, Refuse]> {
    const { value, refuse, warnings } = readDocument(await this.open(name));
    this.warnings.push(...warnings);
    return [parseWith(schema, value, refuse), refuse];
  }

  private get beamFiles(): string[] {
    return this.listed
      .map(({ path }) => baseName(path))
      .filter((name) => BEAM_FILE.test(name))
      .sort(inOrder);
  }

  /** Those with these IDs, in that order. Without any, the planner's, or else all. */
  async beams(chosen?: readonly string[]): Promise<BeamEntry[]> {
    const names = new Map<string, string>();
    for (const name of this.beamFiles) {
      const [{ ID }, refuse] = await this.json(name, beamSchema.pick({ ID: true }));
      if (names.has(ID)) refuse(["ID"], `${names.get(ID)} has the same ID`);
      names.set(ID, name);
    }
    if (names.size === 0)
      refuseFile(this.folder, "", "there is no Beams/Beam_<ID>_MetaData.json, so there are no beams");
    const [ids, refuse] = await this.beamIds(chosen, [...names.keys()]);
    const beams: BeamEntry[] = [];
    for (const [i, id] of ids.entries()) {
      if (ids.indexOf(id) < i) refuse(`the beam ${quote(id)} is listed twice`);
      const name =
        names.get(id) ?? refuse(`the folder has no beam ${quote(id)}. It has ${[...names.keys()].join(", ")}`);
      beams.push((await this.json(name, beamSchema))[0]);
    }
    return beams;
  }

  private async beamIds(
    chosen: readonly string[] | undefined,
    all: string[],
  ): Promise<[readonly string[], (reason: string) => never]> {
    if (!chosen && this.find(PLANNER_FILE)) {
      // MATLAB writes a list of one as its item.
      const list = z.preprocess((value) => [value].flat(), z.array(nameText).min(1, "must name a beam"));
      const [{ IDs }, refuse] = await this.json(PLANNER_FILE, z.object({ IDs: list }));
      return [IDs, (reason) => refuse(["IDs"], reason)];
    }
    if (!chosen)
      this.warnings.push(`${this.folder.name} has no ${PLANNER_FILE}, so all its ${all.length} beams are used`);
    return [chosen ?? all, (reason) => refuseIn("options")(["beamIds"], reason)];
  }

  /** The paths that reading these beams may open. The other beams' data, and the CT, are most of a folder. */
  async pathsFor(chosen?: readonly string[]): Promise<string[]> {
    const used = (await this.beams(chosen)).flatMap(({ ID: _, beamlets, ...own }) =>
      Object.values({ ...beamlets, ...own }).flatMap((reference) => (reference ? fileOf(reference).toLowerCase() : [])),
    );
    const isUsed = (name: string): boolean =>
      /\.json$/.test(name) || used.includes(name) || /^(?!beam_|ct_).*\.h5$/.test(name);
    return this.listed.map(({ path }) => path).filter((path) => isUsed(baseName(path).toLowerCase()));
  }
}
