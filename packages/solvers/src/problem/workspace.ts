import { ColumnMatrix, type Core, type PartedColumns } from "@minpen/core-as/internal";
import { type CondensedCase, type CondensedClass, MatrixView, sizeOf } from "@minpen/model/internal/case";
import { meanRows, type WeightedSum, weightRows } from "./derived-matrices.ts";
import { blockOrder, type Cells, cellsBySharedBeams, cellsOnGrid } from "./neighbours.ts";
import { Packings } from "./packings.ts";
import type { PlainCase } from "./plain-case.ts";
import { dot, pickIndices, total } from "./vectors.ts";

/** Weights, and their dose by row in float64. Neither array is ever changed. */
export interface Point {
  readonly weights: Float64Array;
  readonly dose: Float64Array;
}

/** What the numerical routines need of a workspace. */
export type RowSpace = Pick<Workspace, "matrix" | "packingOrder" | "beamsInSweep" | "pointAt"> & {
  readonly packings?: Packings;
  /** Whether rows far from acting have been left out already. */
  readonly isFolded?: boolean;
};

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
    ...(tissue.goals.some(({ measure }) => measure === "mean") ||
    tissue.objectives.some((own) => own.type === "measure" && own.of.measure === "mean")
      ? [meanOf(tissue, "volume")]
      : []),
    ...(tissue.objectives.some(({ type }) => type === "mean") ? [meanOf(tissue, "count")] : []),
  ];
  return means.filter((mean, i) => mean.voxels.length > 0 && (i === 0 || !isSame(mean, means[0])));
}

/** Each row's voxel on the whole grid. The grids of scenarios follow each other. */
function placesOnGrid(voxels: Int32Array, kept: CondensedCase["kept"]): Int32Array | Float64Array {
  if (!kept) return voxels;
  const members = kept.members();
  const count = members.length + 1;
  const places = new Float64Array(voxels.length);
  for (let i = 0; i < places.length; i++)
    places[i] = (members[voxels[i] % count] ?? 0) + Math.floor(voxels[i] / count) * kept.capacity;
  return places;
}

const needsWeightRows = ({ maxWeight, weightCost, roughness }: PlainCase): boolean =>
  maxWeight !== undefined || Boolean(weightCost) || Boolean(roughness?.weight);

/** Half the root mean square of the columns' norms, so that a limit on a weight counts about as much as its doses do. */
function weightRowValue({ parts, beams, scale }: MatrixView): number {
  let squares = 0;
  for (const { matrix } of parts) squares += dot(matrix.values, matrix.values) * (matrix.scale / scale) ** 2;
  return Math.sqrt(squares / beams) / 2 || 1;
}

function columnsOf({ voxels, beams, scale, parts }: MatrixView, emptyBeams: Int32Array | undefined): PartedColumns {
  return {
    rowCount: voxels,
    columnCount: beams,
    scale,
    parts: parts.map(({ matrix, firstVoxel, firstBeam, kept }) => ({
      ...matrix,
      rowCount: matrix.voxels,
      firstRow: firstVoxel,
      firstColumn: firstBeam,
      keptRows: kept,
    })),
    emptyColumns: emptyBeams,
  };
}

/**
 * A matrix in the core, with what every method needs to know of its layout. A row is a voxel that some beam reaches, a
 * class's mean, or a beam's weight.
 */
export class Workspace {
  readonly matrix: ColumnMatrix;
  /** Each voxel's row, or -1. */
  readonly rowOf: Int32Array;
  /** If the case asks anything of its weights: the row of each beam or -1, and what a weight of 1 gives that row. */
  readonly weightRows: { rows: Int32Array; value: number } | undefined;
  readonly packings = new Packings();
  private readonly voxels: number;
  /** The means that follow the voxels' own rows. */
  private readonly averaged: WeightedSum[];
  private readonly onGrid: Pick<PlainCase, "grid" | "kept">;
  private cells: Cells | undefined;
  private lastVoxelDose: Float64Array | undefined;
  private sweep: Int32Array | undefined;

  constructor(core: Core, problem: PlainCase) {
    const given = MatrixView.of(problem.matrix);
    const { grid, classes, kept, costedBeams = given.beams } = problem;
    this.voxels = given.voxels;
    this.averaged = classes.flatMap(meansOf);
    const withMeans = this.averaged.length > 0 ? given.above(meanRows(given, this.averaged)) : given;
    const value = needsWeightRows(problem) ? weightRowValue(given) : 0;
    const source = value ? withMeans.above(weightRows(given, costedBeams, value)) : withMeans;
    const matrix = new ColumnMatrix(core, columnsOf(source, problem.idleBeams));
    this.matrix = matrix;
    this.rowOf = new Int32Array(source.voxels).fill(-1);
    for (let row = 0; row < matrix.rowCount; row++) this.rowOf[matrix.sourceRows[row]] = row;
    this.weightRows = value ? { rows: this.rowOf.subarray(withMeans.voxels), value: value * given.scale } : undefined;
    this.onGrid = { grid, kept };
  }

  /** The chosen rows, in the order that packs them best. */
  packingOrder(chosen: Uint8Array | Uint16Array): Int32Array {
    return blockOrder(this.allCells(), chosen);
  }

  /** The cells of some rising rows, by their places in that list. */
  cellsOf(rows: Int32Array): Cells {
    const { grid, kept } = this.onGrid;
    if (grid) return cellsOnGrid(placesOnGrid(pickIndices(this.matrix.sourceRows, rows), kept), grid);
    const { order, cellOf } = this.allCells();
    const places = new Int32Array(cellOf.length).fill(-1);
    for (const [place, row] of rows.entries()) places[row] = place;
    return { order: pickIndices(places, order).filter((place) => place >= 0), cellOf: pickIndices(cellOf, rows) };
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

  /** Whether it has every row that a case on the same matrix needs. */
  serves(problem: PlainCase): boolean {
    if (needsWeightRows(problem) && !this.weightRows) return false;
    return problem.classes.flatMap(meansOf).every((mean) => this.averaged.some((other) => isSame(mean, other)));
  }

  /** The row that holds sqrt(N) times the class's mean dose, or -1 if no beam reaches the class. */
  meanRowOf(tissue: CondensedClass, weighing: Weighing): number {
    const mean = meanOf(tissue, weighing);
    return this.rowOf[this.voxels + this.averaged.findIndex((other) => isSame(mean, other))];
  }

  pointAt(weights: Float64Array): Point {
    return { weights, dose: this.matrix.multiply(weights) };
  }

  /** The result lasts until the next call. */
  voxelDose(rowDose: Float64Array): Float64Array {
    const { sourceRows } = this.matrix;
    this.lastVoxelDose ??= new Float64Array(this.rowOf.length);
    const dose = this.lastVoxelDose;
    for (let row = 0; row < sourceRows.length; row++) dose[sourceRows[row]] = rowDose[row];
    return dose.subarray(0, this.voxels);
  }

  dispose(): void {
    this.packings.beginRun(false);
    this.matrix.dispose();
  }

  private allCells(): Cells {
    const { grid, kept } = this.onGrid;
    this.cells ??= grid
      ? cellsOnGrid(placesOnGrid(this.matrix.sourceRows, kept), grid)
      : cellsBySharedBeams(this.matrix);
    return this.cells;
  }
}
