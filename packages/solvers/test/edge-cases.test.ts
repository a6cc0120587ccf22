import { createCase } from "@minpen/model";
import { computeDose } from "@minpen/model/protons";
import { expect, test } from "vitest";
import { solve } from "../src/index.ts";

const beams = [
  { voxels: [0, 1], doses: [1, 1] },
  { voxels: [0, 2], doses: [1, 0.1] },
];

test.each(["auto", "convex", "search", "exact"])("%s solves a case with limits and no penalties", async (method) => {
  const classes = [
    { name: "Target", voxels: [0], min: 10, max: 11 },
    { name: "Rest", max: 2 },
  ];
  const plan = await solve(createCase({ voxels: 3, beams, classes }), { method });
  expect([plan.status, plan.penalty]).toEqual(["optimal", 0]);
  expect(plan.weights[0] + plan.weights[1]).toBeGreaterThan(9.9999);
  expect(plan.weights[0]).toBeLessThan(2.0001);
});

test.each(["auto", "search", "exact", "sfud", "steiner"])(
  "with %s, a field that is off has weights of 0",
  async (method) => {
    const matrix = await computeDose({
      anatomy: {
        size: [48, 48, 12],
        voxel: 6,
        structures: [
          { name: "Body", shapes: [{ type: "box", size: 48 }], density: 1 },
          { name: "Target", shapes: [{ type: "box", size: 12 }] },
        ],
      },
      fields: [{ gantry: 0 }, { gantry: 90 }],
      protons: { targets: ["Target"], spotSpacing: 8, layerSpacing: 6 },
    });
    const classes = [{ name: "Target", structure: "Target", min: 10, penalty: [{ type: "linear" }] }];
    const start = Array(matrix.matrix.beams).fill(1);
    const plan = await solve(createCase({ matrix, fieldsOff: [1], classes }), { method, start, workLimit: 1 });
    const inField = (field) => plan.weights.filter((_, beam) => matrix.spots.field[beam] === field);
    expect(plan.penalty).not.toBeNull();
    expect(new Set(inField(0))).toEqual(new Set([0]));
  },
);

test("a case too large for the machine is refused with its size, before its matrix is touched", async () => {
  const small = createCase({ voxels: 3, beams, classes: [{ name: "All" }] });
  const large = { ...small, matrix: { ...small.matrix, values: { length: 2 ** 50 } } };
  await expect(solve(large, { threads: 1 })).rejects.toThrow(
    `for 3 voxels, 2 beams and ${2 ** 50} non-zeros, 2097152.0 GiB more memory`,
  );
});
