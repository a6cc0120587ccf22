// A program that uses all that release 0.1.0 declares. It is compiled, and never run.
// What it passes is written out in full, since the compiler refuses unknown keys only in literals.
import * as core from "@minpen/core-as";
import * as model from "@minpen/model";
import * as formats from "@minpen/model/formats";
import * as protons from "@minpen/model/protons";
import * as reduction from "@minpen/model/reduction";
import * as solvers from "@minpen/solvers";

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

/** A later release may add kinds of term, goal and objective. They occur only in cases that this one could not read. */
type IsLaterKind<T> = T extends { type: string }
  ? T["type"] extends (Term | Objective)["type"]
    ? false
    : true
  : T extends { measure: string }
    ? T["measure"] extends Goal["measure"]
      ? false
      : true
    : false;
type Known<T> = T extends Leaf ? T : IsLaterKind<T> extends true ? never : { [K in keyof T]: Known<T[K]> };

/** `reads<Then>()(value)`: the value is a Then, and still declares each of its fields, optional ones included. */
declare function reads<Then>(): <Now>(
  ...values: (Now & NoInfer<[Known<Now>] extends [Then] ? Keeping<Then, Now> : { isNot: Then }>)[]
) => void;

const [n, text, flag] = [some<number>(), some<string>(), some<boolean>()];
const numbers = some<ArrayLike<number>>();
const point = some<Point>();

// The shapes of the release. A value of each is read, and where a function takes one, it is also passed in.

type Point = [number, number, number];
type Maybe = number | null;
type Mode = "worst" | "expected" | "nominal";
type Order = "yxz" | "xyz" | "zxy" | "zyx" | "xzy" | "yzx";
type Fault = { file: string; place: string; reason: string };
type Columns = { starts: Int32Array; rows: Int32Array; values: Float64Array | Float32Array; scale: number };
type Matrix = Columns & { voxels: number; beams: number };
type Grid = { x: Float64Array; y: Float64Array; z: Float64Array; order?: Order };
type Structure = { name: string; voxels: Int32Array };
type Scenario = { name: string; weight: number; matrix: Matrix };
type Spots = Record<"energy" | "x" | "y", Float64Array> & {
  field: Int32Array;
  angles: readonly { gantry: number; couch: number }[];
};
type Source = {
  matrix: Matrix;
  grid?: Grid;
  density?: Float32Array;
  spots?: Spots;
  fieldOf?: Int32Array;
  scenarios?: readonly Scenario[];
  structures: readonly Structure[];
  fractions?: number;
  rbe?: number;
  warnings: readonly string[];
};
type Term =
  | { type: "linear"; weight: number }
  | { type: "over" | "under" | "deviation"; dose: number; weight: number; power: 1 | 2 }
  | { type: "step"; dose: number; cost: number }
  | { type: "curve"; points: [number, number][] }
  | { type: "function"; cost: (dose: number) => number };
type Goal = { text: string; side: "floor" | "ceiling"; dose: number; weight?: number } & (
  | { measure: "volume"; percent: number }
  | { measure: "mean" }
  | { measure: "eud"; exponent: number }
  | { measure: "smooth extreme"; softness: number }
);
type Objective = { dose: number; weight: number } & (
  | { type: "mean"; power: 1 | 2 }
  | { type: "eud"; exponent: number }
  | { type: "min dvh" | "max dvh"; percent: number }
);
type Tissue = Structure & {
  penalty: readonly Term[];
  goals: readonly Goal[];
  objectives: readonly Objective[];
} & Partial<Record<"min" | "max" | "importance" | "prescription", number>>;
type Graph = { vertices: readonly string[]; edges: readonly (readonly [number, number])[] };
type Reduction = Graph & Record<"threshold" | "base" | "perVertex", number>;
type Span = { from: Point; to: Point };
type Body = {
  coordinates: readonly Point[];
  boxes: readonly (Span & { kind: "wall" | "obstacle"; holes: readonly Span[] })[];
};
type Case = Source & {
  name: string;
  classes: readonly Tissue[];
  minWeight: number;
  voxelVolume?: number;
  robust?: Mode;
  beamsOff?: Int32Array;
  delivered?: Float64Array;
  entrances?: readonly number[];
  reduction?: Reduction;
  body?: Body;
  unsupported: readonly Fault[];
};

