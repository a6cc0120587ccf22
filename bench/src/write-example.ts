// Writes examples/c-shape: one slice of the phantom. Run it from the project's root.
import { writeFileSync } from "node:fs";
import { phantom } from "./phantom.ts";

const { matrix, classes } = phantom({ voxel: 5, slices: 1, spotSpacing: 7 });
const lines = [
  "%%MatrixMarket matrix coordinate real general",
  "% Gy per unit weight, voxels by beams",
  `${matrix.voxels} ${matrix.beams} ${matrix.values.length}`,
];
for (let beam = 0; beam < matrix.beams; beam++) {
  for (let k = matrix.starts[beam]; k < matrix.starts[beam + 1]; k++)
    lines.push(`${matrix.rows[k] + 1} ${beam + 1} ${matrix.values[k]}`);
}
writeFileSync("examples/c-shape/dose.mtx", `${lines.join("\n")}\n`);

const classLines = classes.flatMap(({ name, voxels, penalty = [] }) => [
  `  - name: ${name}${voxels ? "" : " # with no voxels listed: every voxel that is left"}`,
  ...penalty.map(
    (term) =>
      `    penalty: [{ ${Object.entries(term)
        .map((entry) => entry.join(": "))
        .join(", ")} }]`,
  ),
  ...(voxels
    ? [
        `    voxels: [${Array.from(voxels)
          .join(", ")
          .replace(/(.{90,}?,) /g, "$1\n      ")}]`,
      ]
    : []),
]);
const header = [
  "# One slice of a C-shaped target around a core, with three fields of made-up proton spots.",
  "version: 1",
  "matrix: dose.mtx",
  "classes:",
];
writeFileSync("examples/c-shape/case.yaml", `${[...header, ...classLines].join("\n")}\n`);
