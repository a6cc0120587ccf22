// matRad's objectives as terms. matRad works per fraction and averages over a structure's N voxels, so with
// whole-course doses and F fractions, penalty x mean((d/F - D/F)^2) is a sum with the weight penalty / (N F^2).
import type { TissueClass } from "../../case.ts";
import { type Fault, quote } from "../../errors.ts";
import type { Term } from "../../penalties/index.ts";
import type { MatNode } from "../mat-value.ts";

const SQUARED: Record<string, "deviation" | "over" | "under"> = {
  "DoseObjectives.matRad_SquaredDeviation": "deviation",
  "DoseObjectives.matRad_SquaredOverdosing": "over",
  "DoseObjectives.matRad_SquaredUnderdosing": "under",
};

function amountIn(node: MatNode): number {
  const value = node.number();
  return value >= 0 && value < Infinity ? value : node.refuse(`must be finite and not negative, not ${value}`);
}

/** `list` is column 6 of the structure's row in cst. What cannot be expressed is added to `unsupported`. */
export function classFromObjectives(
  name: string,
  voxels: Int32Array,
  list: MatNode,
  fractions: number,
  unsupported: Fault[],
): TissueClass {
  const penalty: Term[] = [];
  const cannot = (node: MatNode, what: string, wayOut: string): void => {
    unsupported.push(node.fault(`${quote(name)} has ${what}, which is not supported. ${wayOut}`));
  };
  const ownCase = "Remove it, or name this file as the matrix of a case file and give the penalties there";
  for (const entry of list.isEmpty ? [] : list.value.kind === "cell" ? list.cells() : [list]) {
    if (entry.isEmpty) continue;
    const className = entry.optional("className")?.text();
    const robustness = entry.optional("robustness")?.text() ?? "none";
    if (entry.value.kind === "MATLAB object")
      cannot(entry, "an objective saved as a MATLAB object", "Save struct(objective) in its place");
    else if (className === undefined)
      cannot(entry, "objectives in matRad's older layout", "Convert them with matRad_convertOldCstToNewCstObjectives");
    else if (robustness !== "none") cannot(entry, `a robust objective (${quote(robustness)})`, ownCase);
    else if (!Object.hasOwn(SQUARED, className)) cannot(entry, quote(className), ownCase);
    else {
      const weight = amountIn(entry.field("penalty")) / (voxels.length * fractions ** 2);
      penalty.push({
        type: SQUARED[className],
        dose: amountIn(entry.field("parameters").unwrapped()),
        weight,
        power: 2,
      });
    }
  }
  return { name, voxels, penalty, goals: [] };
}
