// A TROTS file's entries on doses, as terms, aims and goals of the class of their matrix.
import type { TissueClass } from "../../case/case.ts";
import type { Measure, MeasureObjective } from "../../case/class-objectives.ts";
import { type Goal, withoutTolerance } from "../../case/goals.ts";
import type { Term } from "../../case/penalties/index.ts";
import { log } from "../../numerics/elementary.ts";
import { type Ceilings, meanRowOf } from "./ceilings.ts";
import { type Entry, offsetsOf, TYPE } from "./entries.ts";

/** What the entries add up to besides their classes. */
export interface Reading {
  readonly ceilings: Ceilings;
  /** Gy: how far a measure is rewarded if nothing bounds it. */
  readonly fallbackDose: number;
  readonly warnings: string[];
  /** As in `OwnObjective`. */
  constant: number;
  isBounded: boolean;
  /** Notes that the entry has what is not modelled. */
  cannot(entry: Entry, what: string): void;
}

type Demands = { penalty: Term[]; objectives: MeasureObjective[]; goals: Goal[] };

export const shown = (value: number): number => Number(value.toPrecision(7));

const unitOf = ({ operator }: Entry): string => (operator.isFluence ? "" : " Gy");

function parametersOf({ node }: Entry, names: readonly string[]): number[] {
  const field = node.field("Parameters");
  const values = Array.from(field.numbers());
  if (values.length < names.length || !values.every(Number.isFinite))
    field.refuse(`expected finite numbers for ${names.join(" and ")}`);
  return values;
}

function exponentOf(entry: Entry): number {
  const [exponent] = parametersOf(entry, ["the exponent"]);
  return exponent || entry.node.field("Parameters").refuse("an EUD's exponent must not be 0");
}

function thresholdOf(entry: Entry): number {
  const [dose] = parametersOf(entry, ["the dose"]);
  return dose > 0 ? dose : entry.node.field("Parameters").refuse(`the dose must be above 0, not ${dose}`);
}

/** Gy that the measure passes in no plan within the limits. */
function mostOf(entry: Entry, of: Measure, reading: Reading): number {
  const { operator, node } = entry;
  const { ceilings, fallbackDose } = reading;
  const { voxels } = operator.matrix;
  const byMean = (): number => {
    const mean =
      ceilings.mostOf(meanRowOf(operator.matrix)) +
      offsetsOf(operator, voxels).reduce((sum, own) => sum + own / voxels, 0);
    // Any other measure here is at most the mean.
    return of.measure === "eud" && of.exponent > 1 ? mean * voxels ** (1 - 1 / of.exponent) : mean;
  };
  const direct = ceilings.onEachRow(operator);
  const most = direct < Infinity ? direct : byMean();
  if (most < Infinity) return most;
  reading.isBounded = false;
  reading.warnings.push(
    node.warning(
      `no upper bound limits what it maximises, so the penalty rewards it only up to ${shown(fallbackDose)}${unitOf(entry)}. The status is about that penalty, and objectiveBound is null`,
    ),
  );
  return fallbackDose;
}

function addObjective(entry: Entry, { penalty, objectives }: Demands, reading: Reading): void {
  const { type, minimise, weight, node } = entry;
  const rows = entry.operator.matrix.voxels;
  const aim = (of: Measure): void => {
    const dose = minimise ? 0 : mostOf(entry, of, reading);
    objectives.push({ type: "measure", of, side: minimise ? "ceiling" : "floor", dose, weight });
  };
  if (type === TYPE.eud) aim({ measure: "eud", exponent: exponentOf(entry) });
  else if (type === TYPE.linear && rows > 1) aim({ measure: minimise ? "max" : "min" });
  else if (type === TYPE.linear && minimise) penalty.push({ type: "linear", weight });
  else if (type === TYPE.linear) aim({ measure: "mean" });
  else if (type === TYPE.ltcp) {
    const [dose, alpha] = parametersOf(entry, ["the dose", "alpha"]);
    if (minimise) penalty.push({ type: "exponential", dose, alpha, weight: weight / rows });
    else reading.cannot(entry, "an LTCP to be maximised");
  } else {
    const dose = withoutTolerance(thresholdOf(entry), minimise ? "ceiling" : "floor");
    const cost = weight / rows;
    penalty.push(
      minimise
        ? { type: "step", dose, cost }
        : {
            type: "curve",
            points: [
              [dose, cost],
              [dose, 0],
            ],
          },
    );
    if (!minimise) reading.constant -= weight;
    if (node.field("Parameters").numbers().length > 1)
      reading.warnings.push(
        node.warning(
          "its cost is the exact share of rows at the dose or above, and not the sigmoid that its further parameters give",
        ),
      );
  }
}

