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
import { robustClasses, robustEntriesOf } from "./robustness.ts";
import { chosenPhases, phaseCount, type StoredScenario, storedScenarios } from "./scenarios.ts";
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

/** Whether any entry of cst has a robustness. It decides which matrices are needed, so it is asked before they are read. */
function asksForRobustness(cst: MatNode): boolean {
  const lists = cst.value.kind === "cell" ? cst.cells().slice(5 * cst.value.shape[0], 6 * cst.value.shape[0]) : [];
  return robustEntriesOf(lists.map((objectives) => ({ objectives }))).length > 0;
}

/** The scenarios that robust objectives count over: all those of the CT phases that are planned on. */
function robustScenarios(scen4D: MatNode | undefined, doses: MatNode, unsupported: Fault[]): StoredScenario[] {
  const stored = storedScenarios(doses);
  const phases = scen4D ? chosenPhases(scen4D, doses).map(({ phase }) => phase) : [0];
  const used = stored.filter(({ phase }) => phases.includes(phase));
  if (used[0]?.place !== phases[0])
    doses.refuse("its first item is empty; name the CT phases to plan on in pln.propOpt.scen4D");
  if (used.length > 1 && phases.length < phaseCount(doses))
    unsupported.push(
      (scen4D ?? doses).fault(
        "with robust objectives on only some of the CT phases, matRad takes the matrices of other scenarios than those. Set pln.propOpt.scen4D to 'all', or put one mode in the place of them all with --robust",
      ),
    );
  return used;
}

/** Where all objectives count alike: by the mode, as the sum over CT phases, or in the nominal scenario alone. */
function classesAlike(
  byPhase: ReadonlyMap<number, TissueClass[]>,
  used: readonly StoredScenario[],
  isSum: boolean,
  warnings: string[],
): TissueClass[][] {
  const first = used[0].phase;
  const classes = used.map(({ phase }) => {
    const own = byPhase.get(phase) ?? [];
    return isSum ? own.map((tissue) => asSummand(phase === first ? tissue : withoutLimits(tissue), used.length)) : own;
  });
  if (isSum && classes[0].some((tissue) => limitsOf(tissue).length > 0))
    warnings.push(
      `the constraints hold only in CT phase ${first + 1}, as in matRad. With --robust expected they hold in every phase`,
    );
  return classes;
}

/** `mode` takes the place of what the workspace says of its scenarios. */
export async function readMatradCase(files: MatFiles, name: string, mode?: RobustMode): Promise<Case> {
  const dij = await readDij(files);
  for (const needed of ["cst", "pln"])
    if (!files.has(needed))
      refuseMissing(files, needed, `${ADD_IT}. To plan without it, name this as the matrix of a case file`);
  const pln = single(await files.at("pln"));
  const cst = await files.at("cst");
  const doses = dij.field("physicalDose");
  const model = pln.optional("multScen");
  const scen4D = pln.optional("propOpt")?.optional("scen4D");
  const warnings = firstIsNotNominal(model, doses);
  const unsupported: Fault[] = [];
  const hasRobustness = asksForRobustness(cst);
  if (hasRobustness && mode)
    warnings.push(cst.warning(`the ${mode} penalty takes the place of each objective's own robustness`));
  const isRobust = hasRobustness && !mode;
  const { used, isSum } = isRobust
    ? { used: robustScenarios(scen4D, doses, unsupported), isSum: false }
    : scenariosFor(scen4D, doses, mode, warnings);
  const countsAll = isSum || isRobust || mode !== undefined;
  if (countsAll) checkSizes(used);
  const probabilities = isSum ? { weights: used.map(() => 1) } : readProbabilities(model, doses, used);
  const { source, rows, quantityFault } = await readWorkspace(
    files,
    { dij, pln, cst },
    used,
    probabilities.weights,
    warnings,
  );
  if (quantityFault) unsupported.unshift(quantityFault);
  if (mode === "expected" && probabilities.fault) unsupported.push(probabilities.fault);
  else if (mode && probabilities.warning) warnings.push(probabilities.warning);
  checkOptions(pln, unsupported, warnings);

  const phases = [...new Set((countsAll ? used : used.slice(0, 1)).map(({ phase }) => phase))];
  const { fractions = 1, matrix } = source;
  const { byPhase, counted } = classesByPhase(
    rows,
    phases,
    { voxelCount: matrix.voxels, fractions },
    unsupported,
    warnings,
  );
  const {
    classes: [classes, ...others],
    ...counting
  } = isRobust
    ? robustClasses(counted, byPhase, { pln, doses, used, fractions, unsupported, warnings })
    : { classes: classesAlike(byPhase, used, isSum, warnings), ...(countsAll && { robust: mode ?? "expected" }) };
  const scenarios = source.scenarios?.map((scenario, i) =>
    isSum || isRobust || (mode && scenario.structures) ? { ...scenario, classes: others[i] } : scenario,
  );

  if (Volumes.on(source.grid)) warnings.push(UNEVEN);
  if (!rows.some(({ objectives }) => objectives))
    warnings.push(
      "no structure has an objective, so every plan costs nothing, even one that gives no dose; minpen init writes a case that aims for the targets",
    );
  else if (unsupported.length === 0 && !classes.some(asksForDose)) warnings.push(NO_DOSE);
  return { ...source, scenarios, name, classes, minWeight: 0, ...counting, warnings, unsupported };
}
