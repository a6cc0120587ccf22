// Which of a beam's beamlets PortPy optimises, and which of them its smoothness term pairs.
import type { Roughness } from "../../case/case.ts";
import { norm } from "../../numerics/elementary.ts";

/** mm around the PTV's projection. */
const MARGIN = 3;
/** How the smoothness weight is split between the direction of the leaves and the other. */
const ALONG_LEAVES = 0.6;
const ACROSS_LEAVES = 0.4;

/** Rows from the top, and columns from the left. Each cell has its beamlet, or -1. */
export type BeamletMap = number[][];

/** `polygon` has x and y by turns. */
function isNear(polygon: ArrayLike<number>, x: number, y: number): boolean {
  let isInside = false;
  for (let to = 0, from = polygon.length - 2; to < polygon.length; from = to, to += 2) {
    const [ax, ay] = [polygon[from] - x, polygon[from + 1] - y];
    const [dx, dy] = [polygon[to] - polygon[from], polygon[to + 1] - polygon[from + 1]];
    const along = Math.min(1, Math.max(0, -(ax * dx + ay * dy) / (dx * dx + dy * dy) || 0));
    if (norm(ax + along * dx, ay + along * dy) < MARGIN) return true;
    if (ay > 0 !== polygon[to + 1] - y > 0 && ax - (ay * dx) / dy > 0) isInside = !isInside;
  }
  return isInside;
}

/** In each row, those from the first to the last whose centre is near a contour. Without contours, all. */
export function keptBeamlets(
  xs: readonly number[],
  ys: readonly number[],
  contours: readonly ArrayLike<number>[] | undefined,
  refuse: (reason: string) => never,
): BeamletMap {
  const columns = [...new Set(xs)].sort((a, b) => a - b);
  const rows = [...new Set(ys)].sort((a, b) => b - a);
  const unlike = (): never => refuse("the beamlets' centres do not make up whole rows and columns");
  if (rows.length * columns.length !== xs.length) unlike();
  const map = rows.map(() => columns.map(() => -1));
  for (const [beamlet, x] of xs.entries()) map[rows.indexOf(ys[beamlet])][columns.indexOf(x)] = beamlet;
  if (map.some((row) => row.includes(-1))) unlike();
  const isKept = (beamlet: number): boolean => contours?.some((own) => isNear(own, xs[beamlet], ys[beamlet])) ?? true;
  return map.map((row) => {
    const [first, last] = [row.findIndex(isKept), row.findLastIndex(isKept)];
    return row.map((beamlet, column) => (column >= first && column <= last ? beamlet : -1));
  });
}

/**
 * `maps` hold columns of the matrix. Each direction's sum of squares is divided by the number of columns, or of rows,
 * in all the maps, where a run of empty ones counts as one.
 */
export function smoothnessOf(maps: readonly BeamletMap[]): Omit<Roughness, "weight"> {
  const linesOf = (map: BeamletMap): number => map.filter((line, i) => line.join() !== map[i - 1]?.join()).length;
  const pairsIn = (map: BeamletMap): number[][] =>
    map.flatMap((line) => line.flatMap((own, i) => (own >= 0 && line[i + 1] >= 0 ? [[own, line[i + 1]]] : [])));
  const turned = maps.map((map) => map[0].map((_, column) => map.map((row) => row[column])));
  const [rows, columns] = [maps, turned].map((all) => all.reduce((sum, map) => sum + linesOf(map), 0));
  const [along, across] = [maps, turned].map((all) => all.flatMap(pairsIn));
  return {
    pairs: Int32Array.from([...along, ...across].flat()),
    factors: new Float64Array(along.length + across.length)
      .fill(ALONG_LEAVES / columns)
      .fill(ACROSS_LEAVES / rows, along.length),
  };
}
