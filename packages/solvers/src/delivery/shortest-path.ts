// The travelling salesman's open path: visit every stop once, starting and ending anywhere.

export type Distance = (from: number, to: number) => number;

/** Up to this many stops, the path is the shortest there is. */
const EXACT_UP_TO = 13;
const NEIGHBOURS = 10;

function lengthOf(path: readonly number[], distance: Distance): number {
  return path.reduce((sum, stop, i) => (i ? sum + distance(path[i - 1], stop) : 0), 0);
}

/** Held and Karp's recursion over the sets of stops visited. */
function exactPath(count: number, distance: Distance): number[] {
  const lengths = new Float64Array(count << count).fill(Infinity);
  const before = new Int8Array(count << count).fill(-1);
  const between = Float64Array.from({ length: count * count }, (_, i) => distance(Math.floor(i / count), i % count));
  for (let stop = 0; stop < count; stop++) lengths[(1 << stop) * count + stop] = 0;
  for (let visited = 1; visited < 1 << count; visited++) {
    for (let last = 0; last < count; last++) {
      const sofar = lengths[visited * count + last];
      for (let next = 0; next < count && sofar < Infinity; next++) {
        const place = (visited | (1 << next)) * count + next;
        if (visited & (1 << next) || !(sofar + between[last * count + next] < lengths[place])) continue;
        lengths[place] = sofar + between[last * count + next];
        before[place] = last;
      }
    }
  }
  let visited = (1 << count) - 1;
  const ends = lengths.subarray(visited * count);
  const path: number[] = [];
  for (let last = ends.indexOf(Math.min(...ends)); last >= 0; ) {
    path.unshift(last);
    [last, visited] = [before[visited * count + last], visited & ~(1 << last)];
  }
  return path;
}

/** Reverses stretches, and moves stretches of up to three stops, towards near neighbours until no such move shortens the path. */
function improved(start: readonly number[], distance: Distance, neighbours: number[][]): number[] {
  let path = [...start];
  const places = new Int32Array(path.length);
  const gap = (i: number, j: number): number =>
    path[i] === undefined || path[j] === undefined ? 0 : distance(path[i], path[j]);
  const shorterAt = (i: number, j: number): number[] | undefined => {
    for (const [from, to] of [
      [Math.min(i, j) + 1, Math.max(i, j)],
      [Math.min(i, j), Math.max(i, j) - 1],
    ]) {
      if (from < to && gap(from - 1, to) + gap(from, to + 1) < gap(from - 1, from) + gap(to, to + 1) - 1e-9) {
        return [...path.slice(0, from), ...path.slice(from, to + 1).reverse(), ...path.slice(to + 1)];
      }
    }
    for (let last = i; last < Math.min(path.length, i + 3); last++) {
      const saved = gap(i - 1, i) + gap(last, last + 1) - gap(i - 1, last + 1);
      // The stretch goes after stop j, or backwards before it.
      for (const after of [j, j - 1].filter((place) => place < i - 1 || place > last)) {
        const [head, tail] = after === j ? [i, last] : [last, i];
        if (gap(after, head) + gap(tail, after + 1) - gap(after, after + 1) >= saved - 1e-9) continue;
        const stretch = path.slice(i, last + 1);
        return path
          .toSpliced(i, stretch.length)
          .toSpliced(
            after < i ? after + 1 : after + 1 - stretch.length,
            0,
            ...(after === j ? stretch : stretch.reverse()),
          );
      }
    }
    return undefined;
  };
  const locate = (): void => {
    for (const [place, stop] of path.entries()) places[stop] = place;
  };
  locate();
  for (let changed = true; changed; ) {
    changed = false;
    for (const stop of start) {
      for (const other of neighbours[stop]) {
        const shorter = shorterAt(places[stop], places[other]);
        if (!shorter) continue;
        path = shorter;
        changed = true;
        locate();
      }
    }
  }
  return path;
}

/** Never longer than any of `starts`, each of which lists all the stops. Distances must be the same both ways. */
export function shortestPath(starts: readonly (readonly number[])[], distance: Distance): number[] {
  const [stops] = starts;
  if (stops.length <= EXACT_UP_TO) return stops.length ? exactPath(stops.length, distance) : [];
  const neighbours = Array.from(stops.keys(), (stop) => {
    const away = Float64Array.from(stops.keys(), (other) => distance(stop, other));
    const reach = away.toSorted()[NEIGHBOURS];
    return stops.filter((other) => other !== stop && away[other] <= reach);
  });
  return starts
    .map((start) => improved(start, distance, neighbours))
    .reduce((best, path) => (lengthOf(path, distance) < lengthOf(best, distance) ? path : best));
}