type Statistics = Record<"min" | "mean" | "max" | "D2" | "D5" | "D50" | "D95" | "D98", number>;
type Units = { unit: "Gy"; per: "course"; fractions: Maybe; rbe: Maybe };
type ClassResult = { name: string; voxels: number; penalty: Maybe; givenUp: number; dose: Statistics | null };
type LimitName = { class: string; limit: string };
type LimitCheck = LimitName & { met: boolean; dose: number; value: Maybe; margin: Maybe } & {
  percent?: number;
  scenario?: string;
  cost?: number;
};
type Judged = { penalty: Maybe; classes: ClassResult[]; limits: LimitCheck[] };
type ScenarioResult = Judged & { name: string; probability: number };
type Evaluation = Judged & { beamsBelowMinWeight: number; scenarios?: ScenarioResult[] };
type Status = "optimal" | "feasible" | "infeasible" | "unknown";
type StopReason = "gap" | "target" | "time-limit" | "work-limit" | "aborted" | "finished";
type Remedy = LimitName & { dose: number; holdsAt: number; neededAtLeast: number; holdsAllLimits: boolean };
type Lighting = Record<"entrances" | "lit" | "used" | "lightingCost" | "treeCost" | "ratio" | "density", number> & {
  by: "layer" | "field" | "case" | "beam";
  isDense: boolean;
};
type Milestone = { seconds: number; penalty: Maybe; lowerBound: number };
type Plan = Evaluation & {
  version: 1;
  status: Status;
  usable: boolean;
  doseUnits: Units;
  gap: Maybe;
  conflict?: LimitName[];
  conflictIsMinimal?: boolean;
  remedies?: Remedy[];
  fields?: { status: Status; penalty: Maybe }[];
  lighting?: Lighting;
  method: string;
  stoppedBy: StopReason;
  seconds: { read: number; solve: number };
  history: Milestone[];
  warnings: string[];
  source?: { case: string; fingerprint: string };
  weights: number[];
} & Record<"lowerBound" | "work" | "seed" | "threads", number>;

type Bytes = { name: string; bytes: Uint8Array };
type Folder = { name: string; files: readonly string[]; open(file: string): Bytes | Promise<Bytes> };
type Machine = Record<"weightPerSecond" | "scanSpeed" | "spotSeconds" | "gantrySpeed" | "couchSpeed", number> &
  Record<"energyDownSeconds" | "energyUpSeconds", number>;
type Network = {
  nodes: number;
  edges: { from: number; to: number; cost: number; isDirected?: boolean }[];
  terminals: number[];
  root?: number;
};
type Timing = {
  scanPath: number;
  seconds: Record<"total" | "beamOn" | "scanning" | "energyChanges" | "rotation", number>;
};
type Assessment = {
  kind: "linear" | "convex" | "independent parts" | "few steps" | "general";
  method: "convex" | "parts" | "exact" | "search";
  reason: string;
  guarantee: string;
  parts?: number;
  decisions?: number;
};
type Piece = Record<"end" | "origin" | "constant" | "linear" | "quadratic", number>;

// @minpen/model

