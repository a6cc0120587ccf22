import { type Fault, InputError } from "../input/errors.ts";
import type { ClassObjective } from "./class-objectives.ts";
import type { Goal } from "./goals.ts";
import type { Graph } from "./graph.ts";
import type { Grid } from "./grid.ts";
import type { DoseMatrix } from "./matrix.ts";
import type { Term } from "./penalties/index.ts";

export interface Structure {
  readonly name: string;
  /** Rows of the matrix, rising. */
  readonly voxels: Int32Array;
  /** What its file says it is. */
  readonly type?: "target" | "organ" | "body" | "ignored";
  /** The same structure on the grid that it was drawn on, where that is not the dose grid. */
  readonly drawn?: { readonly grid: Grid; readonly voxels: Int32Array };
  /** By row of the matrix: the cc of it that lie in the structure, where a row is no voxel of a grid. @internal */
  readonly rowVolumes?: Float64Array;
  /** What a case that uses it is to be warned of. @internal */
  readonly doubts?: readonly string[];
}

/** Head or feet first; supine, prone, or lying on the right or the left side. */
export type PatientPosition = `${"HF" | "FF"}${"S" | "P" | "DR" | "DL"}`;

export interface RangeShifter {
  readonly id: string;
  /** mm of water. */
  readonly thickness: number;
  /** mm from its downstream face to the isocentre. */
  readonly distance: number;
}

/** What a DICOM plan says of a field, besides its angles. */
export interface FieldSetup {
  readonly name: string;
  readonly isocentre: Point3;
  readonly position: PatientPosition;
  /** mm from the isocentre to where the rays meet, in x and in y. Infinite for parallel rays. */
  readonly sourceDistances: readonly [number, number];
  readonly rangeShifter?: RangeShifter;
}

/** Where a case's DICOM files belong. Only DICOM output may show any of it. */
export interface DicomOrigin {
  /** Of the patient, the study and the frame of reference, by keyword. */
  readonly attributes: Readonly<Record<string, string>>;
  readonly hasCt: boolean;
  /** Its SOPInstanceUID. */
  readonly structureSet?: string;
}

/** How each beam is delivered. */
export interface Spots {
  /** From 0. */
  readonly field: Int32Array;
  /** MeV. A field's spots of one energy are a layer. */
  readonly energy: Float64Array;
  /** mm in the beam's eye view, at the isocentre. */
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** mm of water that a range shifter takes off each spot's range, if any spot has one. It is part of what makes a layer. */
  readonly rangeShift?: Float64Array;
  /** Degrees, for each field. */
  readonly angles: readonly { readonly gantry: number; readonly couch: number }[];
  /** For each spot, if the machine is calibrated in monitor units. */
  readonly protonsPerMu?: Float64Array;
  /** For each field, where it is known. @internal */
  readonly setups?: readonly FieldSetup[];
  /** Its name. @internal */
  readonly machine?: string;
}

/** The doses if something goes otherwise than planned. */
export interface Scenario {
  readonly name: string;
  /** How likely it is, where the nominal scenario has 1. */
  readonly weight: number;
  readonly matrix: DoseMatrix;
  readonly letDose?: DoseMatrix;
  /** Where it has contours of its own, as a CT phase does: the source's structures, in the same order. */
  readonly structures?: readonly Structure[];
  /** Where they differ from the nominal ones: the case's classes, in the same order. They may lack some limits. */
  readonly classes?: readonly TissueClass[];
}

/** The graph that a case was made from. A plan that destroys k entrances costs at least `base + perVertex k`. */
export interface Reduction extends Graph {
  /** Gy above which healthy tissue is destroyed. */
  readonly threshold: number;
  readonly base: number;
  readonly perVertex: number;
}

export type Point3 = [x: number, y: number, z: number];

/** Organ at risk that no beam reaches: the voxels from one corner to the other, less the holes. */
export interface Box {
  readonly kind: "wall" | "obstacle";
  readonly from: Point3;
  readonly to: Point3;
  readonly holes: readonly Pick<Box, "from" | "to">[];
}

/** A body in Z^3 that is too large and empty for a grid. */
export interface Body {
  /** One for each voxel of the matrix. */
  readonly coordinates: readonly Point3[];
  readonly boxes: readonly Box[];
}

