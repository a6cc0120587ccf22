// An objective as the interior point method sees it: hinges on nodes. The leaves are the rows, one node with no dose,
// and the couplings' signed sums of rows. The others are aggregates, whose values come from other nodes:
//   a smooth measure   m(d)
//   a tail measure     t + sign x the sum of the costs of its kinks, which lie at t on its rows
//   a smooth extreme   t + sign x (the sum of softness x exp(violation / softness), less softness), likewise
//   a scenario          the sum of its rows' and couplings' costs
//   the worst case     t, with a hard limit at t on each scenario, or else a smooth extreme of them
import { worstCost } from "@minpen/model/internal/case";
import { log } from "@minpen/model/internal/numerics";
import { scenarioCosts } from "../problem/costs.ts";
import {
  addOnRows,
  byRowOf,
  type Coupling,
  couplingValue,
  type DualPoint,
  dosesOf,
  exponentAt,
  memberCountOf,
} from "../problem/couplings.ts";
import { type Expansion, type Measure, type SmoothMeasure, thresholdOf } from "../problem/measures.ts";
import { expectedUnder, type Objective, type Scenarios } from "../problem/objective.ts";
import { type Hinge, type Hinges, hingesOf } from "./hinges.ts";

export interface Aggregate {
  readonly node: number;
  readonly sign: 1 | -1;
  readonly constant: number;
  readonly coupling?: Coupling;
  /** Whether t is an unknown. Its equation is that the multipliers of the hinges at t add up to omega. */
  readonly hasFreeThreshold: boolean;
  threshold: number;
  thresholdStep: number;
  multiplier: number;
  multiplierStep: number;
  /** Of a smooth measure, at the present dose. */
  expansion?: Expansion;
  /** What was expanded: an exponential is cut off at `exponent`. */
  measure?: SmoothMeasure;
  exponent: number;
}

export interface PlacedHinge {
  readonly node: number;
  readonly hinge: Hinge;
  /** The aggregate that its cost goes into. */
  readonly owner: Aggregate | undefined;
  /** The aggregate whose t is added to its point. */
  readonly threshold: Aggregate | undefined;
  /** Its place among a tail measure's rows. */
  readonly place: number;
  /** Its multiplier in the warm start. */
  readonly known: number;
}

/** An exponential is cut off this far above its largest exponent, and that rises by at most so much in a step. */
const CUT_OFF_ROOM = 1;
const CUT_OFF_RISE = 0.25;
const CUT_OFF_AT_START = 8;

export function expand(aggregate: Aggregate, dose: Float64Array): Expansion | undefined {
  const { coupling } = aggregate;
  if (coupling?.measure.kind !== "smooth" || coupling.measure.extreme) return undefined;
  const doses = dosesOf(coupling, dose);
  const { cutOff } = coupling.measure;
  if (cutOff)
    aggregate.exponent = Math.min(aggregate.exponent + CUT_OFF_RISE, Math.max(0, cutOff.reached(doses)) + CUT_OFF_ROOM);
  aggregate.measure = cutOff?.at(aggregate.exponent) ?? coupling.measure;
  aggregate.expansion = aggregate.measure.at(doses);
  return aggregate.expansion;
}

const kink = (side: 1 | -1, cap: number): Hinge => ({
  side,
  point: 0,
  inverseCurvature: 0,
  cap,
  after: 0,
  isTwoSided: false,
});

/** What a measure asks of one of its rows, unless it is expanded as a whole. */
function memberOf(measure: Measure, place: number): Hinge | undefined {
  if (measure.kind === "tail") return kink(measure.sign, measure.caps[place]);
  if (!measure.extreme) return undefined;
  const { softness, weights } = measure.extreme;
  return { ...kink(measure.sign, Infinity), point: -softness * log(weights[place]), softness: Math.abs(softness) };
}

export class Graph {
  /** Each comes after the one that its cost goes into. */
  readonly aggregates: Aggregate[] = [];
  readonly scenarios: Aggregate[] = [];
  readonly hinges: PlacedHinge[] = [];
  /** By node, as in `Hinges`. */
  readonly bases: Float64Array;
  readonly offsets: Float64Array;
  /** By node: the aggregate that its table's cost goes into. */
  readonly ownerOf: (Aggregate | undefined)[] = [];
  readonly startValues: Float64Array;
  readonly leafCount: number;
  /** The couplings whose members are leaves of their own, with the first of those. */
  readonly sums = new Map<Coupling, number>();