const problem: model.Case = some<Case>();
const doses = some<Source | Matrix>();
reads<Case>()(some<model.Case>());
reads<Source>()(some<model.DoseSource>());
reads<Matrix>()(some<model.DoseMatrix>());
reads<Grid>()(some<model.Grid>());
reads<Order>()(some<model.AxisOrder>());
reads<Structure>()(some<model.Structure>());
reads<Scenario>()(some<model.Scenario>());
reads<Spots>()(some<model.Spots>());
reads<Tissue>()(some<model.TissueClass>());
reads<Term>()(some<model.Term>());
reads<Goal>()(some<model.Goal>());
reads<Objective>()(some<model.ClassObjective>());
reads<Fault>()(some<model.Fault>());
reads<Statistics>()(some<model.DoseStatistics>());
reads<Units>()(some<model.DoseUnits>());
reads<ClassResult>()(some<model.ClassResult>());
reads<LimitName>()(some<model.LimitName>());
reads<LimitCheck>()(some<model.LimitCheck>());
reads<ScenarioResult>()(some<model.ScenarioResult>());
reads<Status>()(some<model.Status>());
reads<StopReason>()(some<model.StopReason>());
reads<Remedy>()(some<model.Remedy>());
reads<Lighting>()(some<model.Lighting>());
reads<Milestone>()(some<model.Milestone>());
reads<Plan>()(some<model.Plan>());
some<[Status, StopReason, Order]>() satisfies [model.Status, model.StopReason, model.AxisOrder];

const penalty: model.TermSpec[] = [
  { type: "linear" },
  { type: "linear", weight: n },
  { type: some<"over" | "under" | "deviation">(), dose: n },
  { type: some<"over" | "under" | "deviation">(), dose: n, weight: n, power: some<1 | 2>() },
  { type: "step", dose: n },
  { type: "step", dose: n, cost: n },
  { type: "curve", points: [[n, n]] },
  { type: "function", cost: (dose) => dose * 2 },
  (dose) => dose * 2,
];
const tissue: model.ClassSpec = {
  name: text,
  structure: text,
  voxels: numbers,
  penalty,
  min: n,
  max: n,
  goals: [text, { goal: text }, { goal: text, weight: n }],
  prescription: n,
};
const spec: model.CaseSpec = {
  version: 1,
  matrix: doses,
  voxels: some<number | Point>(),
  beams: [{ voxels: numbers, doses: numbers }, some<Span>(), { from: point, to: point, dose: n }],
  grid: { size: point, spacing: point, origin: point, order: some<Order>() },
  robust: { mode: some<Mode>(), scenarios: [{ matrix: doses }, { name: text, matrix: doses, weight: n }] },
  minWeight: n,
  prescription: n,
  voxelVolume: n,
  classes: [tissue, { name: text }],
  beamsOff: numbers,
  fieldsOff: numbers,
  entrances: some<readonly number[]>(),
  reduction: some<Reduction>(),
  body: some<Body>(),
};
reads<Case>()(model.createCase(spec, text));
model.createCase({ classes: [] });
model.createCase({ classes: [], robust: {}, grid: { size: point, spacing: point, order: "xyz" } });

const change: model.ClassEdit = {
  penalty,
  goals: [text, { goal: text }, { goal: text, weight: n }],
  prescription: n,
  min: some<Maybe>(),
  max: some<Maybe>(),
  voxels: numbers,
  importance: n,
};
const edit: model.CaseEdit = {
  classes: flag ? { Target: change, Rest: {} } : [tissue],
  matrix: doses,
  minWeight: n,
  delivered: some<ArrayLike<number> | null>(),
  beamsOff: numbers,
  fieldsOff: numbers,
};
reads<Case>()(model.editCase(problem, edit), model.editCase(problem, {}));
reads<Evaluation>()(model.evaluate(problem, numbers) satisfies model.Evaluation);
reads<Point>()(model.centreOf(some<Grid>(), n));
reads<Float64Array>()(model.doseOf(some<Matrix>(), numbers));
reads<Statistics | null>()(model.doseStatistics(some<Float64Array>(), some<Int32Array>()));
reads<{ dose: number[]; percent: number[] }>()(
  model.dvh(some<Float64Array>(), some<Int32Array>(), n) satisfies model.Dvh,
);
reads<Error & Fault>()(new model.InputError({ file: text, place: text, reason: text }));

// @minpen/model/formats

