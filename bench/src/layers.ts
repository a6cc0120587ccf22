// node bench/dist/layers.mjs WORKSPACE.mat [LIGHTING-COST...]
// Energy layers against penalty: the Steiner model, beside keeping as many of the full plan's heaviest layers.
import { readFileSync } from "node:fs";
import { type Case, createCase } from "@minpen/model";
import { readCase } from "@minpen/model/formats";
import { solve } from "@minpen/solvers";

function withBeamsOff(problem: Case, isOn: (beam: number) => boolean): Case {
  const { matrix } = problem;
  const values = matrix.values.slice();
  for (let beam = 0; beam < matrix.beams; beam++)
    if (!isOn(beam)) values.fill(0, matrix.starts[beam], matrix.starts[beam + 1]);
  return { ...problem, matrix: createCase({ matrix: { ...matrix, values }, classes: [{ name: "all" }] }).matrix };
}

const [path, ...costs] = process.argv.slice(2);
const problem = await readCase({ name: path, bytes: readFileSync(path) });
const { spots } = problem;
if (!spots) throw new Error(`${path} has no stf, so its energy layers are not known`);
const layerOf = (beam: number): string => `${spots.field[beam]} ${spots.energy[beam]}`;

const full = await solve(problem);
const loads = new Map<string, number>();
for (const [beam, weight] of full.weights.entries()) loads.set(layerOf(beam), (loads.get(layerOf(beam)) ?? 0) + weight);
const heaviestFirst = [...loads].sort((a, b) => b[1] - a[1]).map(([layer]) => layer);

console.log(
  "| Lighting cost | Layers | Penalty, Steiner model | Penalty, lightest layers dropped |\n|---|---|---|---|",
);
console.log(`| none | ${loads.size} | ${full.penalty?.toPrecision(4)} | ${full.penalty?.toPrecision(4)} |`);
for (const lightingCost of costs.length ? costs.map(Number) : [1e-4, 1e-3, 1e-2]) {
  const { penalty, lighting } = await solve(problem, { method: "steiner", lightingCost });
  const kept = new Set(heaviestFirst.slice(0, lighting?.used));
  const dropped = await solve(withBeamsOff(problem, (beam) => kept.has(layerOf(beam))));
  console.log(
    `| ${lightingCost} | ${lighting?.used} | ${penalty?.toPrecision(4)} | ${dropped.penalty?.toPrecision(4)} |`,
  );
}
