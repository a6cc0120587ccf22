// What a TROTS file's upper bounds prove of the weights. A penalty is never negative, so each reward needs a most that it can be.
import type { DoseMatrix } from "../../case/matrix.ts";
import { type Entry, forEachEntry, type Operator, TYPE } from "./entries.ts";
import { isOnRows } from "./stack.ts";

/** Room for the limits' tolerance, and for rounding. */
const HEADROOM = 1.001;

export function meanRowOf(matrix: DoseMatrix): Float64Array {
  const row = new Float64Array(matrix.beams);
  forEachEntry(matrix, (_, beam, value) => {
    row[beam] += value / matrix.voxels;
  });
  return row;
}

/** Doses are never negative, so leaving out the offsets only relaxes a ceiling. */
export class Ceilings {
  private readonly entries: (Entry & { bound: number })[];
  /** Each row g has g'x <= 1 in every plan. */
  private knownRows: Float64Array[] | undefined;
  private readonly caps: Float64Array;

  constructor(entries: readonly Entry[]) {
    // An EUD with an exponent of 1 or more is no less than the mean.
    const boundsMean = ({ type, node }: Entry): boolean =>
      type === TYPE.linear || (type === TYPE.eud && node.field("Parameters").numbers()[0] >= 1);
    this.entries = entries.filter(
      (entry): entry is Entry & { bound: number } =>
        isOnRows(entry) &&
        entry.minimise &&
        entry.bound !== undefined &&
        entry.bound >= 0 &&
        entry.bound < Infinity &&
        boundsMean(entry),
    );
    this.caps = new Float64Array(entries[0].operator.matrix.beams).fill(Infinity);
  }

  /** The most that c'x can be. Infinite if the ceilings do not tell. */
  mostOf(coefficients: Float64Array): number {
    const rows = this.rows();
    const byCaps = coefficients.reduce((sum, own, beam) => (own > 0 ? sum + own * this.caps[beam] : sum), 0);
    const byRows = rows.map((row) =>
      coefficients.reduce((most, own, beam) => (own > 0 ? Math.max(most, own / row[beam]) : most), 0),
    );
    return HEADROOM * Math.min(byCaps, ...byRows);
  }

  /** The most that any row of A x + b can be, by a bound on this very matrix. */
  onEachRow(operator: Operator): number {
    const own = this.entries.filter((entry) => entry.operator === operator && entry.type === TYPE.linear);
    return HEADROOM * Math.min(...own.map(({ bound }) => bound));
  }

  private rows(): Float64Array[] {
    if (this.knownRows) return this.knownRows;
    const { caps } = this;
    const rows = this.entries.map(({ type, operator: { matrix }, bound }) => {
      if (type === TYPE.linear)
        forEachEntry(matrix, (_, beam, value) => {
          caps[beam] = Math.min(caps[beam], bound / value);
        });
      const row = meanRowOf(matrix).map((own) => own && own / bound);
      for (const [beam, own] of row.entries()) caps[beam] = Math.min(caps[beam], 1 / own);
      return row;
    });
    const mean = caps.map((_, beam) => rows.reduce((sum, row) => sum + row[beam] / rows.length, 0));
    this.knownRows = [...rows, mean];
    return this.knownRows;
  }
}
