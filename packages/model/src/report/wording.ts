// The words and figures that the terminal, the report and the web page share.

import type { Case, TissueClass } from "../case/case.ts";
import { aimOf, type MeasureObjective, measureName } from "../case/class-objectives.ts";
import { stepOf } from "../case/grid.ts";
import { LET_UNIT, type OfQuantity, unitOf, withUnit } from "../case/quantity.ts";
import { type Geometry, Volumes } from "../case/volumes.ts";
import type { ClassResult, Evaluation, MeasureResult } from "../plan/evaluate.ts";
import type { LimitCheck } from "../plan/limits.ts";
import type { Plan, StopReason } from "../plan/plan.ts";

/** Names come from files, and must not be able to steer the terminal or reorder a line. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function printableLines(text: string): string {
  return text.split("\n").map(printable).join("\n");
}

export function count(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function significant(value: number, digits = 7): string {
  return String(Number(value.toPrecision(digits)));
}

/** Rounded up, so that it never claims more than was proven. */
export function gapPercent(share: number): string {
  const unit = 10 ** (Math.floor(Math.log10(100 * share)) - 1);
  return `${share > 0 ? significant(Math.ceil((100 * share) / unit - 1e-9) * unit, 2) : 0}%`;
}

export const gray = (dose: number | null | undefined): string =>
  dose === null || dose === undefined ? "-" : dose.toFixed(2);

export const limitText = ({ limit, dose, quantity }: Pick<LimitCheck, "limit" | "dose" | "quantity">): string =>
  limit === "min" || limit === "max" ? `${limit} ${withUnit(dose, { quantity })}` : limit;

/** For a column of figures. Its head has the unit if all are doses, and otherwise each cell has its own. */
function unitsFor(rows: readonly OfQuantity[]): {
  head: (words: string) => string;
  cell: (figure: string, own: OfQuantity) => string;
} {
  const areDoses = rows.every(({ quantity }) => !quantity);
  return {
    head: (words) => (areDoses ? `${words} Gy` : words),
    cell: (figure, own) => (areDoses || figure === "-" ? figure : withUnit(figure, own)),
  };
}

/** A function of the weights may be of any size. */
const figureOf = (value: number | null, { quantity }: OfQuantity): string =>
  quantity === "weight" && value !== null ? significant(value, 5) : gray(value);

const STOPS: Partial<Record<StopReason, string>> = {
  target: "Stopped at the target.",
  "time-limit": "Stopped at the time limit.",
  "work-limit": "Stopped at the work limit.",
  aborted: "Stopped on request.",
};

export function describeStop({ stoppedBy, penalty, status }: Plan): string | undefined {
  const verdict =
    penalty === null
      ? `The plan is NOT usable: it breaks limits.${status === "unknown" ? " A longer run may find one that holds them." : ""}`
      : `The plan is usable: it breaks no limit.${status === "optimal" ? "" : " A longer run may find a better one."}`;
  return STOPS[stoppedBy] && `${STOPS[stoppedBy]} ${verdict}`;
}

export function describeStatus({ status, gap, limits, lowerBound, wishes }: Plan): string {
  const usable = limits.length > 0 && limits.every(({ met }) => met) ? "every limit holds" : "the plan is usable";
  if (status === "optimal")
    return `Optimal: ${lowerBound > 0 || gap ? `proven to be within ${gapPercent(gap ?? 0)} of the least penalty${wishes ? " with the wishes held" : ""}` : "the penalty is zero, up to rounding"}.`;
  if (status === "feasible" && wishes?.some(({ outcome }) => outcome === "found" || outcome === "not taken"))
    return `Feasible: ${usable}, but not every wish is proven to be as near as it can be.`;
  if (status === "feasible") return `Feasible: ${usable}, but it is not proven to be within the gap asked for.`;
  if (status === "infeasible")
    return "Infeasible: it is proven that no plan holds every limit. The closest plan BREAKS LIMITS.";
  return "Unknown: no plan within the limits was found, and none is ruled out. The closest plan BREAKS LIMITS.";
}

/** Rows of a table, for a case with an objective of its own. */
export function objectiveRows(
  { objective, objectiveBound }: Pick<Plan, "objective" | "objectiveBound">,
  digits?: number,
): string[][] {
  if (objective === undefined) return [];
  const bound =
    objectiveBound === null ? "none is proven" : objectiveBound !== undefined && significant(objectiveBound, digits);
  return [
    ["TROTS objective", objective === null ? "infinite" : significant(objective, digits)],
    ...(bound ? [["Its lower bound", bound]] : []),
  ];
}