const file: formats.NamedBytes = { name: text, bytes: some<Uint8Array>() };
const input = some<Bytes | Folder | readonly Bytes[]>();
const open: formats.OpenFile = some<(reference: string) => Bytes | Folder | Promise<Bytes | Folder>>();
reads<Bytes>()(some<formats.NamedBytes>());
reads<Folder>()(some<formats.Folder>());
reads<Bytes | Folder>()(some<formats.Input>());

const reading: formats.ReadOptions = { robust: { mode: some<Mode>(), range: n, setup: n }, density: flag };
reads<Case>()(await formats.readCase(input, open, reading));
reads<Case>()(await (formats.readCase(input) satisfies Promise<unknown>));
formats.readCase(input, undefined, flag ? {} : { robust: {} });
const picking: formats.MatrixOptions = {
  variable: text,
  scale: n,
  fractions: n,
  beside: some<(name: string) => Bytes | Promise<Bytes>>(),
};
reads<Source>()(await formats.readMatrix(input, picking), await formats.readMatrix(input, {}));
formats.readMatrix(input) satisfies Promise<Source>;
formats.readWeights(file, problem) satisfies Promise<Float64Array>;
reads<Graph>()(formats.readGraph(file));
reads<Machine>()(formats.readMachine(file));
some<Machine>() satisfies formats.Machine;
reads<Network>()(formats.readSteinerProblem(file) satisfies formats.SteinerProblem);
reads<{ json: Uint8Array; npz: Uint8Array; notes: string[] }>()(
  formats.convertCase(problem, text) satisfies formats.ConvertedCase,
);
const kind = some<"mat" | "weights npy" | "weights csv" | "dose nrrd" | "fraction dose nrrd" | "dvh csv">();
reads<Uint8Array>()(formats.writeResult(problem, numbers, kind satisfies formats.ResultKind));
reads<Partial<Omit<Plan, "weights">> & { file?: string }>()(some<formats.ReportedPlan>());
reads<string>()(
  formats.writeReport(problem, [some<Plan>(), { weights: numbers }, { weights: numbers, file: text }] as const),
);

// @minpen/model/protons

const size = some<number | Point>();
const type = some<"box" | "cylinder" | "ellipsoid">();
const geometry: protons.GeometrySpec = {
  anatomy: {
    size,
    voxel: size,
    density: some<string | ArrayLike<number>>(),
    structures: [
      { name: text },
      { name: text, shapes: [{ type, size }], minus: [{ type, size }], voxels: [n], density: n },
      { name: text, shapes: [{ type, centre: point, size }], minus: [{ type, centre: point, size }] },
    ],
  },
  fields: [{ gantry: n }, { gantry: n, couch: n, isocentre: point, spots: [{ energy: n }, { energy: n, x: n, y: n }] }],
  protons: {
    targets: [text],
    spotSpacing: n,
    layerSpacing: n,
    margin: n,
    spotSigma: n,
    energySpread: n,
    rippleFilter: n,
    rbe: n,
    fractions: n,
  },
};
reads<Source>()(await protons.computeDose(geometry, { range: n, setup: n }));
protons.computeDose({ anatomy: { size, voxel: size, structures: [] }, fields: [] }) satisfies Promise<Source>;
protons.computeDose({ ...geometry, protons: {} }, {});
reads<string>()(protons.exampleCase(text), protons.exampleCase(text, n));

// @minpen/model/reduction

