// The matrices of dij.physicalDose, a cell of CT phases by setup errors by range errors, and the phases that pln picks.
import { quote } from "../../input/errors.ts";
import type { MatNode } from "../mat/mat-value.ts";

export interface StoredScenario {
  matrix: MatNode;
  /** In the cell, column-major and from 0. It equals `phase` where there is no setup or range error. */
  place: number;
  /** From 0. */
  phase: number;
}

export function phaseCount({ value }: MatNode): number {
  return value.kind === "cell" ? value.shape[0] : 1;
}

/** Combinations that were not computed are empty, and are left out. */
export function storedScenarios(doses: MatNode): StoredScenario[] {
  const matrices = doses.value.kind === "cell" ? doses.cells() : [doses];
  const stored = matrices.flatMap((matrix, place) =>
    matrix.isEmpty ? [] : { matrix, place, phase: place % phaseCount(doses) },
  );
  return stored.length > 0 ? stored : doses.refuse("it holds no matrix");
}

/** For each phase that pln.propOpt.scen4D names, in rising order: its scenario with no errors. */
export function chosenPhases(scen4D: MatNode, doses: MatNode): StoredScenario[] {
  const available = storedScenarios(doses).filter(({ place, phase }) => place === phase);
  if (scen4D.value.kind !== "numbers") {
    if (scen4D.text() !== "all") scen4D.refuse(`expected 'all' or numbers of CT phases, not ${quote(scen4D.text())}`);
    return available.length > 0 ? available : doses.refuse("its first column holds no matrix");
  }
  const numbers = Array.from(scen4D.numbers());
  numbers.forEach((number, i) => {
    if (!available.some(({ phase }) => phase + 1 === number))
      scen4D.refuse(`${doses.path} has no matrix for CT phase ${number}; it is ${doses.value.shape.join(" x ")}`);
    if (numbers.indexOf(number) < i) scen4D.refuse(`it names CT phase ${number} twice`);
  });
  return available.filter(({ phase }) => numbers.includes(phase + 1));
}
