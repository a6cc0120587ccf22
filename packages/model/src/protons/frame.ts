// A field's axes in the patient, by IEC 61217.
import type { PatientPosition, Point3 } from "../case/case.ts";
import type { Grid } from "../case/grid.ts";
import { cosineAndSine } from "../numerics/elementary.ts";

/** Unit vectors in the patient: along the beam, and the x and y of the beam's eye view. */
export interface Frame {
  along: Point3;
  u: Point3;
  v: Point3;
  isocentre: Point3;
}

/** From the axes of a patient who lies head first and supine on the same couch. */
const POSITIONS: Record<PatientPosition, (x: number, y: number, z: number) => Point3> = {
  HFS: (x, y, z) => [x, y, z],
  HFP: (x, y, z) => [-x, -y, z],
  HFDR: (x, y, z) => [-y, x, z],
  HFDL: (x, y, z) => [y, -x, z],
  FFS: (x, y, z) => [-x, y, -z],
  FFP: (x, y, z) => [x, -y, -z],
  FFDR: (x, y, z) => [-y, -x, -z],
  FFDL: (x, y, z) => [y, x, -z],
};

/** For a patient who lies head first and supine, the beam runs along +y at gantry 0, and enters from +x at 90. */
export function frameOf(
  { gantry, couch }: { gantry: number; couch: number },
  isocentre: Point3,
  position: PatientPosition = "HFS",
): Frame {
  const [[cos, sin], [couchCos, couchSin]] = [gantry, couch].map(cosineAndSine);
  const turned = (x: number, y: number, z: number): Point3 =>
    POSITIONS[position](x * couchCos + z * couchSin, y, z * couchCos - x * couchSin);
  return { along: turned(-sin, cos, 0), u: turned(cos, sin, 0), v: turned(0, 0, 1), isocentre };
}

export const dot = (a: Point3, b: Point3): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** Each voxel's distance from `origin` along a unit vector. The grid has the default order. */
export function offsetsAlong({ x, y, z }: Grid, voxels: Int32Array, axis: Point3, origin: Point3): Float32Array {
  const offsets = new Float32Array(voxels.length);
  const base = dot(axis, origin);
  for (let i = 0; i < voxels.length; i++) {
    const line = Math.floor(voxels[i] / y.length);
    offsets[i] =
      axis[0] * x[line % x.length] +
      axis[1] * y[voxels[i] % y.length] +
      axis[2] * z[Math.floor(line / x.length)] -
      base;
  }
  return offsets;
}

/** The origin if there are no voxels. */
export function centroidOf(grid: Grid, voxels: Int32Array): Point3 {
  return [0, 1, 2].map((axis) => {
    const offsets = offsetsAlong(grid, voxels, [0, 0, 0].with(axis, 1) as Point3, [0, 0, 0]);
    return offsets.reduce((sum, offset) => sum + offset, 0) / offsets.length || 0;
  }) as Point3;
}