export function describeRobustness({ robust, classes, worstSoftness }: Case): string {
  if (worstSoftness === undefined && classes.every(({ share }) => share === undefined))
    return `The penalty is the ${robust} one.`;
  return "The penalty is matRad's: each objective counts over the scenarios as its robustness says. A scenario's own is the plain sum of them all.";
}

export function describeCheck({ met, cost, voxels, priority }: LimitCheck): string {
  if (voxels === 0) return "not applied";
  if (priority !== undefined) return `wish ${priority}, ${met ? "met" : "missed"}`;
  return met ? "pass" : cost === undefined ? "FAIL" : `missed, costs ${significant(cost, 4)}`;
}

function describeMargin({ met, margin }: LimitCheck): string {
  return margin === null ? "-" : met ? Math.max(0, margin).toFixed(3) : significant(margin, 3);
}

export const NO_GRID =
  "The case does not say where its voxels lie, so there are no planes to show. A case file can give a grid.";

function aimText({ aim, measure, dose }: Pick<MeasureResult, "aim" | "measure" | "dose">, of: OfQuantity): string {
  return `${aim} ${measure}${aim === "maximise" ? ` up to ${withUnit(significant(dose), of)}` : ""}`;
}

export function describeAim(objective: MeasureObjective, tissue: OfQuantity): string {
  const { of, dose, weight } = objective;
  return `${aimText({ aim: aimOf(objective), measure: measureName(of), dose }, tissue)} (weight ${significant(weight, 5)})`;
}

/** A head, and a row for each measure that is minimised or maximised. */
export function measureTable(classes: readonly ClassResult[]): string[][] {
  const units = unitsFor(classes.filter(({ measures }) => measures));
  const rows = classes.flatMap((tissue) =>
    (tissue.measures ?? []).map((own) => [
      tissue.name,
      aimText(own, tissue),
      units.cell(figureOf(own.value, tissue), tissue),
      significant(own.cost, 5),
    ]),
  );
  return [["Class", "Aim", units.head("Reached"), "Cost"], ...rows];
}

export const LET_NOTE = `LET is in ${LET_UNIT}. Its mean is weighted by dose, and its maximum is of voxels with 1% or more of the highest dose. LET x dose is in ${unitOf({ quantity: "letDose" })}, with no RBE.`;

/** A head, and a row for each class if the case has LET. */
export function letTable(classes: readonly ClassResult[]): string[][] {
  const rows = classes
    .filter(({ letDose }) => letDose !== undefined)
    .map(({ name, letDose, let: own }) => [
      name,
      ...[own?.mean, own?.max, letDose?.mean, letDose?.D2, letDose?.max].map(gray),
    ]);
  return [["Class", "Mean LET", "Max LET", "Mean LET x dose", "D2 LET x dose", "Max LET x dose"], ...rows];
}

/** Empty if the weights themselves cost nothing. */
export function describeWeightCosts({ weightCost, roughness }: Pick<Case, "weightCost" | "roughness">): string {
  const pairs = (roughness?.pairs.length ?? 0) / 2;
  return [
    weightCost !== undefined && `${weightCost} x their sum`,
    roughness && `${roughness.weight} x their roughness over ${count(pairs)} pair${pairs === 1 ? "" : "s"}`,
  ]
    .filter(Boolean)
    .join(", and ");
}

/** Empty if there is no limit on the weights. */
export function describeWeightLimits({ minWeight, maxWeight }: Pick<Case, "minWeight" | "maxWeight">): string {
  return [minWeight > 0 && `0 or at least ${minWeight}`, maxWeight !== undefined && `at most ${maxWeight}`]
    .filter(Boolean)
    .join(", and ");
}

