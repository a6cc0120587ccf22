// Beams that share no voxel whose penalty bends can be planned apart, and their penalties and bounds add up.

import type { Case } from "@minpen/model";
import type { CondensedClass } from "@minpen/model/internal/case";
import { extract } from "../problem/derived-matrices.ts";
import type { PlainCase } from "../problem/plain-case.ts";
import { pick, placeIn } from "../problem/vectors.ts";
import type { Steps } from "../run/steps.ts";
import type { Task } from "../run/task.ts";

const isWhole = ({ goals, objectives }: CondensedClass): boolean => goals.length + objectives.length > 0;
const bends = (tissue: CondensedClass): boolean =>
  isWhole(tissue) ||
  tissue.min !== undefined ||
  tissue.max !== undefined ||
  tissue.penalty.some(({ type }) => type !== "linear");

/** The beams of each part, smallest part first. Beams that reach nothing but linear penalties are best left off, and are in no part. */
export function partsOf({ matrix, classes, roughness, costedBeams, maxWeight, weightCost }: PlainCase): number[][] {
  // A part would not know its neighbours' weights, or which of its beams stands for a delivered dose.
  if (roughness?.weight || (costedBeams !== undefined && (maxWeight !== undefined || weightCost))) return [];
  // A disjoint-set forest over the voxels that tie beams together.
  const parents = new Int32Array(matrix.voxels).fill(-1);
  const rootOf = (start: number): number => {
    let voxel = start;
    while (parents[voxel] !== voxel) voxel = parents[voxel] = parents[parents[voxel]];
    return voxel;
  };
  for (const { voxels } of classes.filter(bends)) for (const voxel of voxels) parents[voxel] = voxel;
  const join = (voxels: Int32Array): number => {
    let root = -1;
    for (let i = 0; i < voxels.length; i++) {
      if (parents[voxels[i]] < 0) continue;
      const other = rootOf(voxels[i]);
      if (root < 0) root = other;
      else parents[other] = root;
    }
    return root;
  };
  for (const { voxels } of classes.filter(isWhole)) join(voxels);
  const anchors = Array.from({ length: matrix.beams }, (_, beam) =>
    join(matrix.rows.subarray(matrix.starts[beam], matrix.starts[beam + 1])),
  );

  const parts = new Map<number, number[]>();
  anchors.forEach((anchor, beam) => {
    if (anchor >= 0 && !parts.get(rootOf(anchor))?.push(beam)) parts.set(rootOf(anchor), [beam]);
  });
  return [...parts.values()].sort((a, b) => a.length - b.length);
}

/** The class on those of its voxels that have these places in `kept`. */
function partOf(tissue: CondensedClass, rows: Int32Array, kept: Int32Array): CondensedClass {
  const { counts, volumes } = tissue;
  if (!counts && !volumes) return { ...tissue, voxels: rows };
  const places = rows.map((row) => placeIn(tissue.voxels, kept[row]));
  return { ...tissue, voxels: rows, counts: counts && pick(counts, places), volumes: volumes && pick(volumes, places) };
}

/** A case for each part, with the voxels that its beams reach. The first also takes the voxels that no part does. */
function casesOf(problem: Case, parts: number[][]): (Case & { sourceVoxels: Int32Array })[] {
  const { matrix, classes } = problem;
  const classesOf: number[][] = [];
  classes.forEach(({ voxels }, tissue) => {
    for (const voxel of voxels) classesOf[voxel] = [...(classesOf[voxel] ?? []), tissue];
  });
  const isTaken = new Uint8Array(matrix.voxels);
  const voxelSets = parts.map((beams) => {
    const reached = new Set(
      beams.flatMap((beam) =>
        [...matrix.rows.subarray(matrix.starts[beam], matrix.starts[beam + 1])].filter((voxel) => classesOf[voxel]),
      ),
    );
    const whole = new Set(
      [...reached].flatMap((voxel) => classesOf[voxel].filter((tissue) => isWhole(classes[tissue]))),
    );
    // A set visits what is added to it on the way, so classes that overlap these come along too.
    for (const tissue of whole) {
      for (const voxel of classes[tissue].voxels) {
        reached.add(voxel);
        for (const other of classesOf[voxel]) if (isWhole(classes[other])) whole.add(other);
      }
    }
    for (const voxel of reached) isTaken[voxel] = 1;
    return reached;
  });
  for (const { voxels } of classes.filter(bends))
    for (const voxel of voxels) if (!isTaken[voxel]) voxelSets[0].add(voxel);

  const numbering = new Int32Array(matrix.voxels).fill(-1);
  return parts.map((beams, part) => {
    const voxels = Int32Array.from(voxelSets[part]).sort();
    const members = new Map<number, number[]>();
    voxels.forEach((voxel, row) => {
      numbering[voxel] = row;
      for (const tissue of classesOf[voxel]) if (!members.get(tissue)?.push(row)) members.set(tissue, [row]);
    });
    const own = extract(matrix, beams, [numbering], voxels.length);
    for (const voxel of voxels) numbering[voxel] = -1;
    const ownClasses = [...members].map(([tissue, rows]) => partOf(classes[tissue], Int32Array.from(rows), voxels));
    return {
      ...problem,
      matrix: own,
      sourceVoxels: voxels,
      pinnedWeight: undefined,
      costedBeams: undefined,
      idleBeams: undefined,
      grid: undefined,
      structures: [],
      classes: ownClasses,
    };
  });
}

/** Every part gets a plan before any is solved in full, so that a run which is cut short still has one. */
export function* solveInParts(task: Task, parts: number[][]): Steps {
  const { incumbent } = task;
  const cases = casesOf(task.problem, parts);
  const incumbents = cases.map((part, i) => {
    const own = incumbent.forSubproblem(part, incumbent.target > -Infinity ? 0 : incumbent.gap);
    own.offer(Float64Array.from(parts[i], (beam) => task.start.weights[beam]));
    return own;
  });
  const report = (): void => {
    const weights = new Float64Array(task.problem.matrix.beams);
    parts.forEach((beams, part) => {
      for (const [j, beam] of beams.entries()) weights[beam] = incumbents[part].weights[j];
    });
    incumbent.offer(weights);
    incumbent.lost = incumbent.fault
      ? []
      : incumbents.flatMap(({ lost }, part) =>
          lost.map((own) => ({ ...own, voxel: cases[part].sourceVoxels[own.voxel] })),
        );
    const bound = incumbents.reduce((sum, own) => sum + own.bound, 0);
    incumbent.offerBound(Number.isInteger(bound) ? bound : bound * (1 - parts.length * Number.EPSILON));
  };
  try {
    for (const effort of (["brief", "usual", "patient"] as const).slice(
      0,
      { brief: 1, opening: 2, usual: 2, patient: 3 }[task.effort],
    )) {
      for (const [part, own] of incumbents.entries()) {
        if (own.isSatisfied && !own.isInfeasible) continue;
        yield* task.solveSubproblem(cases[part], own, effort);
        if (own.isInfeasible) return incumbent.declareInfeasible();
        if (part % Math.ceil(parts.length / 20) === 0) report();
        yield;
      }
      report();
      yield;
    }
  } finally {
    report();
  }
}
