import { ColumnMatrix, type Core } from "@minpen/core-as/internal";
import { type CondensedCase, type CondensedClass, sizeOf } from "@minpen/model/internal/case";
import { type WeightedSum, withMeanRows } from "./derived-matrices.ts";
import { blockOrder, type Cells, cellsBySharedBeams, cellsOnGrid } from "./neighbours.ts";
import { total } from "./vectors.ts";

/** Weights, and their dose by row in float64. Neither array is ever changed. */
export interface Point {
  readonly weights: Float64Array;
  readonly dose: Float64Array;
}

/** Goals weigh voxels by their volume. matRad's objectives count them. */
export type Weighing = "volume" | "count";

/** sqrt(N) times the mean dose of N voxels, so that it weighs as much as they do together. */
function meanOf(tissue: CondensedClass, weighing: Weighing): WeightedSum {
  const { voxels, counts, volumes } = tissue;
  const root = Math.sqrt(sizeOf(tissue));
  if (weighing === "count" || !volumes)
    return { voxels, shares: Float64Array.from(voxels, (_, i) => (counts?.[i] ?? 1) / root) };
  const whole = total(volumes);
  return { voxels, shares: volumes.map((volume) => (root * volume) / whole) };
}

function isSame(a: WeightedSum, b: WeightedSum): boolean {
  return (
    a.voxels.length === b.voxels.length &&
    a.voxels.every((voxel, i) => voxel === b.voxels[i] && a.shares[i] === b.shares[i])
  );
}

function meansOf(tissue: CondensedClass): WeightedSum[] {
  const means = [
    ...(tissue.goals.some(({ measure }) => measure === "mean") ? [meanOf(tissue, "volume")] : []),
    ...(tissue.objectives.some(({ type }) => type === "mean") ? [meanOf(tissue, "count")] : []),
  ];
  return means.filter((mean, i) => mean.voxels.length > 0 && (i === 0 || !isSame(mean, means[0])));
}

/** Each row's voxel on the whole grid. The grids of scenarios follow each other. */
function placesOnGrid({ sourceRows }: ColumnMatrix, kept: CondensedCase["kept"]): Int32Array | Float64Array {
  if (!kept) return sourceRows;
  const members = kept.members();
  const count = members.length + 1;
  return Float64Array.from(sourceRows, (row) => (members[row % count] ?? 0) + Math.floor(row / count) * kept.capacity);
}

/** A matrix in the core, with what every method needs to know of its layout. A row is a voxel that some beam reaches, or a class's mean. */
export class Workspace {
  readonly matrix: ColumnMatrix;
  /** Each voxel's row, or -1. */
  readonly rowOf: Int32Array;
  private readonly voxels: number;
  /** The means that follow the voxels' own rows. */
  private readonly averaged: WeightedSum[];
  private readonly cells: Cells;
  private sweep: Int32Array | undefined;

  constructor(core: Core, { matrix: given, grid, classes, kept }: CondensedCase) {
    this.voxels = given.voxels;
    this.averaged = classes.flatMap(meansOf);
    const source = withMeanRows(given, this.averaged);
    const matrix = new ColumnMatrix(core, { ...source, rowCount: source.voxels });
    this.matrix = matrix;
    this.rowOf = new Int32Array(source.voxels).fill(-1);
    for (let row = 0; row < matrix.rowCount; row++) this.rowOf[matrix.sourceRows[row]] = row;
    this.cells = grid ? cellsOnGrid(placesOnGrid(matrix, kept), grid) : cellsBySharedBeams(matrix);
  }

  /** The chosen rows, in the order that packs them best. */
  packingOrder(chosen: Uint8Array): Int32Array {
    return blockOrder(this.cells, chosen);
  }

  /** All beams by their middle row. Voxels are numbered slice by slice, so beams far apart in this list rarely meet. */
  get beamsInSweep(): Int32Array {
    if (!this.sweep) {
      const count = this.matrix.columnCount;
      const keys = this.matrix.middleRows().map((middle, beam) => middle * count + beam);
      this.sweep = new Int32Array(keys.sort().map((key) => key % count));
    }
    return this.sweep;
  }

  /** Whether it has a row for every mean that these classes need. */
  hasMeansOf(classes: readonly CondensedClass[]): boolean {
    return classes.flatMap(meansOf).every((mean) => this.averaged.some((other) => isSame(mean, other)));
  }

  /** The row that holds sqrt(N) times the class's mean dose, or -1 if no beam reaches the class. */
  meanRowOf(tissue: CondensedClass, weighing: Weighing): number {
    const mean = meanOf(tissue, weighing);
    return this.rowOf[this.voxels + this.averaged.findIndex((other) => isSame(mean, other))];
  }

  pointAt(weights: Float64Array): Point {
    return { weights, dose: this.matrix.multiply(weights) };
  }

  voxelDose(rowDose: Float64Array): Float64Array {
    const { sourceRows } = this.matrix;
    const dose = new Float64Array(this.rowOf.length);
    for (let row = 0; row < sourceRows.length; row++) dose[sourceRows[row]] = rowDose[row];
    return dose.subarray(0, this.voxels);
  }
}
