// The key `letDose` of a case file, and what a class on that quantity needs.
import type { Case, DoseSource } from "../case/case.ts";
import type { DoseMatrix } from "../case/matrix.ts";
import { isOnLet } from "../case/quantity.ts";
import { quote, type Refuse } from "../input/errors.ts";
import { NO_LET } from "../plan/let.ts";

export function withLetDose(source: DoseSource, letDose: DoseMatrix, refuse: Refuse): DoseSource {
  const { voxels, beams } = source.matrix;
  if (letDose.voxels !== voxels || letDose.beams !== beams)
    refuse(["letDose"], `it is ${letDose.voxels} x ${letDose.beams}, but the dose matrix is ${voxels} x ${beams}`);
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
