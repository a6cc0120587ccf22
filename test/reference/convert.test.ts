import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { minpen } from "../minpen.ts";
import { expectRelative, reference, scratch } from "./reference.ts";

function refereed(path, plan) {
  const args = ["-B", reference("referee/referee.py"), path, plan];
  return JSON.parse(spawnSync(process.env.PYTHON ?? "python3", args, { encoding: "utf8" }).stdout);
}

test.each(["tg119-protons.mat", "tg119-goals.json", "tg119-min-weight.json", "slice-sacrifice.json"])(
  "the referee judges %s and its conversion alike",
  (name) => {
    const path = reference(`cases/${name}`);
    const out = scratch("plain.json");
    const plan = scratch("weights.json");
    expect(minpen("convert", path, "--out", out).status).toBe(0);
    const { beams } = minpen("inspect", out, "--json").json();
    writeFileSync(plan, JSON.stringify({ weights: Array.from({ length: beams }, (_, beam) => (beam * 37) % 101) }));
    const before = refereed(path, plan);
    const after = refereed(out, plan);
    expectRelative(after.penalty, before.penalty, 1e-12);
    expect(after.broken).toEqual(before.broken);
  },
);
