import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { centreOf, evenAxis } from "../src/case/grid.ts";
import { compareDoses } from "../src/imaging/gamma.ts";
import { withMargin } from "../src/imaging/margin.ts";

const gridOf = (counts, steps, order) => {
  const [x, y, z] = counts.map((count, i) => evenAxis(count, 0, steps[i]));
  return { x, y, z, order };
};

test.each(range(40))("a margin is every voxel within its ellipsoid of the structure, seed %i", (seed) => {
  const random = seeded(seed);
  const counts = range(3).map(() => random.integer(2, 9));
  const steps = random.vector(3, 1, 3);
  const grid = gridOf(counts, steps, random.pick([undefined, "xyz"]));
  const places = range(counts[0] * counts[1] * counts[2]).map((voxel) => centreOf(grid, voxel));
  const margins = range(3).map(() => random.pick([0, 1, 1, 1]) * random.between(1, 5));
  // From a voxel's centre to the nearest point of another voxel.
  const isNear = (a, b) =>
    Math.hypot(...a.map((mm, i) => (mm === b[i] ? 0 : (Math.abs(mm - b[i]) - steps[i] / 2) / margins[i]))) <= 1;
  const isAtRim = (a) => a.some((mm, i) => Math.min(mm, steps[i] * (counts[i] - 1) - mm) + steps[i] / 2 <= margins[i]);
  const seeds = Uint8Array.from(places, () => random.chance(0.02));
  const grown = Uint8Array.from(places, (a) => places.some((b, voxel) => seeds[voxel] && isNear(a, b)));
  expect(withMargin(seeds, grid, margins)).toEqual(grown);
  const inwards = margins.map((mm) => -mm);
  const shrunk = Uint8Array.from(
    places,
    (a) => !isAtRim(a) && places.every((b, voxel) => grown[voxel] || !isNear(a, b)),
  );
  expect(withMargin(grown, grid, inwards)).toEqual(shrunk);
});

test.each(range(10))("on an even slope, gamma is the distance to a plane, seed %i", (seed) => {
  const random = seeded(seed);
  const slope = random.vector(3, -1, 1);
  const offset = random.between(-2, 2);
  const image = (grid, added) => {
    const length = grid.x.length * grid.y.length * grid.z.length;
    const values = Float64Array.from({ length }, (_, voxel) =>
      centreOf(grid, voxel).reduce((sum, mm, i) => sum + mm * slope[i], 80 + added),
    );
    return { grid, values };
  };
  const reference = image(gridOf([4, 4, 4], [2, 2, 2]), 0);
  const wide = evenAxis(12, -12, 2.7);
  const { gamma, difference } = compareDoses(reference, image({ x: wide, y: wide, z: wide }, offset), {
    dose: 2,
    distance: 3,
    threshold: 10,
  });
  const expected = Math.abs(offset) / Math.hypot(0.02 * Math.max(...reference.values), 3 * Math.hypot(...slope));
  expect(gamma.max).toBeCloseTo(expected, 3);
  expect(gamma.mean).toBeCloseTo(expected, 3);
  expect(difference.mean).toBeCloseTo(offset, 9);
});
