// A TROTS file as the case whose penalty is its weighted sum, less a constant.
import type { Case, TissueClass } from "../../case/case.ts";
import type { DoseMatrix } from "../../case/matrix.ts";
import { type Fault, quote } from "../../input/errors.ts";
import type { MatFiles } from "../mat/mat-files.ts";
import { Ceilings } from "./ceilings.ts";
import { doseDemands, type Reading } from "./dose-entries.ts";
import { type Entry, offsetsOf, readEntries, TYPE } from "./entries.ts";
import { isOnRows, rowsFrom, stacked, structuresOf, uniqueNames } from "./stack.ts";
import { weightDemands } from "./weight-entries.ts";

/** Gy. More than any prescription, for a file that names no dose. */
const HIGH_DOSE = 100;

/** Ten times the highest dose that any entry names. */
function fallbackDoseOf(entries: readonly Entry[]): number {
  const doses = entries
    .filter(isOnRows)
    .map(({ type, bound, node }) =>
      type === TYPE.ltcp || type === TYPE.dvh ? node.optional("Parameters")?.numbers()[0] : bound,
    );
  return 10 * Math.max(HIGH_DOSE, ...doses.filter((dose): dose is number => Number.isFinite(dose)));
}

/** A power of two, so that dividing by it is exact, near half the root mean square of the columns' norms. */
function unitFor(doses: readonly DoseMatrix[], beams: number): number {
  let squares = 0;
  for (const { values } of doses) for (let k = 0; k < values.length; k++) squares += values[k] * values[k];
  let unit = 1;
  while (squares > 0 && 8 * unit * unit < squares / beams && unit < 2 ** 100) unit *= 2;
  while (squares > 0 && 2 * unit * unit > squares / beams && unit > 2 ** -100) unit /= 2;
  return unit;
}

export async function readTrotsCase(files: MatFiles, name: string): Promise<Case> {
  const entries = await readEntries(files);
  const unsupported: Fault[] = [];
  const reading: Reading = {
    ceilings: new Ceilings(entries),
    fallbackDose: fallbackDoseOf(entries),
    warnings: [],
    constant: 0,
    isBounded: true,
    cannot: (entry, what) =>
      void unsupported.push(
        entry.node.fault(`${quote(entry.name)} has ${what}, which is not modelled. Set its Active to 0`),
      ),
  };
  const unique = uniqueNames();
  const structures = structuresOf(entries, unique);
  const classes = [...structures].map(
    ([operator, structure]): TissueClass => ({
      ...structure,
      ...(operator.isFluence && { quantity: "weight" }),
      ...doseDemands(
        entries.filter((entry) => entry.operator === operator && isOnRows(entry)),
        reading,
      ),
    }),
  );

  const { beams } = entries[0].operator.matrix;
  const parts = [...structures.keys()].map(({ matrix }) => matrix);
  const unit = unitFor(parts, beams);
  const onWeights = weightDemands(
    entries.filter((entry) => !isOnRows(entry)),
    unit,
    reading,
  );
  if (onWeights.length > 0) {
    const voxels = rowsFrom(
      parts.reduce((sum, part) => sum + part.voxels, 0),
      beams,
    );
    const values = new Float32Array(beams).fill(unit);
    parts.push({ voxels: beams, beams, starts: rowsFrom(0, beams + 1), rows: rowsFrom(0, beams), values, scale: 1 });
    for (const own of onWeights)
      classes.push({ ...own, name: unique(own.name), voxels, penalty: [], quantity: "weight", shared: true });
  }
  const matrix = stacked(files, parts);

  const delivered = new Float64Array(matrix.voxels);
  for (const [operator, { voxels }] of structures) {
    const offsets = offsetsOf(operator, voxels.length);
    if (offsets.some((own) => own < 0))
      unsupported.push(operator.node.field("b").fault("a negative offset to a dose is not modelled"));
    else delivered.set(offsets, voxels[0]);
  }
  const { constant, isBounded, warnings } = reading;
  return {
    name,
    matrix,
    structures: [...structures].flatMap(([{ isFluence }, structure]) => (isFluence ? [] : structure)),
    classes,
    minWeight: 0,
    ...(delivered.some(Boolean) && { delivered }),
    objective: { constant, isBounded },
    warnings,
    unsupported,
  };
}
