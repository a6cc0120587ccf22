// A program that uses what the second release declares beyond release-1. It is compiled, and never run.
// What it passes is written out in full, since the compiler refuses unknown keys only in literals.
import * as model from "@minpen/model";
import * as formats from "@minpen/model/formats";
import type * as protons from "@minpen/model/protons";
import type * as solvers from "@minpen/solvers";

/** Any value of this type. */
declare function some<T>(): T;

type Leaf = string | number | boolean | null | undefined | ArrayBufferView | ((...all: never) => unknown);

/** Every field of T, as in ".classes.dose.mean". One that has become `any` does not count. */
type Fields<T> = T extends Leaf
  ? never
  : T extends readonly (infer Item)[]
    ? Fields<Item>
    : { [K in keyof T & string]-?: 0 extends 1 & T[K] ? never : `.${K}${"" | Fields<T[K]>}` }[keyof T & string];
type Lost<Then, Now> = 0 extends 1 & Now ? "its type" : Exclude<Fields<Then>, Fields<Now>>;
type Keeping<Then, Now> = [Lost<Then, Now>] extends [never] ? unknown : { lost: Lost<Then, Now> };

/** `reads<Then>()(value)`: the value is a Then, and still declares each of its fields, optional ones included. */
declare function reads<Then>(): <Now>(
  ...values: (Now & NoInfer<[Now] extends [Then] ? Keeping<Then, Now> : { isNot: Then }>)[]
) => void;

const [n, text, flag] = [some<number>(), some<string>(), some<boolean>()];
const numbers = some<ArrayLike<number>>();
const point = some<[number, number, number]>();
const problem = some<model.Case>();
const matrix = some<model.DoseMatrix>();

// Each shape has only the fields that are new. A later release may add quantities, so one is read as a string.

type Maybe = number | null;
type LimitName = { class: string; limit: string };
type Bytes = { name: string; bytes: Uint8Array };
type Absolute = { absolute?: { cc?: number; voxelVolume?: number; isComplement: boolean } };
type Bound = { text: string; side: "floor" | "ceiling"; dose: number; weight?: number; priority?: number };
type Tail = Absolute & { measure: "tail"; tail: "hot" | "cold"; percent: number };
type QuadraticForm = {
  measure: "quadratic";
  unit: number;
  ridge: number;
  form: Record<"diagonal" | "offDiagonal" | "linear", Float64Array> & { pairs: Int32Array; constant: number };
};
type LargestRow = {
  measure: "largest row";
  unit: number;
  rows: Record<"starts" | "places", Int32Array> & Record<"values" | "offsets", Float64Array>;
};
type Measure = { measure: "max" | "min" | "mean" } | { measure: "eud"; exponent: number } | Tail;
type Aimed = { type: "measure"; side: "ceiling" | "floor"; dose: number; weight: number; hasDefaultDose?: boolean };
type Exponential = { type: "exponential"; dose: number; alpha: number; weight: number };
type Wider = { voxels: number; met: boolean; value: Maybe };
type Wish = LimitName & {
  priority: number;
  dose: number;
  outcome: "met" | "nearest" | "found" | "not taken" | "not applied";
} & Record<"reached" | "bound" | "heldAt", Maybe>;
type NearestProtocol = {
  opposed: LimitName[];
  moves: (LimitName & Record<"dose" | "reached" | "movedTo", number>)[];
  penalty: number;
  solvedAfresh: boolean;
};
type GoalOn<Name> = Extract<model.Goal, { measure: Name }>;
type AimedNow = Extract<model.ClassObjective, { type: "measure" }>;

// @minpen/model

reads<
  Partial<Record<"maxWeight" | "maxFields" | "maxLayers" | "weightCost" | "worstSoftness", number>> & {
    roughness?: { weight: number; pairs: Int32Array; factors?: Float64Array };
    objective?: { constant: number; isBounded: boolean };
  }
>()(problem);
reads<{ letDose?: model.DoseMatrix }>()(problem);
reads<{ letDose?: model.DoseMatrix }>()(some<model.DoseSource>());
reads<{
  letDose?: model.DoseMatrix;
  structures?: readonly model.Structure[];
  classes?: readonly Pick<model.TissueClass, "name" | "voxels">[];
}>()(some<model.Scenario>());
reads<{ rangeShift?: Float64Array; protonsPerMu?: Float64Array }>()(some<model.Spots>());
reads<{ type?: "target" | "organ" | "body" | "ignored"; drawn?: { grid: model.Grid; voxels: Int32Array } }>()(
  some<model.Structure>(),
);
reads<{ listed?: Int32Array; shared?: boolean; quantity?: string; share?: number }>()(some<model.TissueClass>());
some<"letDose" | "weight">() satisfies model.TissueClass["quantity"];

