// Where an image's pixels lie in the patient. Column i of row j is at position + i spacing[1] u + j spacing[0] v.
import type { Point3 } from "../../case/case.ts";
import { evenAxis } from "../../case/grid.ts";
import type { DataSet } from "./data-set.ts";

/** mm that a pixel may lie from where it is put. */
export const PLACE_TOLERANCE = 0.2;
/** mm. Any place in a patient is far nearer to the origin. */
export const FARTHEST = 1e5;

/** An axial image, turned so that x and y rise. */
export interface ImagePlane {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly z: number;
  /** mm between centres, in x and y. */
  readonly spacing: readonly number[];
  /** Whether u x v points to the head, 1, or to the feet, -1. */
  readonly normal: number;
  /** Column i of row j goes to first + i columnStride + j rowStride, where x runs fastest. */
  readonly first: number;
  readonly columnStride: number;
  readonly rowStride: number;
}

/** How an image is stored, in the patient's axes. */
export interface StoredGeometry {
  /** Columns, rows, and slices or frames. */
  size: number[];
  /** mm: the centre of the first voxel, where slices are sorted along row direction x column direction. */
  origin: number[];
  /** mm between columns, rows and slices. The last is null if they are uneven. */
  spacing: (number | null)[];
  orientation: number[];
}

export function positionOf(set: DataSet): Point3 {
  const position = set.vector("ImagePositionPatient", 3) as Point3;
  if (position.some((mm) => Math.abs(mm) > FARTHEST))
    set.refuse("ImagePositionPatient", "it is over 100 m from the origin");
  return position;
}

export function imagePlaneOf(set: DataSet, columns: number, rows: number): ImagePlane {
  const position = positionOf(set);
  const cosines = set.vector("ImageOrientationPatient", 6);
  const [betweenRows, betweenColumns] = set.vector("PixelSpacing", 2);
  if (![betweenRows, betweenColumns].every((mm) => mm >= 0.01 && mm <= 100))
    set.refuse("PixelSpacing", `expected from 0.01 to 100 mm, not ${betweenRows} and ${betweenColumns}`);

  const along = (
    direction: number[],
    count: number,
    step: number,
  ): { axis: number; sign: number; centres: Float64Array } => {
    const axis = Math.abs(direction[0]) > Math.abs(direction[1]) ? 0 : 1;
    const sign = Math.sign(direction[axis]);
    const off = Math.hypot(...direction.with(axis, direction[axis] - sign));
    if (off * count * step > PLACE_TOLERANCE || sign === 0)
      set.refuse(
        "ImageOrientationPatient",
        `the image is tilted, turned or not axial (${cosines.join(", ")}); export it resampled to straight axial slices`,
      );
    return { axis, sign, centres: evenAxis(count, position[axis] - (sign < 0 ? (count - 1) * step : 0), step) };
  };
  const u = along(cosines.slice(0, 3), columns, betweenColumns);
  const v = along(cosines.slice(3), rows, betweenRows);
  if (u.axis === v.axis) set.refuse("ImageOrientationPatient", "its two directions are not at right angles");
  const isTurned = u.axis === 1;
  const columnStride = u.sign * (isTurned ? rows : 1);
  const rowStride = v.sign * (isTurned ? 1 : columns);
  return {
    x: (isTurned ? v : u).centres,
    y: (isTurned ? u : v).centres,
    z: position[2],
    spacing: isTurned ? [betweenRows, betweenColumns] : [betweenColumns, betweenRows],
    normal: u.sign * v.sign * (isTurned ? -1 : 1),
    first: Math.max(0, -columnStride * (columns - 1)) + Math.max(0, -rowStride * (rows - 1)),
    columnStride,
    rowStride,
  };
}

/** Writes a frame's words, each turned into a value, to one plane of a volume. */
export function placeFrame(
  words: ArrayLike<number>,
  columns: number,
  { first, columnStride, rowStride }: ImagePlane,
  valueIn: (word: number) => number,
  plane: Int16Array | Float32Array | Float64Array,
): void {
  for (let at = 0, start = first; at < words.length; start += rowStride)
    for (let i = 0, to = start; i < columns; i++, to += columnStride) plane[to] = valueIn(words[at++]);
}

/** `zs` rise, and `step` is theirs if they are even. */
export function storedGeometry(
  set: DataSet,
  { normal }: ImagePlane,
  zs: Float64Array,
  step: number | undefined,
): StoredGeometry {
  return {
    size: [set.number("Columns"), set.number("Rows"), zs.length],
    origin: positionOf(set).with(2, zs[normal > 0 ? 0 : zs.length - 1]),
    spacing: [...set.vector("PixelSpacing", 2).reverse(), step ?? null],
    orientation: set.vector("ImageOrientationPatient", 6),
  };
}
