// Which spots or beamlets lie next to each other in the beam's eye view.
import { norm } from "../numerics/elementary.ts";
import type { Spots } from "./case.ts";

interface Link {
  beams: [number, number];
  /** mm */
  length: number;
}

/** mm. Positions that differ by less are the same. */
const SAME_PLACE = 1e-3;
/** In pitches. It takes in the next staggered row, at 1.12 if rows are a pitch apart, but no square's diagonal. */
const REACH = 1.2;
/** A layer with fewer shortest links than this may be a few scattered spots of its field's lattice. */
const LEAST_LINKS = 3;

function grouped(beams: number[], keyOf: (beam: number) => string | number): number[][] {
  const groups = new Map<string | number, number[]>();
  for (const beam of beams) {
    const key = keyOf(beam);
    if (!groups.get(key)?.push(beam)) groups.set(key, [beam]);
  }
  return [...groups.values()];
}

const shortest = (links: Link[]): number => links.reduce((least, { length }) => Math.min(least, length), Infinity);

const within = (links: Link[], pitch: number): Link[] => links.filter(({ length }) => length <= REACH * pitch);

/** The pairs, in any direction, that are about as close as the layer's closest. */
function closestLinks(layer: number[], { x, y }: Spots): Link[] {
  const inOrder = layer.toSorted((a, b) => x[a] - x[b]);
  const links: Link[] = [];
  let least = Infinity;
  inOrder.forEach((a, i) => {
    for (let next = i + 1; next < inOrder.length && x[inOrder[next]] - x[a] <= REACH * least; next++) {
      const b = inOrder[next];
      const length = norm(x[b] - x[a], y[b] - y[a]);
      if (length < SAME_PLACE || length > REACH * least) continue;
      least = Math.min(least, length);
      links.push({ beams: [a, b], length });
    }
  });
  return within(links, least);
}

/** By beam, the number of its row or column: the rank of its position among the layer's distinct ones. */
function linesOf(layer: number[], positions: Float64Array): Map<number, number> {
  let line = 0;
  return new Map(
    layer
      .toSorted((a, b) => positions[a] - positions[b])
      .map((beam, i, all) => [beam, i > 0 && positions[beam] - positions[all[i - 1]] >= SAME_PLACE ? ++line : line]),
  );
}

/** The pairs that share a row and lie in successive columns, where `along` tells the columns apart. */
function linksAlong(layer: number[], along: Float64Array, across: Float64Array): Link[] {
  const columns = linesOf(layer, along);
  const rows = linesOf(layer, across);
  const cellOf = (beam: number): number => Number(rows.get(beam)) * (layer.length + 1) + Number(columns.get(beam));
  const beamAt = new Map(layer.map((beam) => [cellOf(beam), beam]));
  return layer.flatMap((a): Link[] => {
    const b = beamAt.get(cellOf(a) + 1);
    return b === undefined ? [] : [{ beams: [a, b], length: along[b] - along[a] }];
  });
}

/** For each layer of a field. */
function pitchesOf(layers: Link[][]): number[] {
  const ofField = shortest(layers.flat());
  return layers.map((links) => (within(links, shortest(links)).length >= LEAST_LINKS ? shortest(links) : ofField));
}

/** On an even lattice, a link of several pitches spans missing spots. On an uneven one, every link counts. */
function withoutGaps(layers: Link[][]): Link[] {
  return pitchesOf(layers).flatMap((pitch, i) => {
    const isEven = layers[i].every(({ length }) => Math.abs(length - pitch * Math.round(length / pitch)) < length / 25);
    return isEven ? within(layers[i], pitch) : layers[i];
  });
}

function linksInField(field: number[], spots: Spots): Link[] {
  const { x, y, energy, rangeShift } = spots;
  const layers = grouped(field, (beam) => `${energy[beam]} ${rangeShift?.[beam]}`);
  const closest = layers.map((layer) => closestLinks(layer, spots));
  const isOblique = ({ beams: [a, b] }: Link): boolean =>
    Math.min(Math.abs(x[a] - x[b]), Math.abs(y[a] - y[b])) >= SAME_PLACE;
  // A hexagonal or turned lattice has no rows and columns to follow.
  if (within(closest.flat(), shortest(closest.flat())).some(isOblique))
    return pitchesOf(closest).flatMap((pitch, i) => within(closest[i], pitch));
  return [
    ...withoutGaps(layers.map((layer) => linksAlong(layer, x, y))),
    ...withoutGaps(layers.map((layer) => linksAlong(layer, y, x))),
  ];
}

/** Beams 2i and 2i + 1 of the result are neighbours within one layer of one field. Each pair comes once, in rising order. */
export function neighbouringSpots(spots: Spots): Int32Array {
  const placed = [...spots.field.keys()].filter((beam) => Number.isFinite(spots.x[beam] + spots.y[beam]));
  const pairs = grouped(placed, (beam) => spots.field[beam])
    .flatMap((field) => linksInField(field, spots))
    .map(({ beams: [a, b] }) => [Math.min(a, b), Math.max(a, b)]);
  return Int32Array.from(pairs.sort((a, b) => a[0] - b[0] || a[1] - b[1]).flat());
}
