// A plan as DICOM files, in its patient's study if it has one.
import type { NamedBytes } from "../../bytes/file.ts";
import type { Case } from "../../case/case.ts";
import type { Grid } from "../../case/grid.ts";
import type { Image } from "../../imaging/image.ts";
import { refuseIn } from "../../input/errors.ts";
import { checkWeights } from "../../plan/evaluate.ts";
import { defaultUnitsOf } from "../../protons/hounsfield.ts";
import { SOP_CLASSES } from "../dicom/attributes.ts";
import { risingCube } from "./dose-cube.ts";
import { finiteDose } from "./write-results.ts";

export interface DicomFiles {
  /** Each with its name in a folder. */
  files: NamedBytes[];
  warnings: string[];
}

function ctOf({ ct, density, structures, classes, matrix }: Case, grid: Grid, warnings: string[]): Image<Float64Array> {
  if (ct) return risingCube(new Float64Array(ct.values), ct.grid, "xyz");
  if (density) return risingCube(new Float64Array(density).map(defaultUnitsOf), grid, "xyz");
  warnings.push("the case has no CT, so the one that is written has water within the structures and air around them");
  const units = new Float64Array(matrix.voxels).fill(-1000);
  for (const { voxels } of structures.length > 0 ? structures : classes) for (const voxel of voxels) units[voxel] = 0;
  return risingCube(units, grid, "xyz");
}

/**
 * An RT Dose over the whole course and an RT Ion Plan, both unapproved and labelled as research. A case that did not come
 * from a DICOM CT gets a CT and a structure set too. Read a matRad workspace with `density` for its own CT.
 */
export async function writeDicom(problem: Case, weights: ArrayLike<number>): Promise<DicomFiles> {
  const { name, dicom, spots, structures, classes } = problem;
  checkWeights(weights, problem, (path, reason) => refuseIn("plan")(["weights", ...path], reason));
  const grid =
    problem.grid ??
    refuseIn(name)([], "the case has no grid, so DICOM has nowhere to place its voxels; add the key grid");
  const own = Float64Array.from(weights);
  const dose = risingCube(finiteDose(problem, own), grid, "xyz");
  const { NewObjects, addCt, addDose, addPlan, addStructureSet } = await import("../dicom/writing.ts");
  const objects = new NewObjects(dicom);
  const warnings: string[] = [];
  let structureSet = dicom?.structureSet
    ? { ReferencedSOPClassUID: SOP_CLASSES.structureSet as string, ReferencedSOPInstanceUID: dicom.structureSet }
    : undefined;
  if (!dicom?.hasCt) {
    const ct = addCt(objects, ctOf(problem, grid, warnings), spots?.setups?.[0].position ?? "HFS", name);
    const others = classes.filter(
      (tissue) => !tissue.quantity && !structures.some((other) => other.name === tissue.name),
    );
    structureSet = addStructureSet(objects, [...structures, ...others], grid, ct);
  }
  if (!spots?.setups)
    warnings.push("the case does not say where its proton spots go, so the plan that is written has no beams");
  else if (!own.some(Boolean)) warnings.push("all weights are 0, so the plan that is written has no beams");
  addDose(objects, problem, dose, addPlan(objects, problem, own, structureSet));
  return { files: objects.files, warnings };
}
