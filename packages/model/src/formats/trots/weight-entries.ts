// A TROTS file's entries on the weights themselves: quadratics, and linear ones whose matrix has negative entries.
import type { TissueClass } from "../../case/case.ts";
import type { Goal } from "../../case/goals.ts";
import type { AffineRows, Quadratic } from "../../case/weight-functions.ts";
import { envelopeSize, inverseForm } from "../../numerics/cholesky.ts";
import { type Reading, shown } from "./dose-entries.ts";
import { type Entry, finite, forEachEntry, offsetsOf, TYPE } from "./entries.ts";

/** Shares of its diagonal. A form that is convex with the first added counts as convex, and the others are a file's rounding. */
const SHIFTS = [1e-11, 1e-9, 1e-7, 1e-6, 1e-5];
/** Numbers in a Cholesky factor, and entries that signed rows add to a Newton step's. */
const MOST_ENTRIES = { envelope: 2 ** 27, pairs: 2 ** 22 };

/** The sum of factor x value over entries that are quadratics, or single rows. */
function formOf(summands: readonly [Entry, factor: number][]): Quadratic {
  const { beams } = summands[0][0].operator.matrix;
  const diagonal = new Float64Array(beams);
  const linear = new Float64Array(beams);
  const products = new Map<number, number>();
  let constant = 0;
  for (const [{ type, operator }, factor] of summands) {
    const { matrix, node } = operator;
    if (type !== TYPE.quadratic) {
      forEachEntry(matrix, (_, beam, value) => {
        linear[beam] += factor * value;
      });
      constant += factor * offsetsOf(operator, 1)[0];
      continue;
    }
    if (matrix.voxels !== beams)
      node.field("A").refuse(`a quadratic needs a square matrix, but this is ${matrix.voxels} x ${beams}`);
    forEachEntry(matrix, (row, beam, value) => {
      const key = Math.max(row, beam) * beams + Math.min(row, beam);
      if (row === beam) diagonal[beam] += factor * value;
      else products.set(key, (products.get(key) ?? 0) + (factor * value) / 2);
    });
    for (const [beam, own] of offsetsOf(operator, beams).entries()) linear[beam] += factor * own;
    const stated = node.optional("c");
    constant += stated ? factor * finite(stated) : 0;
  }
  const keys = [...products.keys()].filter((key) => products.get(key) !== 0);
  const pairs = Int32Array.from(keys.flatMap((key) => [key % beams, Math.floor(key / beams)]));
  return { diagonal, pairs, offDiagonal: Float64Array.from(keys, (key) => products.get(key) ?? 0), linear, constant };
}

function isDiagonallyDominant({ diagonal, pairs, offDiagonal }: Quadratic): boolean {
  const left = diagonal.map((own) => own * (1 + SHIFTS[0]));
  for (let i = 0; i < pairs.length; i++) left[pairs[i]] -= Math.abs(offDiagonal[i >> 1]);
  return left.every((own) => own >= 0);
}

const fitsInMemory = (form: Quadratic): boolean => envelopeSize(form) <= MOST_ENTRIES.envelope;

/** The share of its diagonal that must be added to make it convex. Undefined if that is more than rounding explains. */
function ridgeOf(form: Quadratic, entry: Entry, reading: Reading): number | undefined {
  if (isDiagonallyDominant(form)) return 0;
  if (!fitsInMemory(form))
    return void reading.cannot(entry, "a quadratic that is too large to be checked for convexity");
  const shift = SHIFTS.find((own) => inverseForm(form, own, form.linear) !== undefined);
  if (shift === undefined) return void reading.cannot(entry, "a quadratic that is not convex");
  if (shift === SHIFTS[0]) return 0;
  reading.isBounded = false;
  reading.warnings.push(
    entry.node.warning(
      `its quadratic is convex only up to rounding, so ${shift} of its diagonal is added. The status is about that problem, and objectiveBound is null`,
    ),
  );
  return shift;
}

/** A value that the form, without its constant, is not below in any plan. */
function leastOf(form: Quadratic, ridge: number, { ceilings }: Reading): number {
  const { diagonal, linear } = form;
  if (linear.every((own) => own >= 0)) return 0;
  const byCeilings = -ceilings.mostOf(linear.map((own) => -own));
  if (!fitsInMemory(form) || linear.some((own, beam) => own < 0 && diagonal[beam] === 0)) return byCeilings;
  // The minimum is -b' A^-1 b / 2. If that grows as the shift shrinks, b has a part along which the form is flat.
  const [tight = Infinity, loose = 0] = [1, 100].map((times) => inverseForm(form, ridge + times * SHIFTS[0], linear));
  return Math.max(byCeilings, tight <= 1.001 * loose ? -0.51 * tight : -Infinity);
}