reads<Exponential>()(some<Extract<model.Term, { type: "exponential" }>>());
some<Exponential>() satisfies model.Term;
reads<Bound>()(some<model.Goal>());
reads<Absolute>()(some<GoalOn<"volume">>());
reads<{ isMean?: boolean }>()(some<GoalOn<"smooth extreme">>());
reads<Tail>()(some<GoalOn<"tail">>());
reads<QuadraticForm>()(some<GoalOn<"quadratic">>());
reads<LargestRow>()(some<GoalOn<"largest row">>());
some<Bound & (Tail | QuadraticForm | LargestRow)>() satisfies model.Goal;
reads<Aimed>()(some<AimedNow>());
reads<Measure>()(some<Extract<AimedNow["of"], Pick<Measure, "measure">>>());
some<Aimed & { of: Measure | QuadraticForm | LargestRow }>() satisfies model.ClassObjective;

reads<{
  goalDoses?: { D95: number; D5: number } | null;
  quantity?: string;
  letDose?: model.DoseStatistics | null;
  let?: { mean: number; max: Maybe } | null;
  measures?: { aim: "minimise" | "maximise"; measure: string; dose: number; value: Maybe; cost: number }[];
}>()(some<model.ClassResult>());
reads<{ voxels?: number; whole?: Wider; drawn?: Wider; priority?: number; quantity?: string }>()(
  some<model.LimitCheck>(),
);
type Evaluation = Partial<Record<"beamsAboveMaxWeight" | "layersUsed" | "weightPenalty", number>> & {
  objective?: Maybe;
  fieldsUsed?: number[];
};
reads<Evaluation>()(model.evaluate(problem, numbers));
reads<{ isInfeasible?: true }>()(some<model.Milestone>());
reads<
  Evaluation & { objectiveBound?: Maybe; nearestProtocol?: NearestProtocol; wishes?: Wish[]; unavoidable?: number[] }
>()(some<model.Plan>());

const tissues: model.ClassSpec[] = [
  {
    name: text,
    shared: flag,
    quantity: some<"dose" | "letDose">(),
    penalty: [
      { type: "exponential", dose: n, alpha: n },
      { type: "exponential", dose: n, alpha: n, weight: n },
    ],
    goals: [{ goal: text, priority: n }],
    minimise: [text, { measure: text }, { measure: text, weight: n }],
    maximise: [text, { measure: text }, { measure: text, weight: n, upTo: n }],
  },
  { name: text, minimise: text, maximise: text },
  { name: text, minimize: { measure: text, weight: n }, maximize: { measure: text, upTo: n } },
];
const names = some<string | string[]>();
model.createCase({
  classes: tissues,
  letDose: matrix,
  robust: { scenarios: [{ matrix, letDose: matrix }] },
  structures: [
    { name: text, from: names },
    { name: text, from: names, margin: flag ? n : point, ring: [n, n], within: names, minus: names },
  ],
  maxWeight: n,
  maxFields: n,
  maxLayers: n,
  weightCost: n,
  roughness: n,
});
model.createCase({ classes: [], roughness: flag ? {} : { weight: n, pairs: [[n, n]] } });
model.editCase(problem, {
  classes: { Target: { goals: [{ goal: text, priority: n }], minimise: text, maximise: [{ measure: text, upTo: n }] } },
  maxWeight: some<Maybe>(),
  maxFields: some<Maybe>(),
  maxLayers: some<Maybe>(),
  weightCost: some<Maybe>(),
  roughness: flag ? some<Maybe>() : { weight: n, pairs: [[n, n]] },
});
reads<Float64Array | undefined>()(model.doseAveragedLet(some<model.DoseSource>(), numbers));
model.doseStatistics(some<Float64Array>(), some<Int32Array>(), some<model.Grid | undefined>());
model.dvh(some<Float64Array>(), some<Int32Array>(), n, some<model.Grid | undefined>());

// @minpen/model/formats

const folder: formats.Folder = {
  name: text,
  files: [text],
  open: () => some<Bytes>(),
  walk: () => [{ path: text, read: () => some<Bytes | Promise<Bytes>>() }],
};
formats.readCase(folder, undefined, { threads: n });
formats.readMatrix(folder, { beamIds: [n, text], structures: { RIND: text } });
formats.readWeights(some<Bytes>(), problem, (warnings) => reads<readonly string[]>()(warnings));
formats.writeResult(problem, numbers, "let nrrd" satisfies formats.ResultKind);
reads<{ files: Bytes[]; warnings: string[] }>()(
  (await formats.writeDicom(problem, numbers)) satisfies formats.DicomFiles,
);

// @minpen/model/protons

const anatomy: protons.GeometrySpec["anatomy"] = { size: n, voxel: n, centre: point };
({
  anatomy,
  fields: [{ gantry: n, rangeShifter: some<number | string>(), airGap: n }],
  protons: {
    machine: text,
    rangeShifters: [{ id: text, thickness: n }],
    sourceDistances: [n, n],
    lateralCutOff: n,
    let: flag,
  },
}) satisfies protons.GeometrySpec;

// @minpen/solvers

reads<{ unavoidable?: readonly number[]; isInfeasible?: true }>()(some<solvers.Progress>());
