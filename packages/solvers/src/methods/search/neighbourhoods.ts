// Large neighbourhood search (Shaw 1998). The beams around a voxel that is given up are planned again exactly, and all others
// count as dose that has been delivered. It suits sparse cases, where a few thousand non-zeros hold hundreds of beams.
import { RowMatrix, rowLengths } from "@minpen/core-as/internal";
import type { CondensedCase } from "@minpen/model/internal/case";
import { passedAt } from "../../problem/choice.ts";
import { plainCase, plainMatrix, plainWeights } from "../../problem/plain-case.ts";
import { pick } from "../../problem/vectors.ts";
import { type Random, shuffled } from "../../run/random.ts";
import type { Steps } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";

const NON_ZEROS = 3000;
/** With fewer beams than this in a neighbourhood, the moves do as well. */
const LEAST_BEAMS = 30;
/** Their share of the work is halved after a turn that gains nothing, and doubled after one that gains. */
const SHARE = { least: 1 / 16, most: 4 };
/** What it costs to set up a case and a solver, however small. */
const SETUP_WORK = 1e7;

/** A case that is not far larger than a neighbourhood is better solved whole, and a measure of a whole class cannot be cut. */
export function hasNeighbourhoods({ problem, workspace: { matrix }, form, effort }: Task): boolean {
  const isSparse = LEAST_BEAMS * matrix.nonZeros < NON_ZEROS * matrix.columnCount && matrix.nonZeros > 4 * NON_ZEROS;
  const isSeparable = problem.classes.every(({ goals, objectives }) => goals.length + objectives.length === 0);
  const isPlain = form.sampled === form.objective && form.objective.couplings.length === 0 && !problem.paysWorst;
  return isSparse && isSeparable && isPlain && (effort === "usual" || effort === "patient");
}

export class Neighbourhoods {
  private share = 1;
  /** Each voxel's classes, as a list for each. */
  private classesOf: number[][] | undefined;

  constructor(
    private readonly task: Task,
    private readonly random: Random,
  ) {}

  /** A turn, after a pass of this much work. */
  *solveFor(passWork: number): Steps {
    const { workspace, incumbent, form } = this.task;
    const { matrix } = workspace;
    const lastWork = matrix.core.work + this.share * passWork;
    const before = incumbent.penalty as number;
    const weights = incumbent.weights.slice();
    const { dose } = workspace.pointAt(weights);
    const passed = passedAt(form.objective, dose);
    const seeds = shuffled(
      [...passed.keys()].filter((row) => passed[row] > 0),
      this.random,
    );
    const rows = new RowMatrix(matrix, new Uint8Array(matrix.rowCount).fill(1), rowLengths(matrix));
    try {
      for (let seed = seeds.pop(); seed !== undefined && matrix.core.work < lastWork; seed = seeds.pop())
        if (yield* this.improve(this.beamsAround(rows, seed), weights, dose))
          offer(this.task, workspace.pointAt(weights));
    } finally {
      rows.dispose();
    }
    this.share = Math.min(
      SHARE.most,
      Math.max(SHARE.least, (incumbent.penalty as number) < before ? 2 * this.share : this.share / 2),
    );
  }

  /** Breadth first. A beam that would take much of the room by itself stays as it is. */
  private beamsAround(rows: RowMatrix, seed: number): number[] {
    const { problem, workspace } = this.task;
    const beams = new Set<number>();
    const reached = new Set([seed]);
    let room = NON_ZEROS;
    for (const row of reached) {
      for (const beam of rows.row(row).columns.slice()) {
        const length = workspace.matrix.nonZerosIn(Int32Array.of(beam));
        const isPinned = problem.pinnedWeight !== undefined && beam === workspace.matrix.columnCount - 1;
        if (beams.has(beam) || isPinned || length > (NON_ZEROS / LEAST_BEAMS) * 4) continue;
        room -= length;
        if (room < 0) return [...beams];
        beams.add(beam);
        for (const other of workspace.matrix.column(beam).rows) reached.add(other);
      }
    }
    return [...beams];
  }

  /** The case of these beams alone, with the row of each of its voxels. */
  private caseOf(beams: number[], weights: Float64Array, dose: Float64Array): { local: CondensedCase; rows: number[] } {
    const { problem, workspace } = this.task;
    const { matrix } = workspace;
    const places = new Map<number, number>();
    const columns = beams.map((beam) => {
      const { rows, values } = matrix.column(beam);
      return Array.from(rows, (row, k) => ({ row, value: values[k] })).filter(
        ({ row }) => matrix.sourceRows[row] < problem.matrix.voxels,
      );
    });
    const rows = [...new Set(columns.flat().map(({ row }) => row))].sort((a, b) => a - b);
    for (const [place, row] of rows.entries()) places.set(row, place);
    const delivered = pick(dose, Int32Array.from(rows));
    const starts = new Int32Array(beams.length + 1);
    for (const [j, entries] of columns.entries()) {
      starts[j + 1] = starts[j] + entries.length;
      for (const { row, value } of entries)
        delivered[places.get(row) as number] -= value * matrix.scale * weights[beams[j]];
    }
    if (!this.classesOf) {
      this.classesOf = [];
      for (const [i, { voxels }] of problem.classes.entries())
        for (const voxel of voxels) this.classesOf[voxel] = [...(this.classesOf[voxel] ?? []), i];
    }
    const classes = problem.classes.map((tissue, i) => ({
      ...tissue,
      counts: undefined,
      volumes: undefined,
      scenario: undefined,
      voxels: Int32Array.from(rows.keys()).filter((place) =>
        this.classesOf?.[matrix.sourceRows[rows[place]]]?.includes(i),
      ),
    }));
    const entries = columns.flat();
    const own = {
      voxels: rows.length,
      beams: beams.length,
      starts,
      rows: Int32Array.from(entries, ({ row }) => places.get(row) as number),
      values: Float64Array.from(entries, ({ value }) => value),
      scale: matrix.scale,
    };
    // What the subtraction leaves of a dose that was all these beams' is rounding.
    const rest = delivered.map((gray, place) => (gray > 1e-12 * dose[rows[place]] ? gray : 0));
    const local = {
      ...problem,
      matrix: own,
      classes,
      grid: undefined,
      kept: undefined,
      structures: [],
      delivered: rest.some(Boolean) ? rest : undefined,
    };
    return { local, rows };
  }

  /** Changes the weights and their dose in place, if it finds better ones. */
  private *improve(beams: number[], weights: Float64Array, dose: Float64Array): Steps<boolean> {
    const { task } = this;
    task.workspace.matrix.core.work += SETUP_WORK;
    yield;
    if (beams.length < 2) return false;
    const { local, rows } = this.caseOf(beams, weights, dose);
    const plain = plainCase(local, plainMatrix(local));
    const own = task.incumbent.forSubproblem(plain, 1e-6);
    const before = own.offer(plainWeights(local, pick(weights, Int32Array.from(beams))));
    if (before === null) return false;
    yield* task.solveSubproblem(plain, own, "brief");
    if (!((own.penalty as number) < before * (1 - 1e-6))) return false;
    const { starts, rows: places, values, scale } = local.matrix;
    for (const [j, beam] of beams.entries()) {
      for (let k = starts[j]; k < starts[j + 1]; k++)
        dose[rows[places[k]]] += scale * values[k] * (own.weights[j] - weights[beam]);
      weights[beam] = own.weights[j];
    }
    return true;
  }
}
