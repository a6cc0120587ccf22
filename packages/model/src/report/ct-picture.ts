// The CT behind a plane, at its own resolution.
import { type Axis, type Grid, stridesOf } from "../case/grid.ts";
import { edgesOf, firstFrom, type Image } from "../imaging/image.ts";
import { pngOf } from "./png.ts";

const MOST_PIXELS = 1024;

/** From 0 for air to 255 for bone. Soft tissue gets most of the range, as in a CT window. */
export function greyAt(density: number): number {
  return Math.max(0, Math.min(255, density < 0.85 ? 80 * density : 68 + 330 * (density - 0.85)));
}

export function greyImage({ grid, values }: Image): Image<Uint8Array> {
  const grey = new Uint8Array(values.length);
  for (let voxel = 0; voxel < grey.length; voxel++) grey[voxel] = greyAt(1 + values[voxel] / 1000);
  return { grid, values: grey };
}

/** One side of a picture, from edge to edge, in mm. */
export interface Side {
  axis: Axis;
  from: number;
  to: number;
}

/** Where in the values the voxels at these coordinates are, and NaN beyond them. */
function offsetsOf(grid: Grid, axis: Axis, places: number[]): number[] {
  const edges = edgesOf(grid[axis], Infinity);
  const stride = stridesOf(grid)[axis];
  return places.map((place) => {
    const plane = firstFrom(edges, place) - 1;
    return plane >= 0 && plane < grid[axis].length ? plane * stride : NaN;
  });
}

function pixelsAlong(grid: Grid, { axis, from, to }: Side): number[] {
  const centres = grid[axis];
  const least = centres.reduce((own, centre, i) => (i > 0 ? Math.min(own, centre - centres[i - 1]) : own), Infinity);
  const length = Math.min(MOST_PIXELS, Math.max(1, Math.ceil(Math.abs(to - from) / least)));
  const places = Array.from({ length }, (_, pixel) => from + ((pixel + 0.5) / length) * (to - from));
  return offsetsOf(grid, axis, places);
}

/** The last picture along each axis, since the dose changes more often than the plane. */
const drawn = new WeakMap<Image, Partial<Record<Axis, { place: number; picture: string }>>>();

/** The plane at `place` mm on `axis`, as a data URL. A CT keeps its sides. */
export function ctPicture(ct: Image<Uint8Array>, axis: Axis, place: number, across: Side, down: Side): string {
  const last = drawn.get(ct)?.[axis];
  if (last?.place === place) return last.picture;
  const [start] = offsetsOf(ct.grid, axis, [place]);
  const columns = pixelsAlong(ct.grid, across);
  const rows = pixelsAlong(ct.grid, down);
  const picture = pngOf(columns.length, rows.length, (column, row) => {
    const voxel = start + columns[column] + rows[row];
    return [Number.isNaN(voxel) ? 0 : ct.values[voxel]];
  });
  drawn.set(ct, { ...drawn.get(ct), [axis]: { place, picture } });
  return picture;
}
