// What pln.multScen says of the scenarios in dij.physicalDose.
import type { Fault } from "../../input/errors.ts";
import { describeValue, type MatNode } from "../mat/mat-value.ts";
import { phaseCount, type StoredScenario, storedScenarios } from "./scenarios.ts";

export interface Probabilities {
  /** For each scenario, relative to the first. */
  weights: number[];
  /** What had to be assumed. */
  warning?: string;
  /** Why the stated probabilities cannot be used. The weights are then equal. */
  fault?: Fault;
}

const EQUAL = "equal probabilities are assumed";
export const WAY_OUT = "To use matRad's, save pln.multScen = struct(pln.multScen) from the model's object";

/** The place in the cell of each row of linearMask, which holds the subscripts of phase, setup error and range error. */
export function placesIn(mask: MatNode, doses: MatNode): number[] {
  const subscripts = mask.numbers();
  const count = mask.value.shape[0];
  const { shape } = doses.value;
  return Array.from({ length: count }, (_, row) => {
    const along = (axis: number): number => (subscripts[row + axis * count] ?? 1) - 1;
    return along(0) + shape[0] * (along(1) + shape[1] * along(2));
  });
}

/** NaN for a scenario that has none. */
function ofScenarios(stated: MatNode, mask: MatNode | undefined, doses: MatNode, used: StoredScenario[]): number[] {
  const values = stated.numbers();
  const places =
    mask?.value.kind === "numbers" ? placesIn(mask, doses) : storedScenarios(doses).map((own) => own.place);
  return used.map(({ place }) => (values.length === places.length ? values[places.indexOf(place)] : undefined) ?? NaN);
}

/** Each row of ctScenProb is a phase and its probability. NaN for a phase that has none. */
function ofPhases(stated: MatNode, used: StoredScenario[]): number[] {
  const values = stated.numbers();
  const phases = stated.value.shape[1] === 2 ? Array.from(values.subarray(0, values.length / 2)) : [];
  return used.map(({ phase }) =>
    phases.includes(phase + 1) ? values[phases.length + phases.indexOf(phase + 1)] : NaN,
  );
}

export function readProbabilities(model: MatNode | undefined, doses: MatNode, used: StoredScenario[]): Probabilities {
  const equal = used.map(() => 1);
  if (used.length === 1) return { weights: equal };
  if (!model)
    return { weights: equal, warning: doses.warning(`there is no pln.multScen, so ${EQUAL} for its scenarios`) };
  const each = model.optional("scenProb") ?? model.optional("scenWeight");
  const stated = each ?? (phaseCount(doses) > 1 ? model.optional("ctScenProb") : undefined);
  if (!stated) {
    const form = { text: "only a name", struct: "a struct with no scenProb" }[model.value.kind as string];
    const warning = model.warning(
      `it is ${form ?? describeValue(model.value)}, so ${EQUAL} for the scenarios. ${WAY_OUT}`,
    );
    return { weights: equal, warning };
  }

  const unusable = (reason: string): Probabilities => {
    const fault = stated.fault(reason);
    return { weights: equal, fault, warning: stated.warning(`${reason}, so ${EQUAL}`) };
  };
  if (stated.value.kind !== "numbers") return unusable(`it is ${describeValue(stated.value)}, not numbers`);
  const values = each ? ofScenarios(each, model.optional("linearMask"), doses, used) : ofPhases(stated, used);
  if (!values.every((value) => value >= 0 && value < Infinity))
    return unusable(
      `it does not give each of the ${used.length} scenarios of ${doses.path} one probability, 0 or more`,
    );
  const weights = values.map((value) => value / values[0]);
  if (!weights.every(Number.isFinite)) return unusable("the first scenario's probability must be above 0");
  const isPartial = !each && used.some(({ place, phase }) => place !== phase);
  return {
    weights,
    warning: isPartial ? model.warning(`it has no scenProb, so within a CT phase ${EQUAL}. ${WAY_OUT}`) : undefined,
  };
}

function isRandom(model: MatNode): boolean {
  const names = [model, model.optional("model"), model.optional("shortName"), model.optional("TYPE")];
  return names.some(
    (node) =>
      (node?.value.kind === "text" && node.value.text === "rndScen") ||
      (node?.value.kind === "MATLAB object" && node.value.className === "matRad_RandomScenarios"),
  );
}

/** Undefined if the model does not list its errors. */
function hasErrorInFirst(model: MatNode): boolean | undefined {
  const errors = ["isoShift", "absRangeShift", "relRangeShift"]
    .flatMap((name) => model.optional(name) ?? [])
    .filter(({ value }) => value.kind === "numbers");
  if (errors.length === 0) return undefined;
  return errors.some((node) => {
    const rows = node.path.endsWith("isoShift") ? node.value.shape[0] : node.numbers().length;
    return node.numbers().some((error, i) => i % rows === 0 && error !== 0);
  });
}

/** Random scenarios each pair a setup error with a range error, and so lie on the cell's diagonal. */
function isDiagonal(doses: MatNode): boolean {
  const { shape } = doses.value;
  const errors = storedScenarios(doses).map(({ place }) => Math.floor(place / shape[0]));
  return shape[2] > 1 && shape[1] === shape[2] && errors.every((place) => place % (shape[1] + 1) === 0);
}

/** A warning, if the first matrix has errors of its own. */
export function firstIsNotNominal(model: MatNode | undefined, doses: MatNode): string[] {
  const included = model?.optional("includeNominalScenario");
  if (included?.value.kind === "numbers" && included.numbers()[0]) return [];
  const hasError = model && hasErrorInFirst(model);
  if (!(hasError ?? ((model && isRandom(model)) || isDiagonal(doses)))) return [];
  const cause = hasError
    ? "the first scenario has a setup or range error, so its matrix is not the nominal one"
    : "with random scenarios (rndScen), the first matrix is a sample and not the nominal one, unless includeNominalScenario was set";
  return [(model ?? doses).warning(`${cause}. What minpen calls nominal here is that first matrix`)];
}
