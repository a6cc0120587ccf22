import { type Case, InputError } from "@minpen/model";
import { quote } from "@minpen/model/internal";
import { classTable } from "./objective.ts";
import { isConvex } from "./piecewise.ts";

export function refuseNonConvex({ name, classes, minWeight }: Case): void {
  const refuse = (place: string, what: string): never => {
    throw new InputError({ file: name, place, reason: `${what} can be evaluated, but no method solves for it yet` });
  };
  if (minWeight > 0) refuse("minWeight", "a least weight");
  for (const tissue of classes) {
    const place = `class ${quote(tissue.name)}`;
    if (tissue.goals.length > 0) refuse(place, `the goal ${quote(tissue.goals[0].text)}`);
    if (!isConvex(classTable(tissue))) refuse(place, "a step, or a curve that is not convex,");
  }
}