export function describeWeightRules(problem: Case): string {
  const limits = describeWeightLimits(problem);
  const costs = describeWeightCosts(problem);
  const groups = [
    problem.maxFields && `${problem.maxFields} fields`,
    problem.maxLayers && `${problem.maxLayers} energy layers`,
  ]
    .filter(Boolean)
    .join(" and ");
  return [
    limits && `Each weight is ${limits}.`,
    groups && `At most ${groups} have any weight.`,
    costs && `The weights cost ${costs}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** What a class's curve of cost against dose leaves out. */
export function wholeClassNote(tissue: Omit<TissueClass, "voxels">): string {
  const { objectives, goals, shared, importance = 1 } = tissue;
  const whole = [
    ...objectives.map((own) =>
      own.type === "measure" ? describeAim(own, tissue) : `${own.type} at ${significant(own.dose, 4)} Gy`,
    ),
    ...goals.map(({ text }) => text),
  ];
  return [
    whole.length > 0 && `On the whole class: ${whole.join("; ")}.`,
    importance !== 1 && `All times ${importance}.`,
    shared && "Shared: its voxels also pay in their other classes.",
  ]
    .filter(Boolean)
    .join(" ");
}

export const CLASS_HEAD = ["Class", "Voxels", "Given up", "Penalty", "Min Gy", "Mean Gy", "Max Gy", "D95 Gy", "D5 Gy"];

/** All but the name. D95 and D5 are counted as goals are, so that they agree with the table of limits. */
export function classFigures({ voxels, givenUp, penalty, dose, goalDoses }: ClassResult): string[] {
  const { D95, D5 } = goalDoses ?? dose ?? {};
  return [
    count(voxels),
    count(givenUp),
    penalty === null ? "infinite" : significant(penalty, 5),
    ...[dose?.min, dose?.mean, dose?.max, D95, D5].map(gray),
  ];
}

const WIDER_HEADS = { whole: "Whole structure", drawn: "On the CT grid" } as const;

/** The columns of a table of limits that follow the result. Those for wider checks come only if some limit has one. */
export function limitColumns(limits: readonly LimitCheck[]): { head: string; cell: (check: LimitCheck) => string }[] {
  const wider = (["whole", "drawn"] as const).filter((key) => limits.some((check) => check[key]));
  const units = unitsFor(limits);
  return [
    { head: units.head("Reached"), cell: (check) => units.cell(figureOf(check.value, check), check) },
    { head: units.head("Margin"), cell: (check) => units.cell(describeMargin(check), check) },
    { head: "Voxels", cell: ({ voxels = 0, whole }) => `${count(voxels)}${whole ? ` of ${count(whole.voxels)}` : ""}` },
    ...wider.map((key) => ({
      head: units.head(WIDER_HEADS[key]),
      cell: ({ [key]: own, quantity }: LimitCheck): string =>
        own ? `${own.met ? "" : "fails at "}${units.cell(gray(own.value), { quantity })}` : "-",
    })),
  ];
}

/** Which grid the figures are from. */
export function describeGrid({ grid, rowVolumes }: Geometry): string {
  if (rowVolumes) return "Means and volumes weigh each voxel by how much of it lies in the structure.";
  if (!grid) return "";
  const sizes = [grid.x, grid.y, grid.z].map(({ length }) => length).join(" x ");
  if (Volumes.on(grid)) return `Figures are from the dose grid of ${sizes} uneven voxels, each weighed by its volume.`;
  const steps = [grid.x, grid.y, grid.z]
    .flatMap((axis) => stepOf(axis) ?? [])
    .map((mm) => significant(Math.abs(mm), 3));
  return `Figures are from the dose grid of ${sizes} voxels${steps.length === 3 ? ` of ${steps.join(" x ")} mm` : ""}.`;
}

/** A line for each limit on the number of fields or layers. */
export function describeGroups(
  { maxFields = Infinity, maxLayers = Infinity, spots }: Case,
  { fieldsUsed, layersUsed }: Pick<Evaluation, "fieldsUsed" | "layersUsed">,
): string[] {
  const named = (field: number): string => {
    const { gantry, couch } = spots?.angles[field - 1] ?? {};
    return gantry === undefined
      ? `${field}`
      : `${field} (gantry ${significant(gantry, 5)}${couch ? `, couch ${significant(couch, 5)}` : ""})`;
  };
  const result = (used: number, most: number): string => (used > most ? "FAIL" : "pass");
  return [
    fieldsUsed &&
      `At most ${maxFields} fields: ${result(fieldsUsed.length, maxFields)}, with ${fieldsUsed.map(named).join(", ") || "none"}`,
    layersUsed !== undefined &&
      `At most ${maxLayers} energy layers: ${result(layersUsed, maxLayers)}, with ${layersUsed}`,
  ].filter((line) => typeof line === "string");
}
