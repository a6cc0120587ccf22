// A TROTS file's matrices as one. They have no common grid, so each keeps rows of its own.
import { newBuffer } from "@minpen/core-as/internal";
import type { DoseSource, Structure } from "../../case/case.ts";
import { checkSize, type DoseMatrix } from "../../case/matrix.ts";
import type { MatFiles } from "../mat/mat-files.ts";
import { type Entry, type Operator, offsetsOf, readEntries, TYPE } from "./entries.ts";

/** Whether its matrix can be rows of the case's, which are never negative. */
export const isOnRows = ({ type, operator }: Entry): boolean => type !== TYPE.quadratic && !operator.hasNegative;

export function rowsFrom(first: number, count: number): Int32Array {
  return Int32Array.from({ length: count }, (_, i) => first + i);
}

/** Gives each name once, and later ones with a number. */
export function uniqueNames(): (wanted: string) => string {
  const taken = new Set<string>();
  return (wanted) => {
    let name = wanted;
    for (let copy = 2; taken.has(name); copy++) name = `${wanted} (${copy})`;
    taken.add(name);
    return name;
  };
}

/** The matrices that active entries use as rows, in the order of their first use, with those of doses first. */
export function structuresOf(entries: readonly Entry[], unique = uniqueNames()): Map<Operator, Structure> {
  const structures = new Map<Operator, Structure>();
  let first = 0;
  const ordered = entries.filter(isOnRows).sort((a, b) => Number(a.operator.isFluence) - Number(b.operator.isFluence));
  for (const { operator, name } of ordered) {
    if (structures.has(operator)) continue;
    structures.set(operator, { name: unique(operator.name || name), voxels: rowsFrom(first, operator.matrix.voxels) });
    first += operator.matrix.voxels;
  }
  return structures;
}

function isSingle(values: DoseMatrix["values"]): boolean {
  for (let k = 0; k < values.length; k++) if (Math.fround(values[k]) !== values[k]) return false;
  return true;
}

/** In single precision if that loses nothing. */
export function stacked(files: MatFiles, parts: readonly DoseMatrix[]): DoseMatrix {
  const refuse = (reason: string): never => files.refuse("data.matrix", reason);
  const { beams } = parts[0] ?? refuse("no active entry uses a matrix of doses");
  const voxels = parts.reduce((sum, part) => sum + part.voxels, 0);
  const count = parts.reduce((sum, part) => sum + part.values.length, 0);
  checkSize(voxels, beams, refuse, count);
  const starts = new Int32Array(beams + 1);
  const rows = new Int32Array(newBuffer(4 * count));
  const values = parts.every((part) => isSingle(part.values))
    ? new Float32Array(newBuffer(4 * count))
    : new Float64Array(newBuffer(8 * count));
  for (let beam = 0, next = 0; beam < beams; starts[++beam] = next) {
    let first = 0;
    for (const part of parts) {
      values.set(part.values.subarray(part.starts[beam], part.starts[beam + 1]), next);
      for (let k = part.starts[beam]; k < part.starts[beam + 1]; k++) rows[next++] = first + part.rows[k];
      first += part.voxels;
    }
  }
  return { voxels, beams, starts, rows, values, scale: 1 };
}

/** For a case file that brings its own penalties. */
export async function readTrotsSource(files: MatFiles): Promise<DoseSource> {
  const structures = structuresOf((await readEntries(files)).filter(({ operator }) => !operator.isFluence));
  const operators = [...structures.keys()];
  const shifted = operators.filter((own) => offsetsOf(own, own.matrix.voxels).some(Boolean));
  return {
    matrix: stacked(
      files,
      operators.map(({ matrix }) => matrix),
    ),
    structures: [...structures.values()],
    warnings: shifted.map(({ node }) => node.field("b").warning("a case file's doses are A x, without this offset")),
  };
}