reads<Graph>()(some<reduction.Graph>());
reads<Reduction>()(some<reduction.Reduction>());
const style: reduction.ReductionOptions = {
  modality: some<"proton" | "photon">(),
  penalty: some<"step" | "linear">(),
  geometric: flag,
};
const reduced: reduction.Reduced = reduction.reduce(some<Graph>(), style, text);
reads<{
  spec: Omit<model.CaseSpec, "voxels" | "beams" | "reduction" | "body"> & {
    voxels: number;
    beams: { voxels: number[]; doses: number[] }[];
    reduction: Reduction;
    body?: Body;
  };
  notes: string[];
}>()(reduced, reduction.reduce(some<Graph>()), reduction.reduce(some<Graph>(), {}));
model.createCase(reduced.spec);
reads<{ cover: string[]; destroyed: string[] } | null>()(
  reduction.coverOf(problem, numbers) satisfies reduction.Cover | null,
);
reads<number[]>()(reduction.weightsFor(problem, some<readonly string[]>()));
reads<string>()(reduction.drawReduction(problem), reduction.drawReduction(problem, numbers));
reads<number>()(reduction.decisionBound(some<Reduction>(), n));
reads<{ alpha: Maybe; beta: number }>()(reduction.lReductionConstants(some<Reduction>()));

// @minpen/solvers

const signal = some<AbortSignal>();
const run: solvers.RunSettings = {
  method: some<"auto" | "convex" | "search" | "exact" | "steiner" | "sfud">() satisfies solvers.MethodName,
  gap: n,
  target: n,
  timeLimit: n,
  workLimit: n,
  seed: n,
  entrances: some<"layer" | "field">(),
  lightingCost: n,
  start: numbers,
  signal,
  onProgress: (progress) => reads<Milestone & { weights: Float64Array }>()(progress satisfies solvers.Progress),
};
const setup: solvers.SetupSettings = { threads: n };
reads<solvers.RunSettings & { threads?: number }>()(some<solvers.Settings>());
reads<Plan>()(await solvers.solve(problem, { ...run, threads: n }), await solvers.solve(problem, {}));
solvers.solve(problem) satisfies Promise<Plan>;

const solver: solvers.Solver = await solvers.Solver.create(problem, setup);
solvers.Solver.create(problem) satisfies Promise<solvers.Solver>;
solvers.Solver.create(problem, {});
reads<Case>()(solver.case);
reads<Plan>()(await solver.run(run), await solver.run({}), await solver.replan(edit, run));
[solver.run(), solver.replan(edit)] satisfies Promise<Plan>[];
reads<Assessment>()(some<solvers.Assessment>());
reads<Assessment & { warnings: string[] }>()(solver.assess());
solver.dispose();

reads<Timing>()(some<solvers.DeliveryTiming>());
reads<Timing & { beams: number[]; fields: number; layers: number; lineByLine: Timing; machine: Machine }>()(
  solvers.orderDelivery(problem, numbers) satisfies solvers.Delivery,
  solvers.orderDelivery(problem, numbers, some<Partial<Machine>>()),
);
reads<Partial<Machine> | undefined>()(some<Parameters<typeof solvers.orderDelivery>[2]>());

reads<{
  status: "optimal" | "feasible" | "infeasible";
  cost: Maybe;
  lowerBound: number;
  ratio: Maybe;
  edges: [number, number][];
  method: "exact" | "dense" | "greedy stars" | "nearest first";
  density: number;
  isDense: boolean;
  seconds: number;
  warnings: string[];
}>()(await solvers.solveSteiner(some<Network>(), { timeLimit: n, signal }));
solvers.solveSteiner(some<Network>()) satisfies Promise<solvers.SteinerTree>;
solvers.solveSteiner(some<Network>(), {});

// @minpen/core-as

const columns: core.SparseColumns = some<Columns & { rowCount: number }>();
const costs: core.RowPenalties = { tables: some<readonly (readonly Piece[])[]>(), tableOf: numbers };
reads<Columns & { rowCount: number }>()(columns);
reads<Piece>()(some<core.Piece>());
const matrix: core.SparseMatrix = await core.SparseMatrix.create(columns, { threads: n });
[core.SparseMatrix.create(columns), core.SparseMatrix.create(columns, {})] satisfies Promise<core.SparseMatrix>[];
reads<number>()(matrix.rowCount, matrix.columnCount);
reads<Float64Array>()(matrix.multiply(numbers), matrix.project(numbers));
reads<{ cost: number; gradient: Float64Array }>()(matrix.penalty(numbers, costs));
matrix.dispose();