/** A matrix, and what its file says about the patient. */
export interface DoseSource {
  readonly matrix: DoseMatrix;
  /** LET x dose, in the shape of `matrix`: Gy keV/um over the whole course, of physical dose, with no RBE. */
  readonly letDose?: DoseMatrix;
  readonly grid?: Grid;
  /** cc, where the rows are no voxels of a grid. @internal */
  readonly rowVolumes?: Float64Array;
  /** Relative to water, by voxel. Only pictures use it. */
  readonly density?: Float32Array;
  /** In Hounsfield units, on its own grid, whose axes rise. No dose depends on it. @internal */
  readonly ct?: { readonly grid: Grid; readonly values: ArrayLike<number>; readonly widths?: readonly number[] };
  /** @internal */
  readonly dicom?: DicomOrigin;
  readonly spots?: Spots;
  /** The field of each beam, from 0, where the file tells that and no more of its spots. */
  readonly fieldOf?: Int32Array;
  /** What roughness is about, where the file defines that. @internal */
  readonly neighbours?: Omit<Roughness, "weight">;
  /** Besides the nominal one, which is `matrix`. */
  readonly scenarios?: readonly Scenario[];
  /** Whole, as drawn: they may overlap. */
  readonly structures: readonly Structure[];
  readonly fractions?: number;
  /** The constant RBE that `matrix.scale` includes. */
  readonly rbe?: number;
  /** What a user should know before trusting a plan. */
  readonly warnings: readonly string[];
}

export interface TissueClass extends Structure {
  /** All the voxels that the class asked for, if other classes own some of them. */
  readonly listed?: Int32Array;
  /** It has every voxel that it lists, and takes none from the other classes. */
  readonly shared?: boolean;
  /**
   * What its terms and limits are on, unless that is dose. Each "Gy" below then stands for that quantity's unit.
   * With `weight`, its voxels are rows that hold the beams' weights, or sums of them, for a TROTS file's functions of those.
   */
  readonly quantity?: "letDose" | "weight";
  /** Each voxel pays the sum of these. */
  readonly penalty: readonly Term[];
  /** Gy. The penalty is infinite below it. */
  readonly min?: number;
  /** Gy. The penalty is infinite above it. */
  readonly max?: number;
  readonly goals: readonly Goal[];
  /** Penalties on the class as a whole: measures to minimise or maximise, and a matRad workspace's. */
  readonly objectives: readonly ClassObjective[];
  /** Multiplies all that the class costs. Default 1. */
  readonly importance?: number;
  /** In a robust case: its cost in this scenario is added to the penalty so many times, whatever the mode does with the rest. */
  readonly share?: number;
  /** Gy, for goals in percent. */
  readonly prescription?: number;
}

/** A class as the judge and the solvers take it. */
export interface CondensedClass extends TissueClass {
  /** How many voxels each of `voxels` stands for, unless each is one. */
  readonly counts?: Float64Array;
  /** The volume of each of `voxels`, unless that goes by their counts. */
  readonly volumes?: Float64Array;
}

/** The cost that a TROTS file defines. It is the penalty plus a constant, while no maximised measure passes its `dose`. */
export interface OwnObjective {
  /** What it has besides the terms, and the weight x measure of each aim. */
  readonly constant: number;
  /** Whether it is proven that a bound on the penalty gives one on this. */
  readonly isBounded: boolean;
}

/** weight x the sum of factors[i] x (w[pairs[2i]] - w[pairs[2i + 1]])^2. */
export interface Roughness {
  readonly weight: number;
  readonly pairs: Int32Array;
  /** Without them, each is 1. */
  readonly factors?: Float64Array;
}

export type RobustMode = "nominal" | "expected" | "worst";

export interface Case extends DoseSource {
  /** What messages call the case: its file's name, if it had one. */
  readonly name: string;
  /** Of one quantity, only `shared` classes and matRad structures of equal priority overlap. A voxel pays in each class that has it. */
  readonly classes: readonly TissueClass[];
  /** Each weight is 0 or at least this. */
  readonly minWeight: number;
  /** No weight is above this. */
  readonly maxWeight?: number;
  /** At most so many fields have any weight. */
  readonly maxFields?: number;
  /** And so many energy layers, over all fields. */
  readonly maxLayers?: number;
  /** The penalty includes this times the sum of the weights. */
  readonly weightCost?: number;
  /** A cost on the differences between the weights of neighbouring beams. */
  readonly roughness?: Roughness;
  /** cc, if the case gives it. */
  readonly voxelVolume?: number;
  /**
   * With `expected` or `worst`, the penalty is that over the scenarios, and limits must hold in each. With `nominal`,
   * the scenarios are only reported on. Without this, they are ignored.
   */
  readonly robust?: RobustMode;
  /** With `worst`: the highest penalty is smoothed, to this times ln(sum of exp(penalty / this)), as in matRad. */
  readonly worstSoftness?: number;
  /** Of a TROTS file. An edit of any cost removes it. */
  readonly objective?: OwnObjective;
  /** These beams must have weight 0. */
  readonly beamsOff?: Int32Array;
  /** Gy per voxel, given before this plan. Penalties and limits are on the sum. */
  readonly delivered?: Float64Array;
  /** For the Steiner model: a number for each beam, the same for beams that are lit together. */
  readonly entrances?: readonly number[];
  readonly reduction?: Reduction;
  readonly body?: Body;
  /** What the file asks for and `classes` cannot say. Such a case can be inspected, but not solved or evaluated. */
  readonly unsupported: readonly Fault[];
}

export function assertSupported({ unsupported }: Case): void {
  if (unsupported.length > 0) throw new InputError(unsupported[0]);
}
