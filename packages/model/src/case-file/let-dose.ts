// The key `letDose` of a case file, and what a class on that quantity needs.
import type { Case, DoseSource } from "../case/case.ts";
import type { DoseMatrix } from "../case/matrix.ts";
import { isOnLet } from "../case/quantity.ts";
import { quote, type Refuse } from "../input/errors.ts";
import { NO_LET } from "../plan/let.ts";

/** Whether LET would be 1 keV/um everywhere, as when a file has both matrices and the wrong one is read. */
function isDoseItself({ matrix, rbe = 1 }: DoseSource, { values, scale }: DoseMatrix): boolean {
  if (values.length !== matrix.values.length || Math.abs((scale * rbe) / matrix.scale - 1) > 1e-12) return false;
  return values.length > 0 && values.every((value, k) => value === matrix.values[k]);
}

export function withLetDose(source: DoseSource, letDose: DoseMatrix, refuse: Refuse): DoseSource {
  const { voxels, beams } = source.matrix;
  if (letDose.voxels !== voxels || letDose.beams !== beams)
    refuse(["letDose"], `it is ${letDose.voxels} x ${letDose.beams}, but the dose matrix is ${voxels} x ${beams}`);
  if (isDoseItself(source, letDose))
    refuse(
      ["letDose"],
      "it is the dose matrix itself; name the matrix of LET x dose, by its variable if its file has several",
    );
  return { ...source, letDose };
}

export function checkLetClasses({ classes, letDose, robust, scenarios, delivered }: Case, refuse: Refuse): void {
  const place = classes.findIndex(isOnLet);
  if (place < 0) return;
  const path = ["classes", place, "quantity"];
  if (!letDose) refuse(path, NO_LET);
  const lacking = robust && scenarios?.find((own) => !own.letDose);
  if (lacking) refuse(path, `the scenario ${quote(lacking.name)} has no LET x dose; give it a letDose too`);
  if (delivered) refuse(path, "the LET of the dose that was delivered is not known, so no class can be on LET x dose");
}