/** All such objectives as one. */
function objectivesOf(entries: readonly Entry[], unit: number, reading: Reading): TissueClass["objectives"] {
  const form = formOf(entries.map((entry) => [entry, entry.minimise ? entry.weight : -entry.weight]));
  const blamed = entries.find(({ minimise, weight }) => minimise !== weight > 0) ?? entries[0];
  const ridge = ridgeOf(form, blamed, reading);
  if (ridge === undefined) return [];
  const least = leastOf(form, ridge, reading);
  if (least === -Infinity) {
    reading.cannot(blamed, "a reward for weights that no upper bound limits");
    return [];
  }
  reading.constant += form.constant + least;
  const of = { measure: "quadratic", form: { ...form, constant: 0 - least }, ridge, unit } as const;
  return [{ type: "measure", of, side: "ceiling", dose: 0, weight: 1 }];
}

/** The rows of sign x (A x + b) + shift. */
function affineRows({ operator }: Entry, sign: number, shift: number): AffineRows {
  const { matrix } = operator;
  const rows = Array.from({ length: matrix.voxels }, () => new Map<number, number>());
  forEachEntry(matrix, (row, beam, value) => rows[row].set(beam, (rows[row].get(beam) ?? 0) + sign * value));
  const starts = new Int32Array(rows.length + 1);
  for (const [i, { size }] of rows.entries()) starts[i + 1] = starts[i] + size;
  return {
    starts,
    places: Int32Array.from(rows.flatMap((row) => [...row.keys()])),
    values: Float64Array.from(rows.flatMap((row) => [...row.values()])),
    offsets: offsetsOf(operator, matrix.voxels).map((own) => sign * own + shift),
  };
}

/** As a ceiling above 0, of which the tolerance is a share: a floor is negated, and a ceiling of 0 or less shifted. */
function goalOf(entry: Entry, bound: number, unit: number, reading: Reading): Goal | undefined {
  const sign = entry.minimise ? 1 : -1;
  if (sign * bound === Infinity) return undefined;
  if (sign * bound === -Infinity) entry.node.field("Objective").refuse(`no plan can meet the bound ${bound}`);
  const dose = sign * bound > 0 ? sign * bound : Math.abs(bound) || 1;
  const shift = dose - sign * bound;
  const written = (name: string): string =>
    `${sign < 0 ? "-" : ""}${name}${shift ? ` + ${shown(shift)}` : ""} <= ${shown(dose)}`;
  const { matrix } = entry.operator;
  if (entry.type === TYPE.quadratic || matrix.voxels === 1) {
    const form = formOf([[entry, sign]]);
    const ridge = ridgeOf(form, entry, reading);
    if (ridge === undefined) return undefined;
    const text = written(entry.type === TYPE.quadratic ? "quadratic" : "row");
    return {
      text,
      side: "ceiling",
      dose,
      measure: "quadratic",
      form: { ...form, constant: form.constant + shift },
      ridge,
      unit,
    };
  }
  const lengths = new Float64Array(matrix.voxels);
  forEachEntry(matrix, (row) => void lengths[row]++);
  if (lengths.reduce((sum, length) => sum + (length * length) / 2, 0) > MOST_ENTRIES.pairs)
    return void reading.cannot(entry, "a matrix of long rows with negative entries");
  return {
    text: written("each row"),
    side: "ceiling",
    dose,
    measure: "largest row",
    rows: affineRows(entry, sign, shift),
    unit,
  };
}

/** A class for each name, with all objectives in one. None has its voxels yet. */
export function weightDemands(
  entries: readonly Entry[],
  unit: number,
  reading: Reading,
): Pick<TissueClass, "name" | "goals" | "objectives">[] {
  const modelled = entries.filter((entry) => {
    const { type, bound, weight, operator } = entry;
    if (bound === undefined && weight === 0) return false;
    if (type === TYPE.quadratic || (type === TYPE.linear && (bound !== undefined || operator.matrix.voxels === 1)))
      return true;
    reading.cannot(
      entry,
      `${type === TYPE.linear ? "an extreme as an objective" : `the type ${type}`} on a matrix with negative entries`,
    );
    return false;
  });
  const costs = modelled.filter(({ bound }) => bound === undefined);
  const classes = new Map<string, { name: string; goals: Goal[]; objectives: TissueClass["objectives"] }>();
  for (const entry of modelled) {
    const { name, bound } = entry;
    const goal = bound === undefined ? undefined : goalOf(entry, bound, unit, reading);
    if (goal) classes.set(name, { name, goals: [...(classes.get(name)?.goals ?? []), goal], objectives: [] });
  }
  const name = [...new Set(costs.map((entry) => entry.name))].join(" + ");
  if (costs.length > 0)
    classes.set(name, { name, goals: classes.get(name)?.goals ?? [], objectives: objectivesOf(costs, unit, reading) });
  return [...classes.values()];
}
