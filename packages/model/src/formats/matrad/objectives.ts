// matRad's objectives and constraints as terms and goals. matRad works per fraction and averages over a structure's
// N voxels. With whole-course doses and F fractions, its penalty x mean((d/F - D/F)^2) is a sum with the weight
// penalty / (N F^2), and a whole-class objective of power p has the weight penalty / F^p.
import type { TissueClass } from "../../case/case.ts";
import type { ClassObjective } from "../../case/class-objectives.ts";
import { type Goal, withoutTolerance } from "../../case/goals.ts";
import type { Term } from "../../case/penalties/index.ts";
import { type Fault, quote } from "../../input/errors.ts";

import type { MatNode } from "../mat/mat-value.ts";
import { convertOlder } from "./older-objectives.ts";

interface Demands {
  penalty: Term[];
  objectives: ClassObjective[];
  goals: Goal[];
  min?: number;
  max?: number;
}

const RULES = {
  amount: ["finite and not negative", (value: number) => value >= 0 && value < Infinity],
  limit: ["a number", () => true],
  percent: ["from 0 to 100", (value: number) => value >= 0 && value <= 100],
  exponent: ["finite and not 0", (value: number) => Number.isFinite(value) && value !== 0],
  positive: ["finite and above 0", (value: number) => value > 0 && value < Infinity],
  mode: ["1 or 2", (value: number) => value === 1 || value === 2],
} as const;

function checked(node: MatNode, rule: keyof typeof RULES): number {
  const [expected, holds] = RULES[rule];
  const value = node.number();
  return holds(value) ? value : node.refuse(`must be ${expected}, not ${value}`);
}

/** One item of a structure's list. */
class Entry {
  constructor(
    readonly node: MatNode,
    private readonly parameters: (MatNode | number)[],
    readonly voxels: number,
    readonly fractions: number,
  ) {}

  parameter(place: number, rule: keyof typeof RULES, fallback?: number): number {
    const found = this.parameters[place] ?? fallback ?? this.node.refuse(`parameter ${place + 1} is missing`);
    return typeof found === "number" ? found : checked(found, rule);
  }

  weight(power: number, voxels = 1): number {
    return checked(this.node.field("penalty"), "amount") / (voxels * this.fractions ** power);
  }

  /** The limits at `place` and after it. A floor of 0 and a ceiling of infinity ask for nothing. */
  bounds(place: number, name: (side: Goal["side"]) => string): Pick<Goal, "text" | "side" | "dose">[] {
    const floor = this.parameter(place, "limit");
    const ceiling = this.parameter(place + 1, "limit");
    if (floor > ceiling || floor === Infinity || ceiling < 0)
      this.node.refuse(`no dose lies from ${floor} to ${ceiling} Gy`);
    return [
      ...(floor > 0 ? [{ text: `${name("floor")} >= ${floor} Gy`, side: "floor" as const, dose: floor }] : []),
      ...(ceiling < Infinity
        ? [{ text: `${name("ceiling")} <= ${ceiling} Gy`, side: "ceiling" as const, dose: ceiling }]
        : []),
    ];
  }
}

type Reader = (entry: Entry, into: Demands) => void;

const squared =
  (type: "deviation" | "over" | "under"): Reader =>
  (entry, { penalty }) =>
    penalty.push({ type, dose: entry.parameter(0, "amount"), weight: entry.weight(2, entry.voxels), power: 2 });

const dvh =
  (type: "min dvh" | "max dvh"): Reader =>
  (entry, { objectives }) =>
    objectives.push({
      type,
      dose: entry.parameter(0, "amount"),
      percent: entry.parameter(1, "percent"),
      weight: entry.weight(2, entry.voxels),
    });

