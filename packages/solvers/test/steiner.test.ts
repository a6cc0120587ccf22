import { createCase, evaluate } from "@minpen/model";
import { reduce } from "@minpen/model/reduction";
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { solve, solveSteiner } from "../src/index.ts";
import { LocalSearch } from "../src/methods/steiner/local-search.ts";
import { Network, nearestFirstTree } from "../src/methods/steiner/network.ts";
import { seededRandom } from "../src/run/random.ts";
import { SEEDS } from "./cases.ts";

function reaches({ terminals, root = terminals[0] }, edges) {
  const reached = new Set([root]);
  for (const node of reached) {
    for (const { from, to, isDirected } of edges) {
      if (from === node) reached.add(to);
      if (to === node && !isDirected) reached.add(from);
    }
  }
  return terminals.every((node) => reached.has(node));
}

const total = (edges) => edges.reduce((sum, { cost }) => sum + cost, 0);

function expectTree(problem, { edges, cost }) {
  const cheapestFirst = problem.edges.toSorted((a, b) => a.cost - b.cost);
  const used = edges.map(([u, v]) =>
    cheapestFirst.find(
      ({ from, to, isDirected }) => (from === u && to === v) || (!isDirected && from === v && to === u),
    ),
  );
  expect([reaches(problem, used), total(used), new Set(edges.map(([, to]) => to)).size]).toEqual([
    true,
    expect.closeTo(cost, 8),
    edges.length,
  ]);
}

/** A root, entrances, and terminals that each have arcs from this share of the entrances. */
function twoLevels(random, entrances, terminals, share, costOf) {
  const arc = (from, to, cost) => ({ from, to, cost, isDirected: true });
  const leaves = range(terminals).flatMap((t) =>
    random
      .shuffled(range(entrances))
      .slice(0, Math.ceil(share * entrances))
      .map((e) => arc(2 + e, 2 + entrances + t, costOf())),
  );
  const edges = [...range(entrances).map((e) => arc(1, 2 + e, 3)), ...leaves];
  return {
    nodes: 1 + entrances + terminals,
    edges,
    root: 1,
    terminals: range(terminals).map((t) => 2 + entrances + t),
  };
}

test("small trees, directed or not, cost what exhaustion finds, and the first guess keeps its ratio", async () => {
  for (const seed of range(SEEDS / 2)) {
    const random = seeded(seed);
    const nodes = random.integer(2, 7);
    const isDirected = random.chance(0.4);
    const costOf = () => (seed % 2 ? random.integer(0, 9) : random.between(0, 2));
    const edges = range(random.integer(1, 11)).map(() => ({
      from: random.integer(1, nodes),
      to: random.integer(1, nodes),
      cost: costOf(),
      isDirected,
    }));
    const problem =
      seed % 5
        ? { nodes, edges, terminals: range(random.integer(1, 4)).map(() => random.integer(1, nodes)) }
        : twoLevels(random, 3, 4, 0.6, costOf);
    const subsets = range(2 ** problem.edges.length).map((bits) =>
      problem.edges.filter((_, edge) => (bits >> edge) & 1),
    );
    const least = Math.min(...subsets.filter((subset) => reaches(problem, subset)).map(total));
    const tree = await solveSteiner(problem);
    const guess = await solveSteiner(problem, { timeLimit: 0 });
    expect([tree.status, tree.cost ?? Infinity], `seed ${seed}`).toEqual([
      least < Infinity ? "optimal" : "infeasible",
      expect.closeTo(least, 6),
    ]);
    if (least === Infinity) continue;
    for (const found of [tree, guess]) expectTree(problem, found);
    expect(guess.lowerBound, `seed ${seed}`).toBeLessThanOrEqual(least + 1e-9);
    if (!problem.edges[0].isDirected) expect(guess.ratio).toBeLessThanOrEqual(2);
  }
});

test("local search alone finds SteinLib's optimum of 39 on the 6-cube with its even nodes as terminals", () => {
  const arcs = range(64).flatMap((from) => range(6).map((bit) => ({ from, to: from ^ (1 << bit), cost: 1 })));
  const [root, ...terminals] = range(64).filter((node) => node.toString(2).split("1").length % 2 === 1);
  const network = new Network(64, arcs, root, terminals, true);
  let best = nearestFirstTree(network).arcs;
  expect(best.length).toBeGreaterThan(39);
  const offer = (tree) => {
    best = tree;
  };
  Array.from(new LocalSearch(network, seededRandom(1), offer).run(best, () => best.length <= 39));
  expect([best.length, reaches({ root, terminals }, best)]).toEqual([39, true]);
});

