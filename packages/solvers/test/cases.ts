import { createCase } from "@minpen/model";
import { range, seeded } from "../../../test/random.ts";

export const SEEDS = Number(process.env.MINPEN_SEEDS ?? 60);

/** A few beams whose scales differ by up to 10^6, as the inline part of a case. */
export function tinyMatrix(random, voxels, beamCount) {
  const beams = range(beamCount).map(() => {
    const size = 10 ** random.pick([0, 0, random.between(-3, 3)]);
    const reached = range(voxels).filter(() => random.chance(0.7));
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

/** Two classes with any terms, limits and goals, small enough for exhaustion. */
export function tinyCase(random) {
  const hasSquares = random.chance(0.3);
  const voxels = random.integer(2, hasSquares ? 3 : 6);
  const cut = random.integer(1, voxels - 1);
  const terms = () =>
    range(random.integer(0, 2))
      .map(() => anyTerm(random))
      .map((term) => (term.power && !hasSquares ? { ...term, power: 1 } : term));
  const goals = (likely) =>
    range(random.pick([0, 0, 1, 2])).map(() => {
      const goal = `D${random.pick(["mean", "30%", "50%", "70%"])} ${random.chance(0.8) ? likely : random.pick(["<=", ">="])} ${random.integer(5, 60)} Gy`;
      return !hasSquares && random.chance(0.3) ? { goal, weight: random.between(0.1, 3) } : goal;
    });
  const matrix = tinyMatrix(random, voxels, random.integer(1, hasSquares ? 2 : 3));
  // Some voxels are twins, for presolve to merge.
  if (random.chance(0.3)) {
    for (const beam of matrix.beams) {
      const dose = beam.doses[beam.voxels.indexOf(voxels - 1)];
      if (dose) {
        beam.voxels = [...beam.voxels, voxels];
        beam.doses = [...beam.doses, dose];
      }
    }
    matrix.voxels++;
  }
  return createCase({
    ...matrix,
    minWeight: random.pick([0, 0, 0, 20, 60]),
    classes: [
      {
        name: "Target",
        voxels: range(cut),
        penalty: terms(),
        goals: goals(">="),
        min: random.pick([undefined, 20, 45]),
        max: random.pick([undefined, undefined, 90]),
      },
      { name: "Organ", penalty: terms(), goals: goals("<="), max: random.pick([undefined, undefined, undefined, 70]) },
    ],
  });
}

/** The reduction without its external beam, so that each part of the graph is a part of the case. */
export function coverCase(vertices, edges) {
  return createCase({
    voxels: vertices + edges.length,
    beams: edges.flatMap((ends, edge) => ends.map((vertex) => ({ voxels: [vertex, vertices + edge], doses: [1, 1] }))),
    classes: [
      { name: "Vertices", voxels: range(vertices), penalty: [{ type: "step", dose: 0.25 }] },
      { name: "Edges", min: 1 },
    ],
  });
}

/** Steps, soft and hard volume goals, a least weight and scenarios together. `size` is the voxels of each organ. */
export function mixedCase(random, { beams, targets, size, grid }) {
  const voxels = targets + 2 * size;
  const doses = range(beams).map(() =>
    range(voxels).map((voxel) => (random.chance(voxel < targets ? 0.6 : 0.4) ? random.between(0.05, 1) : 0)),
  );
  const matrixOf = (error) => {
    const columns = doses.map((column) => {
      const reached = range(voxels).filter((voxel) => column[voxel] > 0);
      return { voxels: reached, doses: reached.map((voxel) => column[voxel] * random.between(1 - error, 1 + error)) };
    });
    return createCase({ voxels, beams: columns, classes: [{ name: "All" }] }).matrix;
  };
  const goal = (side, low, high) => `D${random.pick([30, 50, 70])}% ${side} ${random.integer(low, high)} Gy`;
  const sometimes = (share, item) => (random.chance(share) ? [item] : []);
  const scenarios = [{ matrix: matrixOf(0.2), weight: random.between(0.2, 2) }];
  return createCase({
    matrix: { matrix: matrixOf(0), grid, structures: [], warnings: [] },
    minWeight: random.pick([0, 0, 15, 40]),
    robust: random.chance(0.25) ? { mode: random.pick(["expected", "expected", "worst"]), scenarios } : undefined,
    classes: [
      {
        name: "Target",
        voxels: range(targets),
        min: random.pick([40, 60]),
        max: random.pick([150, 400]),
        goals: [...sometimes(0.3, goal(">=", 60, 90)), ...sometimes(0.2, { goal: goal(">=", 70, 120), weight: 1 })],
      },
      {
        name: "Parallel",
        voxels: range(size).map((i) => targets + i),
        goals: [
          { goal: goal("<=", 5, 30), weight: 10 ** random.between(-2, 0.5) },
          ...sometimes(0.3, goal("<=", 40, 90)),
          ...sometimes(0.2, `Dmean <= ${random.integer(40, 90)} Gy`),
        ],
      },
      {
        name: "Serial",
        penalty: [
          { type: "step", dose: random.integer(10, 50), cost: random.pick([100, random.between(1, 100)]) },
          ...sometimes(0.3, { type: "linear", weight: 0.05 }),
        ],
      },
    ],
  });
}

/** Far more dose than is needed, from every beam. */
export const poorPlan = (random, { matrix }) => random.vector(matrix.beams, 40, 120);
