// A spot that runs along the edge of a slab, against protons that are followed one by one.
import { expect, test } from "vitest";
import { range, seeded } from "../../../test/random.ts";
import { distalDepth } from "../../../test/water.ts";
import { evenAxis } from "../src/case/grid.ts";
import { readCase } from "../src/formats/index.ts";
import { compareDoses } from "../src/imaging/gamma.ts";
import { doseOf } from "../src/index.ts";
import { file } from "./helpers.ts";

const [ENERGY, SIGMA, DEPTH, WIDTH, PROTONS] = [120, 4, 140, 60, 30_000];
/** mm. The slab lies at x > 0, between these depths. */
const [FROM, TO] = [20, 40];
/** Stopping power, and radiation length in mm. */
const WATER = [1, 360.8];
const SLABS = { bone: [1.7, 143], air: [0.001, 304_000] };

/** Summed over z, in voxels of 1 mm, with depth fastest. */
async function engineDose(density) {
  const size = [WIDTH, DEPTH, 80];
  const slab = { type: "box", size: [WIDTH, TO - FROM, 80], centre: [WIDTH / 2, (FROM + TO) / 2, 0] };
  const structures = [
    { name: "Water", density: 1, shapes: [{ type: "box", size: 999 }] },
    { name: "Slab", density, shapes: [slab] },
  ];
  const spec = {
    version: 1,
    anatomy: { size, centre: [0, DEPTH / 2, 0], voxel: [1, 1, 4], structures },
    fields: [{ gantry: 0, isocentre: [0, 0, 0], spots: [{ energy: ENERGY }] }],
    protons: { machine: "generic", spotSigma: SIGMA, lateralCutOff: 0.999 },
    classes: [{ name: "All" }],
  };
  const dose = doseOf((await readCase(file("case.json", JSON.stringify(spec)))).matrix, [1]);
  const plane = new Float64Array(WIDTH * DEPTH);
  for (const [voxel, own] of dose.entries()) plane[voxel % plane.length] += own;
  return plane;
}

const depthDoseOf = (plane) => range(DEPTH).map((y) => range(WIDTH).reduce((sum, x) => sum + plane[y + DEPTH * x], 0));

/**
 * Each proton leaves the depth dose of water, at the depth in water that its own path has reached. It scatters by
 * Kanematsu's differential form of Highland's formula, with pv from its remaining range. There is no nuclear halo.
 */
function followedDose(slab, depthDose) {
  const random = seeded(1);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random.between(0, 1))) * Math.cos(random.between(0, 2 * Math.PI));
  const whole = distalDepth(depthDose, 0.8);
  const plane = new Float64Array(WIDTH * DEPTH);
  for (const _ of range(PROTONS)) {
    let [x, angle, reached, lengths] = [SIGMA * normal(), 0, 0, 0];
    for (let y = 0; y < DEPTH && reached < DEPTH - 2 && Math.abs(x) < WIDTH / 2; y++) {
      const [power, length] = x > 0 && y >= FROM && y < TO ? slab : WATER;
      const at = Math.max(0, reached + power / 2 - 0.5);
      const below = Math.floor(at);
      plane[y + DEPTH * Math.floor(x + WIDTH / 2)] +=
        (depthDose[below] + (at - below) * (depthDose[below + 1] - depthDose[below])) / PROTONS;
      const energy = ENERGY * (Math.max(1, whole - at) / whole) ** (1 / 1.77);
      const pv = (energy * (energy + 2 * 938.3)) / (energy + 938.3);
      reached += power;
      lengths += 1 / length;
      const correction = 0.97 * (1 + Math.log(lengths) / 20.7) * (1 + Math.log(lengths) / 22.7);
      const turn = (15 / pv) * Math.sqrt(correction / length) * normal();
      x += angle + turn / 2;
      angle += turn;
    }
  }
  return plane;
}

const inWater = await engineDose(1);
const grid = { x: evenAxis(WIDTH, 0, 1), y: evenAxis(DEPTH, 0, 1), z: Float64Array.of(0) };

/** The percent that pass gamma at 3%. */
const passed = (on, reference, values, distance) =>
  compareDoses({ grid: on, values: reference }, { grid: on, values }, { dose: 3, distance, threshold: 10 }).gamma
    .passed;

test.each(Object.entries(SLABS))("behind the edge of %s", async (_, slab) => {
  const followed = followedDose(slab, depthDoseOf(inWater));
  const computed = await engineDose(slab[0]);
  expect(passed(grid, followed, computed, 3)).toBeGreaterThan(95);
  // The test can tell a slab from none.
  expect(passed(grid, followed, inWater, 3)).toBeLessThan(90);
  // Summed across the beam, both Bragg peaks are in place.
  expect(passed({ ...grid, x: grid.z }, depthDoseOf(followed), depthDoseOf(computed), 1)).toBeGreaterThan(97);
});