  constructor(given: Objective, dose: Float64Array, start: DualPoint) {
    const { worstOf } = given;
    const count = worstOf?.constants.length ?? 0;
    // Each scenario's tables are its whole cost here, and omega is its probability.
    const objective = expectedUnder(given, new Float64Array(count).fill(1));
    this.leafCount = dose.length + 1;
    for (const coupling of objective.couplings.filter(({ members }) => members)) {
      this.sums.set(coupling, this.leafCount);
      this.leafCount += memberCountOf(coupling);
    }
    const nodes = this.leafCount + (count && count + 1) + objective.couplings.length;
    this.bases = new Float64Array(nodes);
    this.offsets = new Float64Array(nodes);
    this.startValues = new Float64Array(nodes);
    this.startValues.set(this.leavesAt(dose));
    if (worstOf) this.addScenarios(worstOf, scenarioCosts(given, dose), start.probabilities);
    const probabilityOf = (scenario = -1): number =>
      worstOf && scenario >= 0 ? (start.probabilities?.[scenario] ?? 1 / count) : 1;

    for (const [i, coupling] of objective.couplings.entries()) {
      const { measure, rows, scenario = -1 } = coupling;
      const { multiplier, slopes } = start.couplings[i];
      const extreme = measure.kind === "smooth" ? measure.extreme : undefined;
      const value = couplingValue(coupling, dose);
      const threshold = measure.kind === "tail" ? thresholdOf(measure, dosesOf(coupling, dose)) : extreme ? value : 0;
      const hasFreeThreshold = measure.kind === "tail" ? measure.threshold === undefined : extreme !== undefined;
      const constant = extreme ? -extreme.softness : 0;
      const own = this.add({ sign: measure.sign, constant, coupling, hasFreeThreshold, threshold }, value);
      if (measure.kind === "smooth" && measure.cutOff)
        own.exponent = Math.min(CUT_OFF_AT_START, Math.max(0, measure.cutOff.reached(dosesOf(coupling, dose))));
      this.addTable(own.node, hingesOf(coupling.table), this.scenarios[scenario], multiplier, probabilityOf(scenario));
      const firstSum = this.sums.get(coupling);
      for (let place = 0; place < memberCountOf(coupling); place++) {
        const hinge = memberOf(measure, place);
        if (!hinge) break;
        const node = firstSum !== undefined ? firstSum + place : rows[place] < 0 ? dose.length : rows[place];
        this.hinges.push({
          node,
          hinge,
          owner: own,
          threshold: own,
          place,
          known: Math.abs(multiplier) * slopes[place],
        });
      }
    }
    const forms = objective.tables.map(hingesOf);
    objective.tableOf.forEach((table, row) => {
      const scenario = worstOf?.of[row] ?? -1;
      this.addTable(
        row,
        forms[table],
        scenario < 0 ? undefined : this.scenarios[scenario],
        start.rows[row],
        probabilityOf(scenario),
      );
    });
  }

  /** Whether an exponential's last expansion lies below it at this dose. */
  isCutOffAt(dose: Float64Array): boolean {
    return this.aggregates.some(
      ({ coupling, exponent }) => coupling && (exponentAt(coupling, dose) ?? -Infinity) > exponent,
    );
  }

  /** With `affine` 0, `dose` is a step, and so is the result. */
  leavesAt(dose: Float64Array, affine: 0 | 1 = 1): Float64Array {
    if (this.sums.size === 0) return dose;
    const leaves = new Float64Array(this.leafCount);
    leaves.set(dose);
    for (const [coupling, first] of this.sums) leaves.set(dosesOf(coupling, dose, affine), first);
    return leaves;
  }

  /** Adds to each row the numbers of the sums that it is in, times `of`(its coefficient there). */
  passToRows(leaves: Float64Array, of?: (coefficient: number) => number): void {
    for (const [coupling, first] of this.sums)
      addOnRows(
        leaves,
        coupling.rows,
        byRowOf(coupling, leaves.subarray(first, first + memberCountOf(coupling)), of),
        1,
      );
  }

  private addScenarios(
    { constants, softness }: Scenarios,
    costs: Float64Array,
    probabilities: Float64Array | undefined,
  ): void {
    const value = worstCost(costs, softness);
    const worst = this.add({ sign: 1, constant: 0 - softness, hasFreeThreshold: true, threshold: value }, value);
    this.bases[worst.node] = 1;
    for (const [i, constant] of constants.entries()) {
      const own = this.add(
        { sign: 1, constant: constants.length * constant, hasFreeThreshold: false, threshold: 0 },
        costs[i],
      );
      this.scenarios.push(own);
      this.hinges.push({
        node: own.node,
        hinge: { ...kink(1, Infinity), softness },
        owner: worst,
        threshold: worst,
        place: i,
        known: probabilities?.[i] ?? 1 / constants.length,
      });
    }
  }

  private add(
    fields: Pick<Aggregate, "sign" | "constant" | "coupling" | "hasFreeThreshold" | "threshold">,
    value: number,
  ): Aggregate {
    const aggregate = {
      ...fields,
      node: this.leafCount + this.aggregates.length,
      exponent: 0,
      thresholdStep: 0,
      multiplier: 0,
      multiplierStep: 0,
    };
    this.aggregates.push(aggregate);
    this.startValues[aggregate.node] = value;
    return aggregate;
  }

  /** `slope` is the warm start's, for the table times `weight`. */
  private addTable(
    node: number,
    { offset, base, hinges }: Hinges,
    owner: Aggregate | undefined,
    slope: number,
    weight: number,
  ): void {
    this.bases[node] = base;
    this.offsets[node] = offset;
    this.ownerOf[node] = owner;
    for (const hinge of hinges)
      this.hinges.push({
        node,
        hinge,
        owner,
        threshold: undefined,
        place: 0,
        known: hinge.side * (slope - weight * base) - weight * hinge.after,
      });
  }
}
