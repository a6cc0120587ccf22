// One pass of continuation. Jumps and concave kinks start out spread over tens of Gy, so that the descent feels them
// from afar, and sharpen as the heat falls. Meanwhile walls stiffen, quotas choose their rows afresh in every round,
// and beams under a least weight are decided by degrees.
import { log, pow } from "@minpen/model/internal/numerics";
import { Lagrangian, naturalStiffness } from "../../descent/augmented-lagrangian.ts";
import { CoupledTerms } from "../../descent/coupled-terms.ts";
import { Descent } from "../../descent/descent.ts";
import { Lbfgs } from "../../descent/lbfgs.ts";
import { canSweep, Sweeps } from "../../descent/sweeps.ts";
import { withQuotasAt } from "../../problem/choice.ts";
import { strictest, typicalDose } from "../../problem/formulation.ts";
import { softened } from "../../problem/nonconvex-breaks.ts";
import { type Objective, withTables } from "../../problem/objective.ts";
import { narrowed } from "../../problem/piecewise.ts";
import { largest, plus } from "../../problem/vectors.ts";
import type { Point } from "../../problem/workspace.ts";
import type { Steps } from "../../run/steps.ts";
import { offer, type Task } from "../../run/task.ts";
import type { Rounding } from "./rounding.ts";

export interface Schedule {
  start: Point;
  /** A jump's first width, as a share of its dose. */
  heat: number;
  /** How wide a jump's cheap side is, as a share of its dear side. */
  lean: number;
  /** The walls' stiffness at heat 1, as a multiple of the natural one. */
  firmness: number;
  /** For a case with a least weight. */
  rounding: Rounding | undefined;
}

export interface Cooled {
  point: Point;
  /** Null if the plan breaks a limit. */
  penalty: number | null;
  prices: Float64Array;
}

const COLDEST = 0.002;
/** What is left of the heat after each round. */
const COOLING_RATE = 0.82;
const EVALUATIONS_PER_ROUND = 120;
const SWEEPS_PER_ROUND = 30;
/** The first rounds change a plan's cost out of all recognition, so the natural stiffness is measured again in each. */
const UNSETTLED_ROUNDS = 5;
const MOST_SETTLING_ROUNDS = 25;

class Cooling {
  private readonly descent: Descent;
  private readonly lagrangian: Lagrangian;
  private readonly coupled: CoupledTerms;
  private readonly typicalDose: number;
  /** With smooth penalties, only the beams' least weight is left to settle. */
  private readonly isSwept: boolean;
  private penalty: number | null = null;

  constructor(
    private readonly task: Task,
    private readonly schedule: Schedule,
  ) {
    const { form, workspace } = task;
    this.isSwept = form.quotas.length + form.couplings.length === 0 && canSweep(form.sampled);
    this.descent = new Descent(
      workspace,
      this.isSwept ? new Sweeps(workspace) : new Lbfgs(workspace),
      form.sampled,
      schedule.start,
    );
    this.lagrangian = new Lagrangian(workspace.matrix.rowCount);
    this.coupled = new CoupledTerms(form.couplings);
    this.typicalDose = typicalDose(form);
  }

  *run(): Steps<Cooled> {
    const { descent, schedule } = this;
    try {
      const rounds = Math.max(6, Math.ceil(log(COLDEST / schedule.heat) / log(COOLING_RATE)));
      let { heat, firmness } = schedule;
      let natural = 0;
      let stiffness = 0;
      for (let round = 0; round < rounds; round++, heat *= COOLING_RATE) {
        if (round > rounds / 5) schedule.rounding?.decide(descent.point.weights, Math.min(1, 3 / (rounds - round)));
        const objective = this.objectiveAt(heat);
        if (round < UNSETTLED_ROUNDS) natural = this.naturalStiffness(objective);
        stiffness = (natural * firmness) / heat;
        const miss = yield* this.round(objective, stiffness, 0);
        // Walls that give way by more than the jumps' width make voxels look spared that cannot be.
        if (round >= UNSETTLED_ROUNDS - 1 && miss > 0.2 * heat * this.typicalDose) firmness *= 1.3;
      }
      // The prices approach a wall from both sides, so aiming just inside it soon gives a plan that holds.
      for (let round = 0; this.penalty === null && round < MOST_SETTLING_ROUNDS; round++) {
        yield* this.round(this.objectiveAt(heat), stiffness * pow(1.6, round), 2e-5 * pow(1.3, round));
      }
      return { point: descent.point, penalty: this.penalty, prices: this.lagrangian.prices };
    } finally {
      descent.dispose();
    }
  }

  private naturalStiffness(objective: Objective): number {
    const { form, workspace } = this.task;
    const coupledCost = this.coupled.objectiveCost(this.descent.point.dose);
    return naturalStiffness(workspace.matrix.core, objective, this.descent.point.dose, strictest(form), coupledCost);
  }

  /** A row's place in a quota goes by its dose and its price, so one that is dear to hold can take a cheap one's exemption. */
  private objectiveAt(heat: number): Objective {
    const { descent, task, schedule } = this;
    const widthAt = (dose: number): number => heat * Math.max(dose, 0.1 * this.typicalDose);
    const soft = withTables(task.form.sampled, (table) => softened(table, widthAt, schedule.lean));
    const strain = plus(descent.point.dose, descent.shift);
    const objective = withQuotasAt(soft, task.form.quotas, strain);
    return schedule.rounding?.applyTo(objective) ?? objective;
  }

  /** Walls are moved in by the share `margin`. Returns the most Gy by which a wall or a kink gave way. */
  private *round(objective: Objective, stiffness: number, margin: number): Steps<number> {
    const { descent, lagrangian, coupled } = this;
    lagrangian.apply(
      descent,
      withTables(objective, (table) => narrowed(table, margin)),
      stiffness,
    );
    coupled.apply(descent, stiffness, margin);
    descent.keepWithinBounds();
    try {
      yield* descent.round(descent.bearings(), { steps: this.isSwept ? SWEEPS_PER_ROUND : EVALUATIONS_PER_ROUND });
    } finally {
      this.penalty = offer(this.task, descent.point);
    }
    yield;
    return Math.max(largest(lagrangian.update(descent)), coupled.update(descent.point.dose));
  }
}

export function cool(task: Task, schedule: Schedule): Steps<Cooled> {
  return new Cooling(task, schedule).run();
}
