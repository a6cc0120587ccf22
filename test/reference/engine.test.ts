import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { range } from "../random.ts";
import { spotInWater } from "../water.ts";
import { expectRelative, reference } from "./reference.ts";

const { spots } = JSON.parse(readFileSync(reference("cases/water-spots.json"), "utf8"));

test.each(spots)(
  "a spot of $energyMeV MeV is like matRad's",
  async ({ energyMeV, machineTable, sigmaEntranceMm, sigmaPeakMm }) => {
    const measure = (energySpread) =>
      spotInWater(energyMeV, Math.ceil(machineTable.r80Mm) + 30, {
        spotSigma: sigmaEntranceMm,
        energySpread,
        rippleFilter: 0,
      });
    // The table gives no energy spread, but its distal fall-off fixes one.
    let low = 0;
    let high = 6;
    for (const _ of range(10)) {
      if ((await measure((low + high) / 2)).falloff < machineTable.distalFalloff80to20Mm) low = (low + high) / 2;
      else high = (low + high) / 2;
    }
    const found = await measure(low);
    expect(Math.abs(found.r80 - machineTable.r80Mm)).toBeLessThanOrEqual(Math.max(1.5, 0.015 * machineTable.r80Mm));
    expectRelative(found.sigmaPeak, sigmaPeakMm, 0.1);
    expectRelative(found.peakToEntrance, machineTable.peakToEntrance, 0.15);
  },
);