/** Undefined if it asks for nothing. */
function goalOf(entry: Entry, bound: number, reading: Reading): Goal | undefined {
  const { type, minimise } = entry;
  const side = minimise ? "ceiling" : "floor";
  const sign = minimise ? "<=" : ">=";
  if (minimise ? bound === Infinity : bound <= 0) return undefined;
  if (
    bound < 0 ||
    bound === Infinity ||
    (type === TYPE.dvh && !minimise && bound > 1) ||
    (type === TYPE.ltcp && bound === 0)
  )
    entry.node
      .field("Objective")
      .refuse(
        `no plan can meet the bound ${sign} ${bound}${type === TYPE.dvh ? ", which is a share from 0 to 1" : ""}`,
      );
  const onDose = (name: string): Pick<Goal, "text" | "side" | "dose"> => ({
    text: `${name} ${sign} ${shown(bound)}${unitOf(entry)}`,
    side,
    dose: bound,
  });
  if (type === TYPE.linear) {
    const [single, several] = entry.operator.isFluence ? ["row", "each row"] : ["Dmean", minimise ? "Dmax" : "Dmin"];
    const name = entry.operator.matrix.voxels === 1 ? single : several;
    return { ...onDose(name), measure: "volume", percent: minimise ? 0 : 100 };
  }
  if (type === TYPE.eud) return { ...onDose(`EUD(${exponentOf(entry)})`), measure: "eud", exponent: exponentOf(entry) };
  if (type === TYPE.dvh) {
    const dose = thresholdOf(entry);
    if (bound > 1)
      reading.warnings.push(entry.node.warning(`its bound ${bound} is above 1, the whole volume, so it always holds`));
    const text = `V${shown(dose)}${unitOf(entry).trim()} ${sign} ${shown(100 * bound)}%`;
    return bound > 1
      ? undefined
      : { text, side, dose: withoutTolerance(dose, side), measure: "volume", percent: 100 * bound };
  }
  const [reference, alpha] = parametersOf(entry, ["the dose", "alpha"]);
  if (!minimise || alpha === 0)
    return void reading.cannot(entry, minimise ? "a bound on an LTCP whose alpha is 0" : "a lower bound on an LTCP");
  // An even dose d has the LTCP exp(-alpha (d - reference)).
  const dose = reference - log(bound) / alpha;
  if (dose < 0 && alpha < 0) entry.node.field("Objective").refuse(`no plan can meet the bound <= ${bound}`);
  const even = Math.max(0, dose);
  return {
    text: `LTCP(${shown(reference)}${unitOf(entry)}, ${shown(alpha)}) <= ${shown(bound)}, as an even dose ${alpha > 0 ? ">=" : "<="} ${shown(even)}${unitOf(entry)}`,
    side: alpha > 0 ? "floor" : "ceiling",
    dose: even,
    measure: "smooth extreme",
    softness: 1 / Math.abs(alpha),
    isMean: true,
  };
}

export function doseDemands(entries: readonly Entry[], reading: Reading): Pick<TissueClass, keyof Demands> {
  const demands: Demands = { penalty: [], objectives: [], goals: [] };
  for (const entry of entries) {
    const goal = entry.bound === undefined ? undefined : goalOf(entry, entry.bound, reading);
    if (goal) demands.goals.push(goal);
    if (entry.weight < 0) reading.cannot(entry, "a negative weight");
    if (entry.weight > 0) addObjective(entry, demands, reading);
  }
  return demands;
}
