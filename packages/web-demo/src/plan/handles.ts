// The points of a class's penalty that can be dragged, and what moving each one does.
import type { Term } from "@minpen/model";
import { termCost } from "@minpen/model/internal/drawing";

export interface Demands {
  readonly penalty: readonly Term[];
  readonly min?: number;
  readonly max?: number;
}

export interface Handle {
  label: string;
  /** Gy */
  dose: number;
  cost: number;
  moves: "sideways" | "up and down" | "freely";
  movedTo(dose: number, cost: number): Partial<Demands>;
}

/** The extent of the chart, which holds still during a drag. */
export interface Extent {
  topDose: number;
  topCost: number;
}

const tidyDose = (dose: number): number => Math.max(0, Number(dose.toFixed(1)));
const tidyCost = (cost: number): number => Math.max(0, Number(cost.toPrecision(3)));

export function costAt(terms: readonly Term[], dose: number): number {
  return terms.reduce((sum, term) => sum + termCost(term)(dose), 0);
}

type Points = [dose: number, cost: number][];

/** The two points of a jump move sideways together, and no point passes or meets a third. */
function withPoint(points: Points, moved: number, dose: number, cost: number): Points {
  const at = points[moved][0];
  const low = (points.findLast(([own]) => own < at)?.[0] ?? -0.1) + 0.1;
  const high = (points.find(([own]) => own > at)?.[0] ?? Infinity) - 0.1;
  const next = low <= high ? Number(Math.min(high, Math.max(low, tidyDose(dose))).toPrecision(12)) : at;
  return points.map(([own, before], i) => [own === at ? next : own, i === moved ? tidyCost(cost) : before]);
}

function handlesOfTerm(terms: readonly Term[], index: number, { topDose }: Extent): Handle[] {
  const term = terms[index];
  const others = (dose: number): number => costAt(terms.toSpliced(index, 1), dose);
  const changed = (keys: object): Partial<Demands> => ({ penalty: terms.with(index, { ...term, ...keys }) });
  /** At `dose`, where the term costs `perWeight` times its weight. */
  const weightHandle = (dose: number, perWeight: number, weight: number): Handle => ({
    label: `${term.type} weight ${weight}`,
    dose,
    cost: costAt(terms, dose),
    moves: "up and down",
    movedTo: (_, cost) => changed({ weight: tidyCost((cost - others(dose)) / perWeight) }),
  });

  if (term.type === "linear") return [weightHandle(0.8 * topDose, 0.8 * topDose, term.weight)];
  if (term.type === "curve") {
    return term.points.map(([dose, cost], i) => ({
      label: `curve point ${i + 1}: ${dose} Gy, cost ${cost}`,
      dose,
      cost: cost + others(dose),
      moves: "freely",
      movedTo: (to, total) => changed({ points: withPoint(term.points, i, to, total - others(to)) }),
    }));
  }
  if (term.type === "step") {
    const label = `step at ${term.dose} Gy, cost ${term.cost}`;
    const movedTo: Handle["movedTo"] = (to, total) =>
      changed({ dose: tidyDose(to), cost: tidyCost(total - others(to)) });
    return [{ label, dose: term.dose, cost: term.cost + others(term.dose), moves: "freely", movedTo }];
  }
  if (term.type === "exponential") {
    const label = `exponential at ${term.dose} Gy, weight ${term.weight}`;
    // At its own dose the term costs its weight. A weight that fell to 0 would lose its scale.
    const movedTo: Handle["movedTo"] = (to, total) =>
      changed({ dose: tidyDose(to), weight: tidyCost(total - others(to)) || term.weight });
    return [{ label, dose: term.dose, cost: term.weight + others(term.dose), moves: "freely", movedTo }];
  }
  // Any other type of term is drawn, and edited by typing.
  if (term.type !== "over" && term.type !== "under" && term.type !== "deviation") return [];
  const isBelow = term.type === "under" || (term.type === "deviation" && term.dose > topDose / 2);
  const far = isBelow ? 0.3 * term.dose : term.dose + 0.7 * (topDose - term.dose);
  return [
    {
      label: `${term.type} dose ${term.dose} Gy`,
      dose: term.dose,
      cost: others(term.dose),
      moves: "sideways",
      movedTo: (to) => changed({ dose: tidyDose(to) }),
    },
    weightHandle(far, Math.max(Math.abs(far - term.dose), 0.1) ** term.power, term.weight),
  ];
}

export function handlesOf({ penalty, min, max }: Demands, extent: Extent): Handle[] {
  const limit = (key: "min" | "max", dose: number, low: number, high: number): Handle => ({
    label: `${key} ${dose} Gy`,
    dose,
    cost: extent.topCost / 2,
    moves: "sideways",
    movedTo: (to) => ({ [key]: Math.min(high, Math.max(low, tidyDose(to))) }),
  });
  return [
    ...penalty.flatMap((_, index) => handlesOfTerm(penalty, index, extent)),
    ...(min === undefined ? [] : [limit("min", min, 0, max ?? Infinity)]),
    ...(max === undefined ? [] : [limit("max", max, min ?? 0, Infinity)]),
  ];
}
