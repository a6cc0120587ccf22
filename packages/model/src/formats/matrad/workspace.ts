// A matRad workspace: dij has the matrices and the grids, cst the structures and objectives, pln the fractions.

import type { DoseSource, Scenario, Structure } from "../../case/case.ts";
import { describeFault, type Fault } from "../../input/errors.ts";
import type { MatFiles } from "../mat/mat-files.ts";
import type { MatNode } from "../mat/mat-value.ts";
import { readGrids } from "./grid.ts";
import { readLetDose } from "./let-dose.ts";
import { firstIsNotNominal, readProbabilities } from "./probabilities.ts";
import { readQuantity } from "./quantity.ts";
import { phaseCount, type StoredScenario, storedScenarios } from "./scenarios.ts";
import { readSpots } from "./spots.ts";
import { type CstRow, readCst } from "./structures.ts";

export const ADD_IT = "Give the file that holds it as well (--with FILE on the command line), or save them together";

export function refuseMissing(files: MatFiles, name: string, wayOut: string): never {
  return files.refuse(name, `this variable of a matRad workspace is missing; ${files.contents}. ${wayOut}`);
}

export function refuseMissingDij(files: MatFiles): never {
  return refuseMissing(files, "dij", `It holds the dose matrix, which matRad's dose calculation makes. ${ADD_IT}`);
}

export interface Workspace {
  source: Omit<DoseSource, "warnings">;
  rows: CstRow[];
  quantityFault?: Fault;
}

/** Only the first item of a struct array would be read. */
export function single(node: MatNode): MatNode {
  const count = node.value.kind === "struct" ? node.value.items.length : 1;
  return count > 1 ? node.refuse(`it holds ${count} structs, as for several modalities; save one at a time`) : node;
}

/** The first of `used` is taken as the nominal scenario. `weights` has one for each. */
export async function readWorkspace(
  files: MatFiles,
  { dij, pln, cst }: { dij: MatNode; pln?: MatNode; cst?: MatNode },
  used: StoredScenario[],
  weights: number[],
  warnings: string[],
): Promise<Workspace> {
  const fractions = pln?.field("numOfFractions").positive();
  const { rbe, fault } = readQuantity(dij, pln, warnings);
  if (!pln) {
    const factor = rbe === undefined ? "" : `, times dij.RBE = ${rbe}`;
    warnings.push(
      `there is no pln, so the number of fractions is not known: the matrix's dose for one fraction${factor} is taken as the whole course, and the weights are for all fractions together. List the file that holds pln under matrix too`,
    );
  }
  if (!cst)
    warnings.push(
      "there is no cst, so no structure is known; voxel lists must count the dose grid's voxels, not the CT's",
    );

  const [first, ...others] = used;
  const scale = (fractions ?? 1) * (rbe ?? 1);
  const matrix = { ...first.matrix.matrix(), scale };
  const letDoseIn = (own: StoredScenario): Pick<Scenario, "letDose"> => readLetDose(dij, own, fractions ?? 1, warnings);
  const grids = await readGrids(files, dij, first.matrix, warnings);
  const rows = cst
    ? readCst(cst, grids ?? dij.refuse("it has neither doseGrid nor dimensions, so cst cannot be placed"), warnings)
    : [];
  const doses = dij.field("physicalDose");
  if (others.length > 0 && rows.some(({ contours }) => contours > phaseCount(doses)))
    warnings.push(
      doses.warning(
        `it is ${doses.value.shape.join(" x ")}, with fewer rows than cst has contours. As in matRad, a row is a CT phase, and all its matrices share that phase's contours`,
      ),
    );
  const structuresIn = (phase: number): Structure[] => rows.map((row) => row.inPhase(phase));
  const structures = structuresIn(first.phase);
  const scenarios = others.map(({ matrix: node, phase }, i): Scenario => {
    const own = structuresIn(phase);
    return {
      name: node.path,
      weight: weights[i + 1],
      matrix: { ...node.matrix(), scale },
      ...letDoseIn(others[i]),
      ...(own.some((structure, row) => structure !== structures[row]) && { structures: own }),
    };
  });
  const { spots, warnings: ofSpots } = await readSpots(dij, () => files.optional("stf"), matrix, grids);
  warnings.push(...ofSpots);
  const source = { matrix, ...letDoseIn(first), grid: grids?.dose, structures, fractions, rbe, spots };
  return { source: { ...source, scenarios: scenarios.length > 0 ? scenarios : undefined }, rows, quantityFault: fault };
}

/** The matrix and the whole structures, for a case file that brings its own penalties. `chosen` picks a scenario. */
export async function readMatradSource(files: MatFiles, dij: MatNode, chosen?: MatNode): Promise<DoseSource> {
  const pln = await files.optional("pln").then((node) => node && single(node));
  const doses = single(dij).field("physicalDose");
  const isPicked = chosen !== undefined && chosen.value !== doses.value;
  const stored = storedScenarios(doses);
  const used = isPicked
    ? [stored.find(({ matrix }) => matrix.value === chosen.value) ?? chosen.refuse("it is not one of dij's matrices")]
    : stored;
  const model = pln?.optional("multScen");
  const { weights, warning } = readProbabilities(model, doses, used);
  const warnings = isPicked ? [] : firstIsNotNominal(model, doses);
  const { source, quantityFault } = await readWorkspace(
    files,
    { dij, pln, cst: await files.optional("cst") },
    used,
    weights,
    warnings,
  );
  if (warning) warnings.push(warning);
  if (!isPicked && used[0].place > 0)
    warnings.push(doses.warning(`its first item is empty, so ${used[0].matrix.path} is taken as the nominal matrix`));
  const scen4D = pln?.optional("propOpt")?.optional("scen4D");
  if (scen4D && !isPicked && phaseCount(doses) > 1)
    warnings.push(
      scen4D.warning("a case file does not follow it: it plans on the first CT phase, or with robust on them all"),
    );
  if (quantityFault) {
    const [cause] = quantityFault.reason.split(". ");
    warnings.push(describeFault({ ...quantityFault, reason: `${cause}, so this case plans on physical dose` }));
  }
  return { ...source, warnings };
}
