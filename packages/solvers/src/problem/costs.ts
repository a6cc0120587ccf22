// What an objective costs at a dose that may lie a little outside its limits. It is taken at the nearest allowed doses.
import { type Core, rowValues } from "@minpen/core-as/internal";
import { couplingValue } from "./couplings.ts";
import { byRow, type Objective } from "./objective.ts";
import { costAt, domainOf, nearestAllowed } from "./piecewise.ts";
import { larger, plus, smaller } from "./vectors.ts";

/** The nearest doses at which every row's penalty is finite. */
export function projectedOntoDomain(objective: Objective, dose: Float64Array): Float64Array {
  const raised = larger(
    dose,
    byRow(objective, (table) => domainOf(table).floor),
    1 + 4 * Number.EPSILON,
  );
  return smaller(
    raised,
    byRow(objective, (table) => domainOf(table).ceiling),
  );
}

function couplingCosts({ couplings }: Objective, dose: Float64Array): number[] {
  return couplings.map((own) => costAt(own.table, nearestAllowed(own.table, couplingValue(own, dose))));
}

/** Without the constant. */
export function costNear(core: Core, objective: Objective, dose: Float64Array): number {
  const { cost } = rowValues(core, objective, projectedOntoDomain(objective, dose));
  return couplingCosts(objective, dose).reduce((sum, own) => sum + own, cost);
}

/** The size of the cost near this dose, which is not zero just because the dose happens to be free. */
export function costScale(core: Core, objective: Objective, dose: Float64Array): number {
  const within = projectedOntoDomain(objective, dose);
  return Math.max(costNear(core, objective, within), costNear(core, objective, plus(within, within, 0.05)));
}

/** For a worst case: what each scenario costs by itself, without what is common to all. */
export function scenarioCosts(objective: Objective, dose: Float64Array): Float64Array {
  const { tables, tableOf, couplings, worstOf } = objective;
  if (!worstOf) return new Float64Array();
  const costs = worstOf.constants.slice();
  const within = projectedOntoDomain(objective, dose);
  for (let row = 0; row < within.length; row++)
    if (worstOf.of[row] >= 0) costs[worstOf.of[row]] += costAt(tables[tableOf[row]], within[row]);
  for (const [i, cost] of couplingCosts(objective, dose).entries()) {
    const { scenario } = couplings[i];
    if (scenario !== undefined) costs[scenario] += cost;
  }
  return costs.map((cost) => costs.length * cost);
}
