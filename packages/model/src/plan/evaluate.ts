// A plan's verdict with its statistics, in each scenario.

import { assertSupported, type Case, type TissueClass } from "../case/case.ts";
import { aimOf, measureName } from "../case/class-objectives.ts";
import { type CondensedCase, condense } from "../case/condense.ts";
import { doseOf } from "../case/dose.ts";
import { termGivesUp } from "../case/penalties/index.ts";
import { scenariosOf, worstCost } from "../case/scenarios.ts";
import { type Refuse, refuseIn } from "../input/errors.ts";
import { type ClassDose, classDose, extreme, measureOf, voxelsIn, weightedSum } from "./class-dose.ts";
import { coverageOf } from "./coverage.ts";
import { judge } from "./judge.ts";
import { type Deposit, type LetStatistics, letStatisticsOf, valuesFor } from "./let.ts";
import { isBroken, type LimitCheck, missesGoal } from "./limits.ts";
import { measureCost } from "./objective-cost.ts";
import { ownObjectiveOf } from "./own-objective.ts";
import { type DoseStatistics, type Dvh, dvhOf, type GoalDoses, statisticsOf } from "./statistics.ts";

/** What a measure that is minimised or maximised came to. */
export interface MeasureResult {
  aim: "minimise" | "maximise";
  measure: string;
  /** Gy. A maximised measure pays for its shortfall from here, and a minimised one for its excess. */
  dose: number;
  /** Gy. Null for an empty class. */
  value: number | null;
  /** Its part of the class's penalty. */
  cost: number;
}

export interface ClassResult {
  name: string;
  voxels: number;
  /** What the class's terms, measures and soft goals cost, whether or not its limits hold. Null if a term is infinite. */
  penalty: number | null;
  /** Voxels past a step or a jump, on a curve's costly flat end, or on the wrong side of a dose-volume goal. */
  givenUp: number;
  /** Null for an empty class, and one on the weights. */
  dose: DoseStatistics | null;
  goalDoses?: GoalDoses | null;
  /** As the class has it. Its measures and limits are in that quantity's unit, while `dose` stays in Gy. */
  quantity?: TissueClass["quantity"];
  /** If the case has LET: this plan's LET x dose in Gy keV/um, and its dose-averaged LET. */
  letDose?: DoseStatistics | null;
  let?: LetStatistics | null;
  /** If the class minimises or maximises any. */
  measures?: MeasureResult[];
}

export interface Evaluation {
  /** Null when a limit is broken. */
  penalty: number | null;
  /** For a TROTS file: its own cost, which may be negative. It is given even if a limit is broken, and null on overflow. */
  objective?: number | null;
  classes: ClassResult[];
  limits: LimitCheck[];
  /** Beams whose weight is above 0 and below the case's `minWeight`. Each breaks that limit. */
  beamsBelowMinWeight: number;
  /** Beams whose weight is above the case's `maxWeight`. Each breaks that limit. Older plans do not say. */
  beamsAboveMaxWeight?: number;
  /** In a case with `maxFields`: the fields that have any weight, from 1. */
  fieldsUsed?: number[];
  /** In a case with `maxLayers`: how many energy layers have any. */
  layersUsed?: number;
  /** In a case with `weightCost` or `roughness`: what they add to the penalty, once in each scenario. */
  weightPenalty?: number;
  /** In a case with `robust`: each scenario by itself, the nominal one first. `classes` above are the nominal one's. */
  scenarios?: ScenarioResult[];
}

export interface ScenarioResult extends Pick<Evaluation, "penalty" | "classes" | "limits"> {
  name: string;
  probability: number;
}

/** Undefined if the class never gives a voxel up. */
export function givesUp({ penalty, goals }: TissueClass): ((dose: number) => boolean) | undefined {
  const tests = [
    ...penalty.flatMap((term) => termGivesUp(term) ?? []),
    ...goals.filter(({ measure }) => measure === "volume").map(missesGoal),
  ];
  return tests.length ? (dose): boolean => tests.some((isGivenUp) => isGivenUp(dose)) : undefined;
}

