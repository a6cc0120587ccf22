// A case as the judge and the solvers take it. Its classes know their voxels' volumes, and on a grid that beams leave
// mostly empty, all the voxels that can get no dose are one last voxel, which counts as many.

import type { Case, CondensedClass, Scenario, TissueClass } from "./case.ts";
import type { DoseMatrix } from "./matrix.ts";
import { MatrixView } from "./matrix-view.ts";
import { demandsOf, excludedFrom, sizeOf } from "./remainder.ts";
import { Volumes } from "./volumes.ts";
import { VoxelSet } from "./voxel-set.ts";

export interface CondensedCase extends Case {
  readonly classes: readonly CondensedClass[];
  /** If the voxels are renumbered: the ones that are kept, in their order. `grid` is still the whole case's. */
  readonly kept?: VoxelSet;
  /** `weightCost` and `maxWeight` are about only this many first beams, if a solver has added beams of its own. */
  readonly costedBeams?: number;
}

/** With more non-zeros per voxel than this, a pass over the grid costs little beside one over the matrix, so that is not copied. */
const DENSE_FROM = 4;
/** And with fewer voxels than this in all scenarios, it is then left as it is. */
const MANY_VOXELS = 500_000;

interface Renumbering {
  sources: (DoseMatrix | Float64Array | undefined)[];
  kept: VoxelSet;
  matrices: DoseMatrix[];
  delivered: Float64Array | undefined;
}

/** By the nominal matrix. An edited case so gets the very same matrices again, and a solver need not load them anew. */
const renumberings = new WeakMap<DoseMatrix, Renumbering>();

function mark(rows: Int32Array, marks: Uint8Array): void {
  for (let k = 0; k < rows.length; k++) marks[rows[k]] = 1;
}

/** Bytes are marked several times as fast as bits. */
function addReached(matrices: DoseMatrix[], kept: VoxelSet): void {
  const marks = new Uint8Array(kept.capacity);
  for (const { rows } of matrices) mark(rows, marks);
  for (let voxel = 0; voxel < marks.length; voxel++) if (marks[voxel]) kept.add(voxel);
}

function renumber(matrices: DoseMatrix[], delivered: Float64Array | undefined): Renumbering | undefined {
  const [{ voxels }] = matrices;
  const isDense = matrices.reduce((sum, { rows }) => sum + rows.length, 0) >= DENSE_FROM * voxels;
  if (isDense && matrices.length * voxels < MANY_VOXELS) return undefined;
  const sources = [...matrices, delivered];
  const known = renumberings.get(matrices[0]);
  if (known?.sources.length === sources.length && known.sources.every((own, i) => own === sources[i])) return known;

  const kept = new VoxelSet(voxels);
  if (isDense) addReached(matrices, kept);
  else for (const { rows } of matrices) kept.addAll(rows);
  delivered?.forEach((dose, voxel) => void (dose > 0 && kept.add(voxel)));
  if (2 * kept.size > voxels) return undefined;
  const members = kept.members();
  const renumbering = {
    sources,
    kept,
    matrices: matrices.map((own) =>
      isDense
        ? new MatrixView(kept.size + 1, own.beams, own.scale, [
            { matrix: own, firstVoxel: 0, firstBeam: 0, kept: members },
          ])
        : { ...own, voxels: kept.size + 1, rows: own.rows.map((row) => kept.rank(row)) },
    ),
    delivered: delivered && Float64Array.from([...members, -1], (voxel) => delivered[voxel] ?? 0),
  };
  renumberings.set(matrices[0], renumbering);
  return renumbering;
}

export function condensedClass(tissue: TissueClass, volumes?: Volumes, kept?: VoxelSet): CondensedClass {
  if (!kept) return volumes ? { ...tissue, volumes: volumes.of(tissue.voxels) } : tissue;
  const owned = excludedFrom(tissue);
  const reached = owned
    ? kept.members().filter((voxel) => !owned.has(voxel))
    : tissue.voxels.filter((voxel) => kept.has(voxel));
  const voxels = reached.map((voxel) => kept.rank(voxel));
  const own = volumes?.of(reached);
  const unreached = sizeOf(tissue) - reached.length;
  if (unreached === 0) return { ...demandsOf(tissue), voxels, volumes: own };
  return {
    ...demandsOf(tissue),
    voxels: withLast(new Int32Array(voxels.length + 1), voxels, kept.size),
    counts: new Float64Array(voxels.length + 1).fill(1).fill(unreached, -1),
    volumes:
      volumes &&
      own &&
      withLast(
        new Float64Array(own.length + 1),
        own,
        own.reduce((left, volume) => left - volume, volumes.ofClass(tissue)),
      ),
  };
}

function withLast<Values extends Int32Array | Float64Array>(into: Values, first: Values, last: number): Values {
  into.set(first);
  into[first.length] = last;
  return into;
}

export function condense(problem: Case): CondensedCase {
  const scenarios = problem.robust ? (problem.scenarios ?? []) : [];
  const matrices = [problem, ...scenarios].flatMap(({ matrix, letDose }) => (letDose ? [matrix, letDose] : [matrix]));
  const renumbering = renumber(matrices, problem.delivered);
  if (!Volumes.in(problem) && !renumbering) return problem;
  const classesOf = (classes: readonly TissueClass[]): TissueClass[] =>
    classes.map((tissue) => condensedClass(tissue, Volumes.in(problem, tissue), renumbering?.kept));
  const renumbered = (own: DoseMatrix): DoseMatrix => renumbering?.matrices[matrices.indexOf(own)] ?? own;
  const matricesOf = ({ matrix, letDose }: Scenario | Case): Pick<Scenario, "matrix" | "letDose"> => ({
    matrix: renumbered(matrix),
    letDose: letDose && renumbered(letDose),
  });
  return {
    ...problem,
    kept: renumbering?.kept,
    ...matricesOf(problem),
    delivered: renumbering?.delivered ?? problem.delivered,
    classes: classesOf(problem.classes),
    scenarios: scenarios.map((scenario) => ({
      ...scenario,
      ...matricesOf(scenario),
      classes: scenario.classes && classesOf(scenario.classes),
    })),
  };
}
