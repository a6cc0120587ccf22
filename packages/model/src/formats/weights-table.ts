// Weights in CSV or text: a named column, or nothing but one column or one row of numbers.

import type { NamedBytes, Warn } from "../bytes/file.ts";
import type { Case } from "../case/case.ts";
import { quote } from "../input/errors.ts";
import { numberIn } from "../input/written-number.ts";
import { checkWeights } from "../plan/evaluate.ts";
import { plainName, widthOf } from "./text/cells.ts";
import { numberLayout } from "./text/number-layout.ts";
import { Table } from "./text/table.ts";

const WEIGHT = /^(beam|beamlet|spot|bixel)?weights?$/;
const SHORT_WEIGHT = /^w$/;
const BEAM = /^beam$/;
/** These may also count something else, such as the fields, or the spots within a field. */
const LIKE_BEAM = /^(beam|beamlet|spot|bixel)s?(id|index|idx|no|nr|num|number)?$/;
const INDEX = /^(id|index|idx|)$/;
const RENAME = "rename or remove the other";

/** Each row's beam, from 0, if the column has every beam once. The numbers then show whether they count from 0 or 1. */
function permutationIn(table: Table, column: number): number[] | undefined {
  const numbers = Array.from(table.rows(), (row) => numberIn(row[column] ?? "") ?? Number.NaN);
  const base = numbers.includes(0) ? 0 : 1;
  const beams = numbers.map((number) => number - base);
  const areBeams = beams.every((beam) => Number.isInteger(beam) && beam >= 0 && beam < beams.length);
  return areBeams && new Set(beams).size === beams.length ? beams : undefined;
}

/** Names the row that keeps the column from having every beam once. */
function checkBeams(table: Table, column: number, count: number): void {
  let base = 1;
  for (const row of table.rows()) if (table.number(row[column]) === 0) base = 0;
  const seen = new Set<number>();
  for (const row of table.rows()) {
    const beam = table.number(row[column]);
    if (!Number.isInteger(beam) || beam < base || beam >= count + base)
      table.refuse(`there is no beam ${beam}; the beams run from ${base} to ${count + base - 1}`);
    if (seen.has(beam)) table.refuse(`beam ${beam} is listed twice`);
    seen.add(beam);
  }
}

/** The rows may have been sorted. Undefined if they are in the order of the beams. */
function beamsOfRows(table: Table, count: number): number[] | undefined {
  const permutations = (name: RegExp): { column: number; beams: number[] }[] =>
    table.columns(name).flatMap((column) => {
      const beams = permutationIn(table, column);
      return beams?.length === count ? [{ column, beams }] : [];
    });
  const named = permutations(BEAM);
  const found = named.length > 0 ? named : permutations(LIKE_BEAM);
  const differing = found.filter(({ beams }, i) => i === 0 || beams.some((beam, row) => beam !== found[0].beams[row]));
  table.only(
    differing.map(({ column }) => column),
    "the beams",
    RENAME,
  );
  if (found.length > 0) return found[0].beams;
  for (const column of table.columns(BEAM)) checkBeams(table, column, count);
  const shuffled = permutations(INDEX).find(({ beams }) => beams.some((beam, row) => beam !== row));
  if (shuffled)
    table.refuseHeader(
      `column ${shuffled.column + 1} (${quote(table.header[shuffled.column])}) shows that the rows were sorted; call it "beam" if it numbers the beams, and else remove it`,
    );
  return undefined;
}

export function weightsInTable(file: NamedBytes, problem: Case, warn?: Warn): ArrayLike<number> {
  const isName = (cell: string): boolean => [WEIGHT, SHORT_WEIGHT].some((name) => name.test(plainName(cell)));
  const table = new Table(file, numberLayout(isName));
  const only = (name: RegExp): number | undefined => table.only(table.columns(name), "the weights", RENAME);
  const column = table.isNamedRow ? undefined : (only(WEIGHT) ?? only(SHORT_WEIGHT));
  const hasBeams = table.columns(BEAM).length > 0;
  const listed: number[] = [];
  let rows = 0;
  for (const row of table.rowsOfNumbers()) {
    const cells = column === undefined ? row.slice(0, widthOf(row)) : [table.cell(row, column)];
    if (column === undefined && (hasBeams || (rows > 0 && listed.length + cells.length > rows + 1)))
      table.refuse('it is not clear where the weights are; put the header "weight" above their column');
    if (column !== undefined && column + 1 === widthOf(table.header) && /^\d+$/.test(row[column + 1] ?? ""))
      table.refuse("a number with no name follows the weight; with decimal commas, part the cells by semicolons");
    for (const cell of cells) {
      const weight = table.number(cell);
      listed.push(weight >= 0 ? weight : table.refuse(`a weight must not be negative, but this is ${weight}`));
    }
    rows++;
  }
  if (rows === 0)
    table.refuse(
      'no weights were found; expected a plan in JSON or YAML, a MAT file, .npy, or CSV with a column called "weight"',
    );
  checkWeights(listed, problem, (_, reason) => table.refuse(reason));
  const beams = column === undefined ? undefined : beamsOfRows(table, listed.length);
  const weights = Float64Array.from(listed);
  for (const [row, beam] of beams?.entries() ?? []) weights[beam] = listed[row];
  warn?.(table.warnings);
  return weights;
}