export function checkWeights(weights: ArrayLike<number>, { name, matrix }: Case, refuse: Refuse): void {
  if (weights.length !== matrix.beams)
    refuse([], `there are ${weights.length} weights, but ${name} has ${matrix.beams} beams`);
  for (let beam = 0; beam < weights.length; beam++) {
    const weight = weights[beam];
    if (!(Number.isFinite(weight) && weight >= 0))
      refuse([beam], `a weight must be finite and not negative, but this is ${weight}`);
  }
}

/** The dose that penalties and limits are about: the plan's own, and what was delivered before. */
export function totalDose(
  { matrix, delivered }: Pick<Case, "matrix" | "delivered">,
  weights: ArrayLike<number>,
): Float64Array {
  const dose = doseOf(matrix, weights);
  return delivered ? dose.map((own, voxel) => own + delivered[voxel]) : dose;
}

export function depositOf(problem: Case, weights: ArrayLike<number>): Deposit {
  return { dose: totalDose(problem, weights), letDose: problem.letDose && doseOf(problem.letDose, weights) };
}

/** For each class. Nothing is known of the LET of a dose that was delivered, so that is left out. */
function letResults(
  problem: CondensedCase,
  weights: ArrayLike<number>,
  { dose: total, letDose }: Deposit,
): Pick<ClassResult, "letDose" | "let">[] {
  if (!letDose) return [];
  const dose = problem.delivered ? doseOf(problem.matrix, weights) : total;
  const highest = extreme(dose, 1);
  return problem.classes.map((tissue) => {
    const own = classDose(letDose, tissue);
    return {
      letDose: statisticsOf(own).dose,
      let: letStatisticsOf(own, classDose(dose, tissue), highest, problem.rbe),
    };
  });
}

function measuresOf({ objectives, importance = 1 }: TissueClass, own: ClassDose): MeasureResult[] {
  return objectives
    .filter((objective) => objective.type === "measure")
    .map((objective) => {
      const value = own.doses.length > 0 ? measureOf(own, objective.of) : null;
      return {
        aim: aimOf(objective),
        measure: measureName(objective.of),
        dose: objective.dose,
        value,
        cost: value === null ? 0 : importance * measureCost(objective, value),
      };
    });
}

/** `given` are the classes before they were condensed. */
function evaluateOnce(problem: CondensedCase, given: readonly TissueClass[], weights: ArrayLike<number>): Evaluation {
  const deposit = depositOf(problem, weights);
  const { dose, letDose } = deposit;
  const {
    penalty,
    classPenalties,
    limits,
    weightPenalty,
    extraGroups: _,
    ...beamCounts
  } = judge(problem, weights, dose, letDose);
  if (dose.includes(Infinity) || letDose?.includes(Infinity))
    refuseIn("plan")(["weights"], "the dose is too large for a float64");
  if (weightPenalty === Infinity) refuseIn("plan")(["weights"], "their cost is too large for a float64");
  const lets = letResults(problem, weights, deposit);
  const classes = problem.classes.map((tissue, i): ClassResult => {
    const { quantity } = tissue;
    const own = classDose(valuesFor(tissue, deposit), tissue);
    const isGivenUp = givesUp(tissue);
    const measures = measuresOf(tissue, own);
    return {
      name: tissue.name,
      voxels: voxelsIn(own),
      penalty: Number.isFinite(classPenalties[i]) ? classPenalties[i] : null,
      givenUp: isGivenUp ? weightedSum(own.doses, own.counts, (gray) => Number(isGivenUp(gray))) : 0,
      ...statisticsOf(quantity === "weight" ? { doses: new Float64Array() } : quantity ? classDose(dose, tissue) : own),
      ...(quantity && { quantity }),
      ...lets[i],
      ...(measures.length > 0 && { measures }),
    };
  });
  const { kept } = problem;
  const coverage = given.flatMap((tissue) => {
    const { quantity } = tissue;
    const values = valuesFor(tissue, deposit);
    const valueAt = (voxel: number): number =>
      kept ? (kept.has(voxel) ? values[kept.rank(voxel)] : 0) : values[voxel];
    return coverageOf(tissue, problem, valueAt).map((wider) => ({ ...wider, ...(quantity && { quantity }) }));
  });
  return {
    penalty,
    ...ownObjectiveOf(problem, dose),
    classes,
    limits: limits.map((check, i) => ({ ...check, ...coverage[i] })),
    ...beamCounts,
    ...((problem.weightCost !== undefined || problem.roughness) && { weightPenalty }),
  };
}

