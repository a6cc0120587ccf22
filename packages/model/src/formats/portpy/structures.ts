// A patient's structures are masks on the CT, and each CT voxel in the dose box names its row of the matrix.
import * as z from "zod";
import type { Structure } from "../../case/case.ts";
import { MAX_VOXELS } from "../../case/matrix.ts";
import { indicesOf } from "../../imaging/derive.ts";
import { InputError, quote, refuseIn } from "../../input/errors.ts";
import { amount, nameText, positive } from "../../input/schema.ts";
import type { Datasets } from "./datasets.ts";
import { Definitions } from "./definitions.ts";
import { dataset, type PatientFiles, STRUCTURES_FILE, VOXELS_FILE } from "./files.ts";
import { Mask } from "./mask.ts";

const voxelsSchema = z.object({
  ct_voxel_resolution_xyz_mm: z.tuple([positive, positive, positive], "expected mm along [x, y, z]"),
  ct_to_dose_voxel_map_File: dataset,
});

const structuresSchema = z.array(
  z.object({ name: nameText, structure_mask_3d_File: dataset, fraction_of_vol_in_calc_box: amount.nullish() }),
);

/** A structure with less of its volume in the dose box is warned of. */
const NEARLY_WHOLE = 0.995;

export interface Anatomy {
  structures: Structure[];
  /** By name, the share of each structure that lies in the dose box. */
  shares: Map<string, number>;
  /** The names of those that were made from a definition. */
  defined: string[];
  /** cc, by row. */
  rowVolumes: Float64Array;
}

export interface Defining {
  /** By name, in PortPy's notation. Each may use those before it. */
  structures?: Readonly<Record<string, string>>;
  /** Takes the place of a refusal, for a definition that cannot be used. */
  skip?: (name: string, reason: string) => void;
}

class VoxelMap {
  readonly rowVolumes: Float64Array;

  /** `cc` is the volume of a CT voxel. */
  constructor(
    private readonly rowOf: ArrayLike<number>,
    private readonly cc: number,
    refuse: (reason: string) => never,
  ) {
    let last = -1;
    for (let voxel = 0; voxel < rowOf.length; voxel++) {
      const row = rowOf[voxel];
      if (!(row < MAX_VOXELS && Number.isInteger(row))) refuse(`it holds ${row}, which is no row of a matrix`);
      if (row > last) last = row;
    }
    if (last < 0) refuse("it puts no CT voxel in the dose box");
    const counts = new Float64Array(last + 1);
    for (let voxel = 0; voxel < rowOf.length; voxel++) if (rowOf[voxel] >= 0) counts[rowOf[voxel]]++;
    this.rowVolumes = counts.map((count) => cc * Math.max(1, count));
  }

  /** As in PortPy, no structure has row 0. */
  structureOf(name: string, mask: Mask, statedShare?: number | null): [Structure, share: number] {
    const counts = new Float64Array(this.rowVolumes.length);
    let outside = 0;
    mask.forEach((voxel) => {
      if (this.rowOf[voxel] < 0) outside++;
      else counts[this.rowOf[voxel]]++;
    });
    const inside = counts.reduce((sum, count) => sum + count, 0);
    const share = statedShare ?? (inside && inside / (inside + outside));
    const voxels = indicesOf(counts.fill(0, 0, 1));
    return [{ name, voxels, rowVolumes: counts.map((count) => this.cc * count) }, share];
  }
}

/** One warning for them all, since a patient has many. */
function withDoubts({ structures, shares }: Anatomy): Structure[] {
  const shareOf = ({ name }: Structure): number => shares.get(name) ?? 1;
  const partial = structures.filter((own) => own.voxels.length > 0 && shareOf(own) < NEARLY_WHOLE);
  const listed = partial.map((own) => `${Math.floor(100 * shareOf(own))}% of ${quote(own.name)}`).join(", ");
  const doubts = [`means and volumes are of what lies in the dose box, which is only ${listed}`];
  return structures.map((own) => (partial.includes(own) ? { ...own, doubts } : own));
}

export async function readAnatomy(files: PatientFiles, datasets: Datasets, defining: Defining): Promise<Anatomy> {
  const [{ ct_voxel_resolution_xyz_mm: spacing, ct_to_dose_voxel_map_File }] = await files.json(
    VOXELS_FILE,
    voxelsSchema,
  );
  const stored = await datasets.at(ct_to_dose_voxel_map_File);
  const { shape } = stored.layout();
  if (shape.length !== 3) stored.refuse(`expected the CT's three axes, but it is ${shape.join(" x ")}`);
  const map = new VoxelMap(stored.numbers(), (spacing[0] * spacing[1] * spacing[2]) / 1000, (reason) =>
    stored.refuse(reason),
  );

  const masks = new Map<string, Mask>();
  const anatomy: Anatomy = { structures: [], shares: new Map(), defined: [], rowVolumes: map.rowVolumes };
  const add = (name: string, mask: Mask, statedShare?: number | null): void => {
    const [structure, share] = map.structureOf(name, mask, statedShare);
    masks.set(name, mask);
    anatomy.structures.push(structure);
    anatomy.shares.set(name, share);
  };
  const [entries, refuse] = await files.json(STRUCTURES_FILE, structuresSchema);
  for (const [i, { name, structure_mask_3d_File, fraction_of_vol_in_calc_box }] of entries.entries()) {
    if (masks.has(name)) refuse([i, "name"], `an earlier structure is also called ${quote(name)}`);
    const mask = await datasets.at(structure_mask_3d_File);
    const own = mask.layout().shape;
    if (own.join() !== shape.join()) mask.refuse(`it is ${own.join(" x ")}, but the voxel map is ${shape.join(" x ")}`);
    add(name, Mask.of(shape, mask.numbers()), fraction_of_vol_in_calc_box);
  }

  const definitions = new Definitions(masks, spacing);
  for (const [name, text] of Object.entries(defining.structures ?? {})) {
    const refuseOwn = (reason: string): never => refuseIn("options")(["structures", name], reason);
    try {
      if (masks.has(name)) refuseOwn("the patient has a structure of this name already");
      add(name, definitions.evaluate(text, refuseOwn));
      anatomy.defined.push(name);
    } catch (error) {
      if (!(defining.skip && error instanceof InputError)) throw error;
      if (!masks.has(name)) defining.skip(name, error.reason);
    }
  }
  return { ...anatomy, structures: withDoubts(anatomy) };
}