test("a large sparse problem gets a tree within twice the least", async () => {
  const side = 80;
  const edges = range(side * side).flatMap((i) =>
    [i % side ? i : 0, i >= side ? i + 1 - side : 0].filter(Boolean).map((to) => ({ from: i + 1, to, cost: 1 })),
  );
  // Along one side of a grid, the least tree is that side.
  const problem = { nodes: side * side, edges, terminals: range(20).map((i) => 1 + 4 * i) };
  const tree = await solveSteiner(problem);
  expect(tree).toMatchObject({ method: "nearest first", isDense: false, cost: 76, status: "optimal" });
  expectTree(problem, tree);
});

test("a large dense problem with equal costs gets within a few stars of the least", async () => {
  const { nodes, edges, terminals } = twoLevels(seeded(1), 24, 300, 0.3, () => 1);
  const problem = { nodes, terminals, edges: edges.map((edge) => ({ ...edge, cost: 1, isDirected: false })) };
  const tree = await solveSteiner(problem);
  const guess = await solveSteiner(problem, { timeLimit: 0 });
  expect(tree).toMatchObject({ method: "dense", isDense: true });
  expectTree(problem, tree);
  expect([tree.ratio < 1.04, guess.ratio > 1.5]).toEqual([true, true]);
});

test("a large dense problem with two levels gets a better ratio than the greedy stars can prove", async () => {
  const random = seeded(2);
  const problem = twoLevels(random, 10, 3200, 0.5, () => random.between(1, 2));
  const tree = await solveSteiner(problem);
  const guess = await solveSteiner(problem, { timeLimit: 0 });
  expect([tree.method, guess.method, tree.ratio < 1.1, guess.ratio > 2]).toEqual(["dense", "greedy stars", true, true]);
  expect(tree.cost).toBeLessThanOrEqual(guess.cost);
});

test("on a reduced graph, the lit entrances are a least cover and the external beam", async () => {
  const wheel = {
    vertices: [..."habcde"],
    edges: range(5).flatMap((i) => [
      [0, i + 1],
      [i + 1, ((i + 1) % 5) + 1],
    ]),
  };
  const problem = createCase(reduce(wheel).spec);
  const plan = await solve(problem, { method: "steiner" });
  expect(plan).toMatchObject({
    method: "steiner",
    penalty: 4,
    lighting: { by: "case", entrances: 7, lit: 5, ratio: expect.closeTo(1, 6) },
  });
  expect(evaluate(problem, plan.weights).penalty).toBe(4);
});

/** One broad beam that also doses an organ, and two narrow ones that do not. */
const layered = (organ) => ({
  ...createCase({
    voxels: 3,
    beams: [
      { voxels: [0, 1, 2], doses: [1, 1, 1] },
      { voxels: [0], doses: [1] },
      { voxels: [1], doses: [1] },
    ],
    classes: [
      { name: "Target", voxels: [0, 1], min: 10, penalty: [{ type: "linear", weight: 0.1 }] },
      { name: "Organ", penalty: [{ type: "linear" }], ...organ },
    ],
  }),
  spots: {
    field: Int32Array.of(0, 0, 1),
    energy: Float64Array.of(100, 90, 90),
    x: new Float64Array(3),
    y: new Float64Array(3),
  },
});

test("a dearer light gives fewer layers and their true penalty, with a bound for the whole case", async () => {
  const [cheap, dear] = await Promise.all(
    [1e-3, 1e4].map((lightingCost) => solve(layered({}), { method: "steiner", lightingCost })),
  );
  expect(cheap).toMatchObject({ status: "optimal", penalty: expect.closeTo(2, 2), lighting: { by: "layer", lit: 2 } });
  expect(dear).toMatchObject({
    status: "feasible",
    penalty: expect.closeTo(12, 1),
    weights: [expect.closeTo(10, 1), 0, 0],
    lighting: { lit: 1 },
  });
  expect(dear.lowerBound).toBeLessThanOrEqual(2);
  expect((await solve(layered({}), { method: "steiner", entrances: "field" })).lighting.entrances).toBe(2);
});

test("entrances that cannot hold the limits are added to, with a warning", async () => {
  const plan = await solve(layered({ max: 5 }), { method: "steiner", lightingCost: 1e4 });
  expect(plan).toMatchObject({
    penalty: expect.closeTo(2, 2),
    warnings: [expect.stringContaining("the lighting cost was lowered")],
  });
});
