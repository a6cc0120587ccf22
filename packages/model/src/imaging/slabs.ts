// How thick the slab is that a plane of contours stands for: one slice of the CT that it was drawn on.
import type { Polygon, Slab } from "./contours.ts";
import { firstFrom } from "./image.ts";

export interface ContourPlane {
  /** mm. */
  readonly z: number;
  readonly polygons: readonly Polygon[];
}

export interface Slices {
  readonly centres: Float64Array;
  readonly edges: Float64Array;
}

/** mm within which two heights are one plane. Files round them to as little as one decimal. */
export const SAME_PLANE = 0.11;
/** mm. Planes that are further apart are not taken for neighbouring slices. */
const THICKEST_SLICE = 12.5;

const gapsOf = (planes: readonly ContourPlane[]): number[] => planes.slice(1).map(({ z }, i) => z - planes[i].z);

/** The commonest distance from one plane of a structure to its next, if any is that of two slices. */
export function usualGap(structures: readonly (readonly ContourPlane[])[]): number | undefined {
  const gaps = Float64Array.from(structures.flatMap(gapsOf).filter((gap) => gap <= THICKEST_SLICE)).sort();
  let commonest = gaps.subarray(0, 0);
  for (const [i, gap] of gaps.entries()) {
    const alike = gaps.subarray(i, firstFrom(gaps, gap + SAME_PLANE));
    if (alike.length > commonest.length) commonest = alike;
  }
  return commonest.length > 0 ? commonest.reduce((sum, gap) => sum + gap, 0) / commonest.length : undefined;
}

/** Undefined unless each plane lies on a slice of its own. */
function slabsOnSlices(planes: readonly ContourPlane[], { centres, edges }: Slices): Slab[] | undefined {
  const last = centres.length - 1;
  const slabs = planes.map(({ z, polygons }): Slab | undefined => {
    const slice = Math.min(last, Math.max(0, firstFrom(edges, z) - 1));
    const thickness = edges[slice + 1] - edges[slice];
    if (z <= edges[0] || z >= edges[last + 1]) return { low: z - thickness / 2, high: z + thickness / 2, polygons };
    const isOn = Math.abs(z - centres[slice]) <= Math.max(SAME_PLANE, 0.1 * thickness);
    return isOn ? { low: edges[slice], high: edges[slice + 1], polygons } : undefined;
  });
  const areApart = slabs.every((slab, i) => slab && slab.low !== slabs[i - 1]?.low);
  return areApart ? (slabs as Slab[]) : undefined;
}

/**
 * Two planes are neighbouring slices if they are about the usual gap apart. So are those of an even run of wider gaps
 * in which no other structure has a plane. Any other gap stays empty.
 */
function slabsBetween(planes: readonly ContourPlane[], thickness: number, allHeights: Float64Array): Slab[] {
  const gaps = gapsOf(planes);
  const isFree = (i: number): boolean =>
    allHeights[firstFrom(allHeights, planes[i].z + SAME_PLANE)] > planes[i + 1].z - SAME_PLANE;
  const isRepeated = (i: number): boolean =>
    [gaps[i - 1], gaps[i + 1]].some((gap) => Math.abs(gap - gaps[i]) < SAME_PLANE);
  const closed = gaps.map((gap, i) =>
    gap <= 1.5 * thickness || (gap <= THICKEST_SLICE && isFree(i) && isRepeated(i)) ? gap : undefined,
  );
  return planes.map(({ z, polygons }, i) => ({
    low: z - (closed[i - 1] ?? Math.min(closed[i] ?? thickness, gaps[i - 1] ?? Infinity)) / 2,
    high: z + (closed[i] ?? Math.min(closed[i - 1] ?? thickness, gaps[i] ?? Infinity)) / 2,
    polygons,
  }));
}

/**
 * The slabs of each structure, whose planes rise. Without the CT's `slices` they are told from the planes, and where
 * those tell nothing a slab is `loneThickness` mm.
 */
export function slabsOf(
  structures: readonly (readonly ContourPlane[])[],
  slices: Slices | undefined,
  loneThickness: number,
): Slab[][] {
  const thickness = usualGap(structures) ?? loneThickness;
  const allHeights = Float64Array.from(structures.flat(), ({ z }) => z).sort();
  return structures.map(
    (planes) => (slices && slabsOnSlices(planes, slices)) ?? slabsBetween(planes, thickness, allHeights),
  );
}

/** Whether most slabs stand alone, as when only every other slice was drawn. */
export function areSparse(slabs: readonly Slab[]): boolean {
  const gaps = slabs.slice(1).filter(({ low }, i) => low > slabs[i].high + SAME_PLANE).length;
  return gaps >= 2 && 2 * gaps >= slabs.length;
}
