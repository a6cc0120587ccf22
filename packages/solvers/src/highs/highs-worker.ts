// The entry point of the thread that runs HiGHS. The build bundles it into a string, after HiGHS's own script.

import type { Port } from "@minpen/core-as/internal";
import type { Highs } from "highs";
import type { HighsJob, HighsMessage } from "./highs.ts";
import { SMALLEST_ENTRY } from "./linear-model.ts";

declare const port: Port<{ module: WebAssembly.Module; job: HighsJob }, HighsMessage | string>;
/** Emscripten's factory. */
declare const Module: (hooks: {
  instantiateWasm(imports: WebAssembly.Imports, done: (instance: WebAssembly.Instance) => void): void;
}) => Promise<Highs>;

/**
 * Given only some of the integers, HiGHS first solves the MIP in which those are fixed, and its callbacks report that
 * problem's bounds as if they were the model's. Given all, it solves an LP, which calls none.
 */
function startOf({ integrality }: HighsJob["model"], values: Uint8Array): { indices: number[]; values: number[] } {
  const indices = [...integrality.keys()].filter((column) => integrality[column] === 1);
  if (indices.length !== values.length) throw new Error("a start must give every integer column a value");
  return { indices, values: Array.from(values) };
}

function work(
  highs: Highs,
  { model, absoluteGap, options, start, mostIterations }: HighsJob,
  tell: (message: HighsMessage) => void,
): void {
  const numCols = model.colCost.length;
  const numRows = model.rowLower.length;
  const { starts, indices, values, ...rest } = model;
  const instance = highs.createModel();
  try {
    instance.options.set({
      ...options,
      mip_rel_gap: 0,
      mip_abs_gap: absoluteGap,
      small_matrix_value: SMALLEST_ENTRY,
      output_flag: false,
    });
    instance.passModel({
      ...rest,
      numCols,
      numRows,
      matrix: { format: "csr", numCols, numRows, starts, indices, values },
    });
    if (start?.length) instance.setSolution(startOf(model, start));
    // HiGHS's dual bound is that of the open nodes. Those that it pruned may hold solutions within the gap of its best.
    const boundFrom = (dual: number, primal: number): number => Math.min(dual, primal - absoluteGap);
    const { callbackType, modelStatus } = highs.constants;
    let told = 0;
    let calls = 0;
    let hasSolution = false;
    // A restart shifts the bound by the objective's offset while it presolves. Of two bounds with simplex iterations
    // between them, one is from outside that time, so the lesser holds.
    let last = { iterations: 0, bound: -Infinity };
    let earlierBound = -Infinity;
    const { modelStatus: status } = instance.run({
      [callbackType.mipImprovingSolution]: ({ data }) => {
        hasSolution = true;
        tell({ iterations: 0, solution: data.mip_solution });
        return undefined;
      },
      [callbackType.mipInterrupt]: (event) => {
        const iterations = Number(event.data.mip_total_lp_iterations ?? 0);
        if (iterations > mostIterations) event.interrupt();
        const { mip_dual_bound: dual = -Infinity, mip_primal_bound: primal = -Infinity } = event.data;
        if (iterations > last.iterations) earlierBound = last.bound;
        last = { iterations, bound: boundFrom(dual, primal) };
        if (++calls % 64 !== 0 && iterations < told + 1000) return undefined;
        tell({ iterations: Math.max(0, iterations - told), bound: Math.min(earlierBound, last.bound) });
        told = Math.max(told, iterations);
        return undefined;
      },
    });
    const isMip = model.integrality.includes(1);
    if (status === modelStatus.optimal) {
      const primal = instance.getObjectiveValue();
      const bound = isMip ? boundFrom(Number(instance.info.get("mip_dual_bound")), primal) : primal;
      tell({ iterations: 0, outcome: "solved", bound, solution: instance.getSolution().colValue });
    } else {
      // It also says "infeasible" when its only solutions break the original model by more than the tolerance.
      tell({ iterations: 0, outcome: status === modelStatus.infeasible && !hasSolution ? "infeasible" : "stopped" });
    }
  } finally {
    instance.dispose();
  }
}

let loaded: Promise<Highs> | undefined;

port.listen(async ({ module, job }) => {
  try {
    loaded ??= new Promise((resolve, reject) => {
      const instantiateWasm: Parameters<typeof Module>[0]["instantiateWasm"] = (imports, done) =>
        void WebAssembly.instantiate(module, imports).then(done).catch(reject);
      Module({ instantiateWasm }).then(resolve, reject);
    });
    work(await loaded, job, port.tell);
  } catch (error) {
    port.tell(String(error));
  }
});
