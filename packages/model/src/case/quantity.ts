// What a class's terms and limits are on.
import type { Case, TissueClass } from "./case.ts";

export type OfQuantity = Pick<TissueClass, "quantity">;

export const LET_UNIT = "keV/um";

export const isOnLet = ({ quantity }: OfQuantity): boolean => quantity === "letDose";

/** How many of the matrix's rows are doses. Those that hold functions of the weights come after them. */
export function doseRowsOf({ matrix, classes }: Pick<Case, "matrix" | "classes">): number {
  return classes.reduce(
    (rows, own) => (own.quantity === "weight" ? Math.min(rows, own.voxels[0]) : rows),
    matrix.voxels,
  );
}

export const unitOf = ({ quantity }: OfQuantity): string =>
  quantity ? { letDose: `Gy ${LET_UNIT}`, weight: "" }[quantity] : "Gy";

export const withUnit = (amount: number | string, own: OfQuantity): string => `${amount} ${unitOf(own)}`.trimEnd();

export const axisLabelOf = (own: OfQuantity): string => `${isOnLet(own) ? "LET x dose" : "Dose"}, ${unitOf(own)}`;
