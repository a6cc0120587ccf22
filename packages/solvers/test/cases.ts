import { createCase } from "@minpen/model";
import { range, seeded } from "../../../test/random.ts";

/** A few beams whose scales differ by up to 10^6, as the inline part of a case. */
export function tinyMatrix(random, voxels, beamCount) {
  const beams = range(beamCount).map(() => {
    const [size, reached] = [
      10 ** random.pick([0, 0, random.between(-3, 3)]),
      range(voxels).filter(() => random.chance(0.7)),
    ];
    return { voxels: reached, doses: reached.map(() => size * random.between(0.05, 1)) };
  });
  return { voxels, beams };
}

export function convexTerm(random) {
  const weight = 10 ** random.between(-1, 1);
  if (random.chance(0.2)) return { type: "linear", weight };
  return {
    type: random.pick(["over", "under", "deviation"]),
    dose: random.integer(0, 60),
    weight,
    power: random.pick([1, 2]),
  };
}

export function anyTerm(random) {
  if (random.chance(0.3)) return convexTerm(random);
  if (random.chance(0.5)) return { type: "step", dose: random.integer(0, 50), cost: random.integer(1, 50) };
  const doses = [...new Set(range(random.integer(1, 3)).map(() => random.integer(0, 60)))].sort((a, b) => a - b);
  return {
    type: "curve",
    points: doses.flatMap((dose) => range(random.integer(1, 2)).map(() => [dose, random.integer(0, 50)])),
  };
}

/** Overlapping bell-shaped beams over a square of voxels: a ring of target, a core inside it, and a body. */
export function ringCase([target, core, body], { side = 40, spacing = 1.5, ...more } = {}) {
  const random = seeded(3);
  const radiusAt = (x, y) => Math.hypot(x - side / 2, y - side / 2) / side;
  const points = range(side * side).map((voxel) => [voxel % side, Math.floor(voxel / side)]);
  const spots = range(Math.floor(side / spacing)).flatMap((i, _, all) => all.map((j) => [i * spacing, j * spacing]));
  const beams = spots
    .filter(([x, y]) => radiusAt(x, y) < 0.36)
    .map(([x, y]) => {
      const [wide, high] = random.shuffled([1.6, 4]);
      const doses = points.map(([u, v]) => Math.exp(-0.5 * (((u - x) / wide) ** 2 + ((v - y) / high) ** 2)));
      const voxels = range(doses.length).filter((voxel) => doses[voxel] > 1e-4);
      return { voxels, doses: voxels.map((voxel) => doses[voxel]) };
    });
  const within = (inner, outer) =>
    range(points.length).filter((voxel) => radiusAt(...points[voxel]) >= inner && radiusAt(...points[voxel]) < outer);
  const classes = [
    { name: "Target", voxels: within(0.18, 0.3), ...target },
    { name: "Core", voxels: within(0, 0.12), ...core },
    { name: "Body", ...body },
  ];
  return createCase({ voxels: points.length, beams, classes, ...more });
}

export const SMOOTH = [
  { penalty: [{ type: "deviation", dose: 50 }] },
  { penalty: [{ type: "over", dose: 10 }] },
  { penalty: [{ type: "over", dose: 20, weight: 0.05 }] },
];

export const LIMITED = [
  { min: 47, max: 54 },
  { penalty: [{ type: "linear", weight: 10 }] },
  { penalty: [{ type: "linear" }] },
];
