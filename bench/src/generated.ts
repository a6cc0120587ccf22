// Cases that a plain clone can make, with the built-in engine.
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Case } from "@minpen/model";
import { type NamedBytes, readCase } from "@minpen/model/formats";
import { writeNpz } from "@minpen/model/internal/formats";
import { exampleCase } from "@minpen/model/protons";

export function loadCase(path: string): Promise<Case> {
  const open = (name: string): NamedBytes => ({ name, bytes: readFileSync(name) });
  return readCase(open(path), (reference) => open(resolve(dirname(path), reference)));
}

export function writeExample(folder: string, name: string, voxel?: number): string {
  writeFileSync(join(folder, `${name}.yaml`), exampleCase(name, voxel));
  return join(folder, `${name}.yaml`);
}

/** The TG-119 example with squared terms, and its matrix in a float64 file, as a real case comes. It has about 270 / voxel^3 million non-zeros. */
export async function writeSmoothCShape(folder: string, voxel: number): Promise<string> {
  const { matrix, classes, grid } = await loadCase(writeExample(folder, "tg119", voxel));
  const terms = [
    { type: "deviation", dose: 50 },
    { type: "over", dose: 10, weight: 0.5 },
    { type: "over", dose: 30, weight: 0.02 },
  ];
  const size = [grid?.x.length, grid?.y.length, grid?.z.length];
  const spec = {
    version: 1,
    matrix: "c-shape.npz",
    grid: { size, spacing: [voxel, voxel, voxel], order: "yxz" },
    classes: classes.map(({ name, voxels }, i) => ({
      name,
      voxels: i < 2 ? Array.from(voxels) : undefined,
      penalty: [terms[i]],
    })),
  };
  writeFileSync(join(folder, "c-shape.npz"), writeNpz(matrix));
  writeFileSync(join(folder, "c-shape.json"), JSON.stringify(spec));
  return join(folder, "c-shape.json");
}
