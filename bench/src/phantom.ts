// A made-up case with the look of a proton plan: a C-shaped target around a core, in a cylinder of water, and three
// fields of Gaussian spots with a peak at depth. It is for timing and for trying commands, and is not physics.
import type { CaseSpec, DoseMatrix } from "@minpen/model";

const BODY_RADIUS = 70;
const GANTRY_DEGREES = [0, 120, 240];

/** All lengths are in mm. */
export interface PhantomSize {
  voxel: number;
  slices: number;
  spotSpacing: number;
}

type Point = [x: number, y: number, z: number];

function isTarget([x, y]: Point, margin = 0): boolean {
  const radius = Math.hypot(x, y);
  return radius >= 15 - margin && radius <= 37 + margin && y <= 15 + margin;
}

/** Dose at `depth` along a spot's axis and `offset` from it, for a peak at `range`. */
function spotDose(depth: number, offset: number, range: number): number {
  const before = range - depth;
  const sigma = 4 + 0.025 * depth;
  const along = 0.3 / (1 + Math.exp(-before / 2)) + 0.7 * Math.exp(-0.5 * (before / (before > 0 ? 7 : 3)) ** 2);
  return along * Math.exp(-0.5 * (offset / sigma) ** 2) * (5 / sigma) ** 2;
}

function centred(count: number, step: number): number[] {
  return Array.from({ length: count }, (_, i) => (i - (count - 1) / 2) * step);
}

export function phantom({ voxel, slices, spotSpacing }: PhantomSize): {
  matrix: DoseMatrix;
  classes: CaseSpec["classes"];
} {
  const across = centred(Math.round((2 * BODY_RADIUS) / voxel), voxel);
  const halfLength = 0.3 * slices * voxel;
  const points = centred(slices, voxel)
    .flatMap((z) => across.flatMap((x) => across.map((y): Point => [x, y, z])))
    .filter(([x, y]) => Math.hypot(x, y) <= BODY_RADIUS);

  const starts: number[] = [0];
  const rows: number[] = [];
  const values: number[] = [];
  const lattice = centred(2 * Math.ceil(40 / spotSpacing) + 1, spotSpacing);
  for (const degrees of GANTRY_DEGREES) {
    const sin = Math.sin((degrees * Math.PI) / 180);
    const cos = Math.cos((degrees * Math.PI) / 180);
    for (const spotZ of centred(2 * Math.floor(halfLength / spotSpacing) + 1, spotSpacing)) {
      for (const side of lattice) {
        const entry = -Math.sqrt(BODY_RADIUS ** 2 - side ** 2);
        const ray = points
          .map(([x, y, z], row) => ({
            row,
            depth: y * cos - x * sin - entry,
            offset: Math.hypot(x * cos + y * sin - side, z - spotZ),
          }))
          .filter(({ offset }) => offset < 25);
        for (const stop of lattice.filter((ahead) =>
          isTarget([side * cos - ahead * sin, side * sin + ahead * cos, spotZ], 3),
        )) {
          for (const { row, depth, offset } of ray) {
            const dose = spotDose(Math.max(0, depth), offset, stop - entry);
            if (dose < (slices > 1 ? 5e-4 : 1e-2)) continue;
            rows.push(row);
            values.push(Number(dose.toPrecision(3)));
          }
          starts.push(rows.length);
        }
      }
    }
  }

  const voxelsWhere = (test: (point: Point) => boolean): number[] =>
    points.flatMap((point, row) => (Math.abs(point[2]) <= halfLength && test(point) ? [row] : []));
  return {
    matrix: {
      voxels: points.length,
      beams: starts.length - 1,
      starts: Int32Array.from(starts),
      rows: Int32Array.from(rows),
      values: Float64Array.from(values),
      scale: 1,
    },
    classes: [
      { name: "Target", voxels: voxelsWhere(isTarget), penalty: [{ type: "deviation", dose: 50, weight: 1 }] },
      {
        name: "Core",
        voxels: voxelsWhere(([x, y]) => Math.hypot(x, y) <= 10),
        penalty: [{ type: "over", dose: 10, weight: 0.5 }],
      },
      { name: "Body", penalty: [{ type: "over", dose: 25, weight: 0.02 }] },
    ],
  };
}
