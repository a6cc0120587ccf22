// What `--vary KEY=VALUES` means: an edit of the case for each value.
import {
  type Case,
  type CaseEdit,
  type ClassEdit,
  type Goal,
  InputError,
  type TermSpec,
  type TissueClass,
} from "@minpen/model";
import { measureName, withUnit, writtenAims } from "@minpen/model/internal/case";
import { quote, sameKeyword, suggest } from "@minpen/model/internal/input";

export interface Axis {
  /** As the user wrote it. */
  key: string;
  values: number[];
  /** Writes the value into an edit that may hold other axes' already. */
  apply(edit: SweepEdit, value: number): void;
  /** The limit that it moves, if it moves one. */
  limit?: { tissue: string; name: string; side: Goal["side"] };
  /** The key of the case that it sets, if that is about the weights. */
  onWeights?: WeightKey;
}

const WEIGHT_KEYS = ["minWeight", "maxWeight", "maxFields", "maxLayers", "weightCost", "roughness"] as const;

export type WeightKey = (typeof WEIGHT_KEYS)[number];

export type SweepEdit = CaseEdit & { classes: Record<string, ClassEdit> };

export const MOST_POINTS = 10_000;
const TERM_KEYS = ["weight", "dose", "cost", "alpha"];
const KEYS =
  "importance, min, max, weight, dose, cost, alpha, penalty[0].weight and the like, goals[0].dose, goals[0].weight, minimise[0].weight, maximise[0].weight and maximise[0].upTo";

type Refuse = (reason: string) => never;

export function refuserFor(flag: string, text: string): Refuse {
  return (reason) => {
    throw new InputError({ file: "", place: `${flag} ${quote(text)}`, reason });
  };
}

/** Splits CLASS.REST. A class's name may have dots of its own, so the longest that fits is taken. */
export function classIn({ classes }: Case, key: string, refuse: Refuse): [TissueClass, string] {
  const byLength = classes.toSorted((a, b) => b.name.length - a.name.length);
  const tissue =
    byLength.find(({ name }) => key.startsWith(`${name}.`)) ??
    byLength.find(({ name }) => sameKeyword(key.slice(0, name.length + 1), `${name}.`)) ??
    refuse(
      `it must start with a class and a dot. ${suggest(
        key.split(".")[0],
        classes.map(({ name }) => name),
      )}`,
    );
  return [tissue, key.slice(tissue.name.length + 1).trim()];
}

function valuesIn(text: string, refuse: Refuse): number[] {
  const number = (word: string): number =>
    /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i.test(word) ? Number(word) : refuse(`${quote(word)} is not a number`);
  const values = text.split(",").flatMap((part) => {
    const [from, step, to, ...more] = part.split(":").map(number);
    if (step === undefined) return [from];
    const count = Math.floor((to - from) / step + 1e-9) + 1;
    if (more.length > 0 || !(count >= 1 && count <= MOST_POINTS))
      refuse(`write a range as FROM:STEP:TO, with 1 to ${MOST_POINTS} values`);
    return Array.from({ length: count }, (_, i) => Number((from + i * step).toPrecision(12)));
  });
  return [...new Set(values)];
}

function goalText(goal: Goal, dose: string, refuse: Refuse): string {
  const rest = `${goal.side === "floor" ? ">=" : "<="} ${dose}`;
  if (goal.measure === "volume") {
    if (!goal.absolute) return `D${goal.percent}% ${rest}`;
    const { cc, isComplement } = goal.absolute;
    if (cc === undefined) return `${isComplement ? "Dmin" : "Dmax"} ${rest}`;
    return `${isComplement ? "DC" : "D"}${cc}cc ${rest}`;
  }
  if (goal.measure === "smooth extreme" || "unit" in goal) refuse(`${quote(goal.text)} cannot be written as a goal`);
  return `${measureName(goal)} ${rest}`;
}

type Effect = Pick<Axis, "apply" | "limit">;

function onTerm(tissue: TissueClass, place: string | undefined, key: string, refuse: Refuse): Effect {
  const fitting = [...tissue.penalty.keys()].filter(
    (i) => key in tissue.penalty[i] && (place === undefined || i === Number(place)),
  );
  if (fitting.length > 1)
    refuse(`${fitting.length} terms have a ${key}; choose one, as in ${tissue.name}.penalty[${fitting[0]}].${key}`);
  if (fitting.length === 0)
    refuse(`no such term has a ${key}; the class has ${tissue.penalty.map(({ type }) => type).join(", ") || "none"}`);
  const apply: Axis["apply"] = ({ classes }, value) => {
    const terms = classes[tissue.name].penalty ?? (tissue.penalty as TermSpec[]);
    classes[tissue.name].penalty = terms.with(fitting[0], Object.assign({}, terms[fitting[0]], { [key]: value }));
  };
  return { apply };
}