const READERS: Record<string, Reader> = {
  "DoseObjectives.matRad_SquaredDeviation": squared("deviation"),
  "DoseObjectives.matRad_SquaredOverdosing": squared("over"),
  "DoseObjectives.matRad_SquaredUnderdosing": squared("under"),
  "DoseObjectives.matRad_MinDVH": dvh("min dvh"),
  "DoseObjectives.matRad_MaxDVH": dvh("max dvh"),
  "DoseObjectives.matRad_MeanDose": (entry, { objectives }) => {
    const power = entry.parameter(1, "mode", 1) as 1 | 2;
    objectives.push({ type: "mean", dose: entry.parameter(0, "amount"), power, weight: entry.weight(power) });
  },
  "DoseObjectives.matRad_EUD": (entry, { objectives }) =>
    objectives.push({
      type: "eud",
      dose: entry.parameter(0, "amount"),
      exponent: entry.parameter(1, "exponent"),
      weight: entry.weight(2),
    }),
  "DoseConstraints.matRad_MinMaxDose": (entry, into) => {
    const epsilon = entry.node.optional("epsilon");
    const softness = entry.fractions * (epsilon ? checked(epsilon, "positive") : 1e-3);
    for (const bound of entry.bounds(0, (side) => (side === "floor" ? "smooth Dmin" : "smooth Dmax"))) {
      if (entry.parameter(2, "mode", 1) === 1) into.goals.push({ ...bound, measure: "smooth extreme", softness });
      else if (bound.side === "floor") into.min = Math.max(into.min ?? 0, bound.dose);
      else into.max = Math.min(into.max ?? Infinity, bound.dose);
    }
  },
  "DoseConstraints.matRad_MinMaxMeanDose": (entry, { goals }) => {
    for (const bound of entry.bounds(0, () => "Dmean")) goals.push({ ...bound, measure: "mean" });
  },
  "DoseConstraints.matRad_MinMaxEUD": (entry, { goals }) => {
    const exponent = entry.parameter(0, "exponent");
    for (const bound of entry.bounds(1, () => `EUD(${exponent})`)) goals.push({ ...bound, measure: "eud", exponent });
  },
  "DoseConstraints.matRad_MinMaxDVH": (entry, { goals }) => {
    const dose = entry.parameter(0, "positive");
    const least = entry.parameter(1, "percent");
    const most = entry.parameter(2, "percent");
    const floor = withoutTolerance(dose, "floor");
    const ceiling = withoutTolerance(dose, "ceiling");
    if (least > 0)
      goals.push({ text: `V${dose}Gy >= ${least}%`, measure: "volume", side: "floor", dose: floor, percent: least });
    if (most < 100)
      goals.push({ text: `V${dose}Gy <= ${most}%`, measure: "volume", side: "ceiling", dose: ceiling, percent: most });
  },
};

/** `list` is column 6 of a structure's row in cst. */
export function entriesOf(list: MatNode | undefined): MatNode[] {
  if (!list || list.isEmpty) return [];
  if (list.value.kind === "cell") return list.cells().flatMap(entriesOf);
  return list.value.kind === "struct" && list.value.items.length > 1 ? list.items() : [list];
}

export function classNameOf(entry: MatNode): string {
  const type = entry.optional("type")?.text();
  return (
    (type === undefined ? undefined : convertOlder(entry, type)?.className) ?? type ?? entry.field("className").text()
  );
}

/** In one scenario, whatever each entry's robustness. What cannot be expressed is added to `unsupported`. */
export function classFromObjectives(
  name: string,
  voxels: Int32Array,
  entries: readonly MatNode[],
  fractions: number,
  unsupported: Fault[],
  warnings: string[] = [],
): TissueClass {
  const demands: Demands = { penalty: [], objectives: [], goals: [] };
  const cannot = (node: MatNode, what: string, wayOut: string): void => {
    unsupported.push(node.fault(`${quote(name)} has ${what}, which is not supported. ${wayOut}`));
  };
  const ownCase = "Remove it, or name this file as the matrix of a case file and give the penalties there";
  for (const entry of entries) {
    if (entry.value.kind === "MATLAB object") {
      cannot(entry, "an objective saved as a MATLAB object", "Save struct(objective) in its place");
      continue;
    }
    const type = entry.optional("type")?.text();
    const older = type === undefined ? undefined : convertOlder(entry, type);
    const className = classNameOf(entry);
    if (!Object.hasOwn(READERS, className)) cannot(entry, quote(className), ownCase);
    else {
      const parameters = older?.parameters ?? entry.field("parameters").cells();
      READERS[className](new Entry(entry, parameters, Math.max(1, voxels.length), fractions), demands);
      if (older?.remark)
        warnings.push(entry.warning(`${quote(name)} has "${type}" in matRad's older layout. ${older.remark}`));
    }
  }
  return { name, voxels, ...demands };
}
