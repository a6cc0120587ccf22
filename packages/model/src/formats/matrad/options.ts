// The fields of pln that ask for more than free weights.
import type { Fault } from "../../input/errors.ts";
import type { MatNode } from "../mat/mat-value.ts";

/** What matRad does if the switch is on. */
const FURTHER_STEPS: Record<string, string> = {
  runDAO: "matRad goes on to optimise apertures",
  runVMAT: "matRad optimises an arc",
  runSequencing: "matRad goes on to sequence the fluence into leaf positions",
  conf3D: "matRad gives all of a field's beamlets one weight",
};

const READ = [
  "quantityOpt",
  "bioOptimization",
  "scen4D",
  "boundMU",
  "useLogSumExpForRobOpt",
  ...Object.keys(FURTHER_STEPS),
];

/** They choose how matRad computes. */
const WITHOUT_EFFECT = ["optimizer", "enableGPU", "clearUnusedVoxels", "quantityVis"];

function isOn(node: MatNode | undefined): node is MatNode {
  return node !== undefined && (node.value.kind !== "numbers" || node.numbers().some((value) => value !== 0));
}

export function checkOptions(pln: MatNode, unsupported: Fault[], warnings: string[]): void {
  const options = pln.optional("propOpt");
  const boundMu = options?.optional("boundMU");
  if (isOn(boundMu))
    unsupported.push(
      boundMu.fault("bounds on monitor units are not supported. Clear boundMU, or use minWeight in a case file"),
    );
  for (const [name, step] of Object.entries(FURTHER_STEPS)) {
    const asked = [options, pln.optional("propSeq"), pln].map((holder) => holder?.optional(name)).find(isOn);
    if (asked) warnings.push(asked.warning(`${step}, but minpen optimises each beamlet's weight freely, and no more`));
  }
  for (const name of options?.fieldNames ?? []) {
    const unknown = READ.includes(name) || WITHOUT_EFFECT.includes(name) ? undefined : options?.optional(name);
    if (unknown) warnings.push(unknown.warning("minpen does not know this option, and plans without it"));
  }
}