function onGoal(tissue: TissueClass, place: number, key: string, refuse: Refuse): Effect {
  const goal = tissue.goals[place] ?? refuse(`the class has ${tissue.goals.length} goals, counted from 0`);
  const written = tissue.goals.map((own) => ({
    goal: goalText(own, withUnit(own.dose, tissue), refuse),
    weight: own.weight,
    priority: own.priority,
  }));
  const apply: Axis["apply"] = ({ classes }, value) => {
    const goals = (classes[tissue.name].goals ?? written) as typeof written;
    const change = key === "dose" ? { goal: goalText(goal, withUnit(value, tissue), refuse) } : { weight: value };
    classes[tissue.name].goals = goals.with(place, { ...goals[place], ...change });
  };
  return { apply, limit: { tissue: tissue.name, name: goal.text, side: goal.side } };
}

function onAim(tissue: TissueClass, aim: "minimise" | "maximise", place: number, key: string, refuse: Refuse): Effect {
  const written = writtenAims(tissue.objectives)[aim];
  if (!written[place]) refuse(`the class has ${written.length} measures to ${aim}, counted from 0`);
  const apply: Axis["apply"] = ({ classes }, value) => {
    const aims = (classes[tissue.name][aim] ?? written) as typeof written;
    classes[tissue.name][aim] = aims.with(place, { ...aims[place], [key]: value });
  };
  return { apply };
}

function onClass(tissue: TissueClass, rest: string, refuse: Refuse): Effect {
  const [, list, place, key] =
    /^(?:(penalty|goals|minimise|maximise)\[(\d+)\]\.)?(\w+)$/.exec(rest.toLowerCase().replace("imize", "imise")) ?? [];
  if (list === "maximise" && key === "upto") return onAim(tissue, list, Number(place), "upTo", refuse);
  if (list === "minimise" || list === "maximise")
    return key === "weight" ? onAim(tissue, list, Number(place), key, refuse) : refuse(`a class has ${KEYS}`);
  if (list === "goals" && ["dose", "weight"].includes(key)) return onGoal(tissue, Number(place), key, refuse);
  if (list !== "goals" && TERM_KEYS.includes(key)) return onTerm(tissue, place, key, refuse);
  if (list || (key !== "importance" && key !== "min" && key !== "max")) refuse(`a class has ${KEYS}`);
  return {
    apply: ({ classes }, value) => void Object.assign(classes[tissue.name], { [key]: value }),
    limit:
      key === "importance" ? undefined : { tissue: tissue.name, name: key, side: key === "min" ? "floor" : "ceiling" },
  };
}

export function parseAxis(problem: Case, text: string): Axis {
  const refuse = refuserFor("--vary", text);
  const at = text.lastIndexOf("=");
  if (at < 0) refuse("write it like Core.weight=0.1,1,10 or Core.max=10:5:30");
  const key = text.slice(0, at).trim();
  const values = valuesIn(text.slice(at + 1), refuse);
  const onWeights = WEIGHT_KEYS.find((own) => sameKeyword(key, own));
  if (onWeights)
    return { key, values, onWeights, apply: (edit, value) => void Object.assign(edit, { [onWeights]: value }) };
  const [tissue, rest] = classIn(problem, key, refuse);
  const { apply, limit } = onClass(tissue, rest, refuse);
  return {
    key,
    values,
    limit,
    apply(edit, value): void {
      if (!Object.hasOwn(edit.classes, tissue.name)) edit.classes = { ...edit.classes, [tissue.name]: {} };
      apply(edit, value);
    },
  };
}

/** Every combination, as places along the axes. Each differs from the one before by one step along one axis. */
export function snakeThrough(axes: readonly Pick<Axis, "values">[]): number[][] {
  return axes.reduce<number[][]>(
    (points, { values }) =>
      points.flatMap((point, i) => values.map((_, k) => [...point, i % 2 ? values.length - 1 - k : k])),
    [[]],
  );
}
