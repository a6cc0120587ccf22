// dij.mLETDose: a cell like dij.physicalDose, in Gy keV/um for each unit of weight and fraction.
import type { Scenario } from "../../case/case.ts";
import { describeFault, InputError } from "../../input/errors.ts";
import type { MatNode } from "../mat/mat-value.ts";
import type { StoredScenario } from "./scenarios.ts";

/** No objective of matRad's depends on it, so one that cannot be read is left out with a warning. */
export function readLetDose(
  dij: MatNode,
  { matrix, place }: StoredScenario,
  fractions: number,
  warnings: string[],
): Pick<Scenario, "letDose"> {
  try {
    const all = dij.optional("mLETDose");
    const own = all?.value.kind === "cell" ? all.cells()[place] : place === 0 ? all : undefined;
    if (!own || own.isEmpty) return {};
    const [size, wanted] = [own, matrix].map(({ value }) => value.shape.join(" x "));
    if (size !== wanted) own.refuse(`it is ${size}, but ${matrix.path} is ${wanted}`);
    return { letDose: { ...own.matrix(), scale: fractions } };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warnings.push(`${describeFault(error)}; LET is left out`);
    return {};
  }
}
