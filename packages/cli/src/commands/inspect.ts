import {
  type Case,
  type ClassObjective,
  type DoseMatrix,
  type Goal,
  InputError,
  type Term,
  type TissueClass,
} from "@minpen/model";
import { readMatrix } from "@minpen/model/formats";
import { demandsOf, doseRowsOf, isOnLet, sizeOf, withUnit } from "@minpen/model/internal/case";
import { holdsMatrix } from "@minpen/model/internal/formats";
import { describeFault } from "@minpen/model/internal/input";
import { doseUnitsOf } from "@minpen/model/internal/plan";
import {
  count,
  describeAim,
  describeWeightCosts,
  describeWeightLimits,
  printable,
  significant,
} from "@minpen/model/internal/wording";
import { Solver } from "@minpen/solvers";
import { EXIT } from "../exit.ts";
import { besideFile, casePath, type LoadedCase, loadCase, namesDicom, openWith } from "../files.ts";
import { describeUnits } from "../terminal/summary.ts";
import { printParagraphs, table, toJson, warn } from "../terminal/text.ts";

function describeTerm(term: Term | ClassObjective, tissue: TissueClass): string {
  if (term.type === "measure") return describeAim(term, tissue);
  const { type, ...parameters } = term;
  const show = (value: unknown): string => (typeof value === "number" ? significant(value, 5) : JSON.stringify(value));
  return `${type} (${Object.entries(parameters)
    .map(([key, value]) => `${key} ${show(value)}`)
    .join(", ")})`;
}

function describeGoal({ text, weight, priority }: Goal): string {
  if (priority !== undefined) return `${text} (wish, priority ${priority})`;
  return weight === undefined ? text : `${text} (soft, weight ${weight})`;
}

function describeDemands(tissue: TissueClass): string {
  const { penalty, objectives, min, max, goals } = tissue;
  const limits = Object.entries({ min, max }).flatMap(([name, dose]) =>
    dose === undefined ? [] : [`${name} ${withUnit(dose, tissue)}`],
  );
  return (
    [
      ...[...penalty, ...objectives].map((term) => describeTerm(term, tissue)),
      ...limits,
      ...goals.map(describeGoal),
    ].join("; ") || "nothing"
  );
}

function describeSize(tissue: TissueClass): string {
  if (tissue.quantity === "weight") return "on the weights";
  return count(sizeOf(tissue)) + (tissue.shared ? ", shared" : "") + (isOnLet(tissue) ? ", on LET x dose" : "");
}

/** A function of the weights is shown by its name alone. */
function withoutCoefficients({ quantity, goals, objectives }: TissueClass): object {
  if (quantity !== "weight") return {};
  return {
    goals: goals.map(({ text, side, dose, measure }) => ({ text, side, dose, measure })),
    objectives: objectives.map((own) => ("of" in own ? { ...own, of: { measure: own.of.measure } } : own)),
  };
}

/** The count and the sum of the stored values, in the first `voxels` rows. */
function storedIn({ rows, values }: DoseMatrix, voxels: number): { nonZeros: number; sum: number } {
  let nonZeros = 0;
  let sum = 0;
  for (let k = 0; k < values.length; k++) {
    if (rows[k] >= voxels) continue;
    nonZeros++;
    sum += values[k];
  }
  return { nonZeros, sum };
}

async function assess(problem: Case): Promise<ReturnType<Solver["assess"]>> {
  const solver = await Solver.create(problem);
  try {
    return solver.assess();
  } finally {
    solver.dispose();
  }
}

/** A matrix that is no case is shown as one with no classes, which cannot be solved. */
async function loadCaseOrMatrix(path: string, others: string[]): Promise<Omit<LoadedCase, "paths">> {
  try {
    return await loadCase(path, { with: others });
  } catch (error) {
    const startedMs = performance.now();
    const input = openWith(casePath(path), others, []);
    if (!(error instanceof InputError && (await holdsMatrix(input)))) throw error;
    const source = await readMatrix(input, { beside: besideFile(path) }).catch((own: unknown) => {
      // A MAT file with no one matrix may have been meant as a workspace, and the first message covers both.
      throw error.place === "dij" && own instanceof InputError && own.place === "" ? error : own;
    });
    const problem = { ...source, name: path, classes: [], minWeight: 0, unsupported: [error] };
    return { problem, seconds: (performance.now() - startedMs) / 1000 };
  }
}

