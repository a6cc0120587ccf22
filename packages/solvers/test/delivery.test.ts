import { createCase } from "@minpen/model";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { orderDelivery } from "../src/index.ts";
import { entrancesOf } from "../src/methods/steiner/treatment-network.ts";

/** Spots are [field, energy, x, y]. */
function withSpots(list, gantries = [0]) {
  const column = (i) => list.map((spot) => spot[i]);
  const spots = {
    field: column(0),
    energy: column(1),
    x: column(2),
    y: column(3),
    angles: gantries.map((gantry) => ({ gantry, couch: 0 })),
  };
  return {
    ...createCase({ voxels: 1, beams: list.map(() => ({ voxels: [0], doses: [1] })), classes: [{ name: "A" }] }),
    spots,
  };
}

const layerOf = (random, count, side) =>
  random
    .shuffled(range(side * side))
    .slice(0, count)
    .map((i) => [0, 100, 5 * (i % side), 5 * Math.floor(i / side)]);
const pathOf = (spots) =>
  spots.slice(1).reduce((sum, [, , x, y], i) => sum + Math.hypot(x - spots[i][2], y - spots[i][3]), 0);
const orders = (items) =>
  items.length ? items.flatMap((item, i) => orders(items.toSpliced(i, 1)).map((rest) => [item, ...rest])) : [[]];

test("a small layer's path is the shortest of all orders", () => {
  for (const seed of range(40)) {
    const layer = layerOf(seeded(seed), 1 + (seed % 8), 6);
    expect(
      orderDelivery(
        withSpots(layer),
        layer.map(() => 1),
      ).scanPath,
    ).toBeCloseTo(Math.min(...orders(layer).map(pathOf)), 9);
  }
});

test("every spot is visited once, on a path no longer than line by line", () => {
  let optimised = 0;
  let plain = 0;
  for (const seed of range(60)) {
    const random = seeded(seed);
    const layer = layerOf(random, random.integer(14, 144), 12);
    const { beams, scanPath, lineByLine } = orderDelivery(
      withSpots(layer),
      layer.map(() => 1),
    );
    expect([beams.toSorted((a, b) => a - b), scanPath]).toEqual([
      range(layer.length),
      expect.closeTo(pathOf(beams.map((beam) => layer[beam])), 9),
    ]);
    expect(scanPath).toBeLessThanOrEqual(lineByLine.scanPath + 1e-9);
    optimised = optimised + scanPath;
    plain = plain + lineByLine.scanPath;
  }
  expect(optimised).toBeLessThan(0.85 * plain);
});

test("fields go the short way round, energies fall, and spots with no weight are left out", () => {
  const spots = [
    [0, 100, 0, 0],
    [0, 120, 0, 0],
    [0, 120, 30, 40],
    [0, 110, 0, 0],
    [1, 100, 0, 0],
    [2, 100, 0, 0],
  ];
  const problem = withSpots(spots, [0, 60, 300]);
  const weights = [1, 1, 1, 0, 3, 4];
  const machine = { weightPerSecond: 2, scanSpeed: 100, spotSeconds: 0.1, energyDownSeconds: 2, gantrySpeed: 6 };
  const { beams, layers, seconds, lineByLine } = orderDelivery(problem, weights, machine);
  expect([beams.slice(1, 4).map((beam) => spots[beam][1]), layers]).toEqual([[120, 120, 100], 4]);
  expect([seconds, lineByLine.seconds.rotation]).toEqual([
    { beamOn: 5, scanning: 1, energyChanges: 2, rotation: 20, total: 28 },
    30,
  ]);
  expect(orderDelivery(problem, weights, { ...machine, energyUpSeconds: 0.5 }).seconds.energyChanges).toBe(0.5);
  expect(() => orderDelivery(problem, weights, { scanSpeed: 0 })).toThrow("machine: scanSpeed: must be above 0");
});

test("spots behind a range shifter are layers of their own, and are delivered together", () => {
  const plain = withSpots([100, 100, 90, 110, 100].map((energy, x) => [0, energy, x, 0]));
  const problem = { ...plain, spots: { ...plain.spots, rangeShift: [30, 0, 30, 0, 30] } };
  expect(orderDelivery(problem, [1, 1, 1, 1, 1], { energyDownSeconds: 1 })).toMatchObject({
    beams: [3, 1, expect.toBeOneOf([0, 4]), expect.toBeOneOf([0, 4]), 2],
    layers: 4,
    scanPath: 4,
    seconds: { energyChanges: 3 },
  });
  expect([...entrancesOf(problem, "layer").of]).toEqual([0, 1, 2, 3, 0]);
});
