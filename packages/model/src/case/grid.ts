export type Axis = "x" | "y" | "z";

/** The axes, from the one that varies fastest along the matrix's rows to the slowest. */
export type AxisOrder = "yxz" | "xyz" | "zxy" | "zyx" | "xzy" | "yzx";

/**
 * Voxel centres in mm, in the patient's LPS axes. Each axis rises or falls, as the rows of the matrix run along it.
 * In the default order, "yxz" as in matRad, the voxel at (x[i], y[j], z[k]) is row j + ny (i + nx k).
 */
export interface Grid {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly z: Float64Array;
  readonly order?: AxisOrder;
}

export function axesOf({ order = "yxz" }: Grid): Axis[] {
  return [...order] as Axis[];
}

/** The voxel at (x[i], y[j], z[k]) is row i strides.x + j strides.y + k strides.z. */
export function stridesOf(grid: Grid): Record<Axis, number> {
  const strides = { x: 1, y: 1, z: 1 };
  const [fastest, middle, slowest] = axesOf(grid);
  strides[middle] = grid[fastest].length;
  strides[slowest] = grid[fastest].length * grid[middle].length;
  return strides;
}

/** mm. */
export function centreOf(grid: Grid, voxel: number): [x: number, y: number, z: number] {
  const strides = stridesOf(grid);
  const along = (axis: Axis): number => grid[axis][Math.floor(voxel / strides[axis]) % grid[axis].length];
  return [along("x"), along("y"), along("z")];
}

export function voxelCount({ x, y, z }: Grid): number {
  return x.length * y.length * z.length;
}

export function evenAxis(count: number, first: number, step: number): Float64Array {
  return Float64Array.from({ length: count }, (_, i) => first + i * step);
}

/** mm from one centre to the next, negative if the axis falls. Undefined unless there are two or more, evenly spaced. */
export function stepOf(centres: Float64Array): number | undefined {
  const step = (centres[centres.length - 1] - centres[0]) / (centres.length - 1);
  const isEven = centres.every((centre, i) => Math.abs(centre - centres[0] - i * step) <= 1e-3 * Math.abs(step));
  return (isEven && step) || undefined;
}

/** cc. Undefined unless every axis has a step. */
export function voxelVolumeOf({ x, y, z }: Grid): number | undefined {
  return Math.abs([x, y, z].reduce((volume, axis) => volume * (stepOf(axis) ?? 0), 1)) / 1000 || undefined;
}
