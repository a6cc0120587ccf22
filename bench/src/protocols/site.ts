// A matrix to write protocols for: which structures are what, and the doses that a plain plan gives them.
import { basename, dirname, relative } from "node:path";
import { type Case, type ClassSpec, createCase, doseOf, type Structure } from "@minpen/model";
import { readCase } from "@minpen/model/formats";
import { limitsOf } from "@minpen/model/internal/case";
import { exampleCase } from "@minpen/model/protons";
import { solve } from "@minpen/solvers";
import { loadCase } from "../generated.ts";

/** Doses are shares of the highest prescription. */
export interface Region {
  name: string;
  role: "target" | "organ" | "body";
  /** A target's prescription, and 0 for the rest. */
  ideal: number;
  /** In the reference plan, rising. */
  doses: Float64Array;
}

export interface Site {
  name: string;
  load(): Promise<Case>;
  extension: string;
  /** The text of a case file at `path`, with these classes. */
  caseText(classes: object[], path: string): string;
}

/** mm. None has more non-zeros than a head and neck with 7,000 spots. */
const EXAMPLE_VOXELS = { tg119: 4, prostate: 3, lesions: 3, sobp: 3 };

/** In the reference plan, the weight of a structure's mean squared miss. */
const REFERENCE_WEIGHTS = { target: 1, organ: 0.01, body: 0.01 };

export const EXAMPLE_SITES: Site[] = Object.entries(EXAMPLE_VOXELS).map(([name, voxel]) => {
  const text = exampleCase(name, voxel);
  const anatomy = text.slice(text.search(/^version:/m), text.search(/^classes:/m));
  return {
    name,
    load: () => readCase({ name: `${name}.yaml`, bytes: Buffer.from(text) }),
    extension: "yaml",
    caseText: (classes) => `${anatomy}classes:\n${classes.map((own) => `  - ${JSON.stringify(own)}\n`).join("")}`,
  };
});

export function workspaceSite(workspace: string): Site {
  return {
    name: basename(workspace).replace(/\.[^.]*$/, ""),
    load: () => loadCase(workspace),
    extension: "json",
    caseText: (classes, path) =>
      `${JSON.stringify({ version: 1, matrix: relative(dirname(path), workspace), classes }, null, 2)}\n`,
  };
}

/** The highest dose that the class of this name asks for, or 0. */
function prescribedTo({ name }: Structure, { classes }: Case): number {
  const asked = classes
    .filter((tissue) => tissue.name === name)
    .flatMap((tissue) => [
      ...tissue.penalty.flatMap((term) => (term.type === "deviation" || term.type === "under" ? [term.dose] : [])),
      ...limitsOf(tissue).flatMap(({ side, dose }) => (side === "floor" ? [dose] : [])),
    ]);
  return Math.max(0, ...asked);
}

/** In the order in which they own voxels: targets by falling dose, then the rest by rising size. The largest is the body. */
function rolesOf(problem: Case): Omit<Region, "doses">[] {
  const structures = problem.structures.filter(({ type, voxels }) => type !== "ignored" && voxels.length > 0);
  const targets = structures.filter((own) => (own.type ? own.type === "target" : prescribedTo(own, problem) > 0));
  if (targets.length === 0) throw new Error(`${problem.name} has no target among its structures`);
  const highest = Math.max(...targets.map((own) => prescribedTo(own, problem)));
  const others = structures.filter((own) => !targets.includes(own)).sort((a, b) => a.voxels.length - b.voxels.length);
  return [
    ...targets
      .map((own) => ({ name: own.name, role: "target" as const, ideal: prescribedTo(own, problem) / highest || 1 }))
      .sort((a, b) => b.ideal - a.ideal),
    ...others.map(({ name }, i) => ({
      name,
      role: i < others.length - 1 ? ("organ" as const) : ("body" as const),
      ideal: 0,
    })),
  ];
}

/** Every voxel of the reference plan pays a square, so its optimal dose is unique, and does not depend on the method. */
export async function regionsOf(site: Site): Promise<Region[]> {
  const source = await site.load();
  const withClasses = (classes: ClassSpec[]): Case => createCase({ version: 1, matrix: source, classes });
  const roles = rolesOf(source);
  const owned = withClasses(roles.map(({ name }) => ({ name, structure: name }))).classes;
  const regions = roles
    .map((own, i) => ({ ...own, voxels: owned[i].voxels }))
    .filter(({ voxels }) => voxels.length > 0);
  const reference = withClasses(
    regions.map(({ name, role, ideal, voxels }) => ({
      name,
      structure: name,
      penalty: [{ type: "deviation", dose: ideal, weight: REFERENCE_WEIGHTS[role] / voxels.length }],
    })),
  );
  const dose = doseOf(source.matrix, (await solve(reference, { gap: 1e-4, threads: 1 })).weights);
  return regions.map(({ voxels, ...own }) => ({ ...own, doses: Float64Array.from(voxels, (at) => dose[at]).sort() }));
}
