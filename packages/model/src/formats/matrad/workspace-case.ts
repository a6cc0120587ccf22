// A matRad workspace as the case whose penalty is matRad's objective.

import { asksForDose, NO_DOSE } from "../../case/asks-for-dose.ts";
import type { Case, RobustMode, TissueClass } from "../../case/case.ts";
import { limitsOf } from "../../case/class-limits.ts";
import { Volumes } from "../../case/volumes.ts";
import type { Fault } from "../../input/errors.ts";
import { listed, type MatFiles } from "../mat/mat-files.ts";
import { findMatrices } from "../mat/mat-search.ts";
import type { MatNode } from "../mat/mat-value.ts";
import { asSummand, classesByPhase, withoutLimits } from "./classes.ts";
import { checkOptions } from "./options.ts";
import { firstIsNotNominal, readProbabilities } from "./probabilities.ts";
import { chosenPhases, type StoredScenario, storedScenarios } from "./scenarios.ts";
import { ADD_IT, readWorkspace, refuseMissing, refuseMissingDij, single } from "./workspace.ts";

function describeBare(paths: string[]): string {
  if (paths.length === 0) return `No other matrix was found either. ${ADD_IT}`;
  return paths.length === 1
    ? `${listed(paths)} is a bare matrix, which has no penalties; minpen init writes a case file that names it as the matrix`
    : `There is more than one matrix: ${listed(paths)}. minpen init --variable NAME writes a case file for one of them`;
}

async function readDij(files: MatFiles): Promise<MatNode> {
  if (!files.has("dij")) {
    const { matrices, parts } = await findMatrices(files);
    if (matrices.length === 0 && parts.length > 0) refuseMissingDij(files);
    // A fault in the matrix goes first, since the way out below would only lead to it.
    if (matrices.length === 1) matrices[0].matrix();
    refuseMissing(files, "dij", describeBare(matrices.map(({ path }) => path)));
  }
  const dij = await files.at("dij");
  if (dij.value.kind !== "sparse matrix" && dij.value.kind !== "numbers") return single(dij);
  dij.matrix();
  return dij.refuse(describeBare([dij.path]));
}

/** The scenarios to read, the nominal one first, and whether matRad's objective is the sum over them. */
function scenariosFor(
  scen4D: MatNode | undefined,
  doses: MatNode,
  mode: RobustMode | undefined,
  warnings: string[],
): { used: StoredScenario[]; isSum: boolean } {
  const stored = storedScenarios(doses);
  const chosen = scen4D ? chosenPhases(scen4D, doses) : [];
  const phases = chosen.map(({ phase }) => phase + 1);
  if (!scen4D || phases.join() === "1") {
    if (stored[0].place > 0)
      doses.refuse("its first item is empty; name the CT phases to plan on in pln.propOpt.scen4D");
    if (scen4D && mode && stored.some(({ phase }) => phase > 0))
      warnings.push(scen4D.warning("it names only the first CT phase, but the robust plan takes them all"));
    return { used: stored, isSum: false };
  }
  const named = `CT phase${phases.length > 1 ? "s" : ""} ${phases.join(", ")}`;
  if (phases[0] > 1) warnings.push(scen4D.warning(`CT phase ${phases[0]} takes the place of the nominal scenario`));
  if (mode || phases.length === 1) {
    if (phases.length > 1)
      warnings.push(scen4D.warning(`the ${mode} penalty takes the place of matRad's sum over ${named}`));
    return { used: stored.filter(({ phase }) => phases.includes(phase + 1)), isSum: false };
  }
  warnings.push(
    scen4D.warning(
      `the objective is the sum over ${named}, as in matRad. It is shown as an expected penalty, so each phase's own is shown ${phases.length} times as large`,
    ),
  );
  return { used: chosen, isSum: true };
}

function checkSizes([first, ...others]: StoredScenario[]): void {
  const sizeOf = ({ value }: MatNode): string => value.shape.join(" x ");
  for (const { matrix } of others)
    if (sizeOf(matrix) !== sizeOf(first.matrix))
      matrix.refuse(`it is ${sizeOf(matrix)}, but ${first.matrix.path} is ${sizeOf(first.matrix)}`);
}

const UNEVEN =
  "the dose grid is uneven. matRad's objectives count voxels, whatever their volumes, and so does this penalty. Limits and statistics weigh voxels by volume, where matRad's count them";

/** `mode` takes the place of what the workspace says of its scenarios. */
export async function readMatradCase(files: MatFiles, name: string, mode?: RobustMode): Promise<Case> {
  const dij = await readDij(files);
  for (const needed of ["cst", "pln"])
    if (!files.has(needed))
      refuseMissing(files, needed, `${ADD_IT}. To plan without it, name this as the matrix of a case file`);
  const pln = single(await files.at("pln"));
  const doses = dij.field("physicalDose");
  const model = pln.optional("multScen");
  const warnings = firstIsNotNominal(model, doses);
  const { used, isSum } = scenariosFor(pln.optional("propOpt")?.optional("scen4D"), doses, mode, warnings);
  const robust = isSum ? "expected" : mode;
  if (robust) checkSizes(used);
  const probabilities = isSum ? { weights: used.map(() => 1) } : readProbabilities(model, doses, used);
  const { source, rows, quantityFault } = await readWorkspace(
    files,
    { dij, pln },
    used,
    probabilities.weights,
    warnings,
  );
  const unsupported: Fault[] = quantityFault ? [quantityFault] : [];
  if (mode === "expected" && probabilities.fault) unsupported.push(probabilities.fault);
  else if (mode && probabilities.warning) warnings.push(probabilities.warning);
  checkOptions(pln, unsupported, warnings);

  const phases = [...new Set((robust ? used : used.slice(0, 1)).map(({ phase }) => phase))];
  const sizes = { voxelCount: source.matrix.voxels, fractions: source.fractions ?? 1 };
  const byPhase = classesByPhase(rows, phases, sizes, unsupported, warnings);
  const classesIn = ({ phase }: StoredScenario): TissueClass[] => {
    const own = byPhase.get(phase) ?? [];
    if (!isSum) return own;
    return own.map((tissue) => asSummand(phase === phases[0] ? tissue : withoutLimits(tissue), used.length));
  };
  const classes = classesIn(used[0]);
  const scenarios = source.scenarios?.map((scenario, i) =>
    isSum || (robust && scenario.structures) ? { ...scenario, classes: classesIn(used[i + 1]) } : scenario,
  );

  if (isSum && classes.some((tissue) => limitsOf(tissue).length > 0))
    warnings.push(
      `the constraints hold only in CT phase ${phases[0] + 1}, as in matRad. With --robust expected they hold in every phase`,
    );
  if (Volumes.on(source.grid)) warnings.push(UNEVEN);
  if (!rows.some(({ objectives }) => objectives))
    warnings.push(
      "no structure has an objective, so every plan costs nothing, even one that gives no dose; minpen init writes a case that aims for the targets",
    );
  else if (unsupported.length === 0 && !classes.some(asksForDose)) warnings.push(NO_DOSE);
  return { ...source, scenarios, name, classes, minWeight: 0, ...(robust && { robust }), warnings, unsupported };
}