export async function inspectCommand(
  path: string,
  { json, ...reading }: { json?: boolean; with?: string[] },
): Promise<number> {
  if (casePath(path) === path && (await namesDicom(path)))
    return (await import("./inspect-dicom.ts")).inspectDicom([path, ...(reading.with ?? [])], json);
  const { problem, seconds } = await loadCaseOrMatrix(path, reading.with ?? []);
  const { matrix, grid, structures, classes, fractions, rbe, minWeight, maxWeight, weightCost, roughness } = problem;
  const assessed = problem.unsupported.length === 0 ? await assess(problem) : undefined;
  const { warnings, ...assessment } = assessed ?? { warnings: problem.warnings };
  const voxels = doseRowsOf(problem);
  const { nonZeros, sum } = storedIn(matrix, voxels);
  const facts = {
    voxels,
    beams: matrix.beams,
    nonZeros,
    ...assessment,
    matrixSum: sum,
    doseUnits: doseUnitsOf(problem),
    doseScale: matrix.scale,
    hasLet: problem.letDose !== undefined,
    robust: problem.robust,
    scenarios: problem.scenarios?.map(({ name }) => name),
    fractions,
    rbe,
    minWeight,
    maxWeight,
    maxFields: problem.maxFields,
    maxLayers: problem.maxLayers,
    weightCost,
    roughness: roughness && { weight: roughness.weight, pairs: roughness.pairs.length / 2 },
    grid: grid && { x: grid.x.length, y: grid.y.length, z: grid.z.length },
    structures: structures.map(({ name, voxels }) => ({ name, voxels: voxels.length })),
    classes: classes.map((tissue) => ({
      ...demandsOf(tissue),
      ...withoutCoefficients(tissue),
      voxels: sizeOf(tissue),
    })),
    unsupported: problem.unsupported.map(describeFault),
    warnings,
    seconds: { read: seconds },
  };
  warn(warnings);
  if (json) process.stdout.write(toJson(facts));
  else {
    const weightLimits = describeWeightLimits(problem);
    const weightCosts = describeWeightCosts(problem);
    const sizes = [
      ["Voxels", count(facts.voxels) + (facts.grid ? ` (${Object.values(facts.grid).join(" x ")} in x, y, z)` : "")],
      ["Beams", count(facts.beams) + (weightLimits && `, each ${weightLimits}`)],
      ...(weightCosts ? [["Weights cost", weightCosts]] : []),
      ["Non-zeros", `${count(facts.nonZeros)}, which sum to ${significant(facts.matrixSum, 12)} as stored`],
      ...(facts.hasLet ? [["LET x dose", `${count(problem.letDose?.values.length ?? 0)} non-zeros`]] : []),
    ];
    printParagraphs([
      [...table(sizes, 2), describeUnits(problem)],
      structures.length
        ? table([["Structure", "Voxels"], ...facts.structures.map(({ name, voxels }) => [name, count(voxels)])])
        : [],
      classes.length === 0
        ? []
        : table(
            [
              ["Class", "Voxels", "Asks for"],
              ...classes.map((tissue) => [tissue.name, describeSize(tissue), describeDemands(tissue)]),
            ],
            3,
          ),
      assessed
        ? table(
            [
              ["Kind", `${assessed.kind}: ${assessed.reason}`],
              ["Method", assessed.method],
              ["Guarantee", assessed.guarantee],
            ],
            2,
          )
        : [],
      facts.unsupported.map((fault) => `Cannot be solved: ${printable(fault)}`),
    ]);
  }
  return EXIT.success;
}