/** Each limit in the scenario where it does worst. A scenario in which it covers no voxels has no say. */
function worstLimits(scenarios: readonly ScenarioResult[]): LimitCheck[] {
  const isWorse = (next: LimitCheck, worst: LimitCheck): boolean =>
    next.voxels !== 0 &&
    (worst.voxels === 0 || isBroken(next) > isBroken(worst) || (next.margin ?? 0) < (worst.margin ?? 0));
  const keyOf = (check: LimitCheck): string =>
    JSON.stringify([check.class, check.limit, check.dose, check.cost === undefined, check.priority]);
  const worst = new Map<string, LimitCheck>();
  for (const { name, limits } of scenarios) {
    const repeats = new Map<string, number>();
    for (const check of limits) {
      repeats.set(keyOf(check), (repeats.get(keyOf(check)) ?? 0) + 1);
      const key = `${keyOf(check)}${repeats.get(keyOf(check))}`;
      const known = worst.get(key);
      if (!known || isWorse(check, known)) worst.set(key, { ...check, scenario: name });
    }
  }
  return [...worst.values()];
}

/** Of a plan that holds every limit. */
function robustPenalty(problem: Case, scenarios: readonly ScenarioResult[], weightPenalty = 0): number {
  let shared = 0;
  const costs = scenariosOf(problem).map(
    ({ classes }, i) =>
      scenarios[i].classes.reduce((sum, { penalty }, k) => {
        const { share } = classes[k];
        shared += (share ?? 0) * (penalty ?? 0);
        return share === undefined ? sum + (penalty ?? 0) : sum;
      }, 0) + weightPenalty,
  );
  if (problem.robust === "worst") return shared + worstCost(costs, problem.worstSoftness);
  return costs.reduce((sum, cost, i) => sum + scenarios[i].probability * cost, shared);
}

export function evaluate(problem: Case, weights: ArrayLike<number>): Evaluation {
  assertSupported(problem);
  const refuse: Refuse = (path, reason) => refuseIn("plan")(["weights", ...path], reason);
  checkWeights(weights, problem, refuse);
  for (const beam of problem.beamsOff ?? []) if (weights[beam] > 0) refuse([beam], "this beam is switched off");
  const condensed = condense(problem);
  const nominal = evaluateOnce(condensed, problem.classes, weights);
  if (!problem.robust) return nominal;

  const given = scenariosOf(problem);
  const scenarios = scenariosOf(condensed).map(
    ({ name, probability, matrix, letDose, classes: own }, i): ScenarioResult => {
      const { penalty, classes, limits } =
        i === 0 ? nominal : evaluateOnce({ ...condensed, matrix, letDose, classes: own }, given[i].classes, weights);
      return { name, probability, penalty, classes, limits };
    },
  );
  if (problem.robust === "nominal") return { ...nominal, scenarios };
  const holds = scenarios.every(({ penalty }) => penalty !== null);
  return {
    ...nominal,
    penalty: holds ? robustPenalty(problem, scenarios, nominal.weightPenalty) : null,
    limits: worstLimits(scenarios),
    scenarios,
  };
}

/** For each class, of the nominal dose. A class on the weights has none, and gets an empty one. */
export function classDvhs(problem: Case, weights: ArrayLike<number>, stepGy: number): Dvh[] {
  const condensed = condense(problem);
  const dose = totalDose(condensed, weights);
  return condensed.classes.map((tissue) =>
    tissue.quantity === "weight" ? { dose: [], percent: [] } : dvhOf(classDose(dose, tissue), stepGy),
  );
}
