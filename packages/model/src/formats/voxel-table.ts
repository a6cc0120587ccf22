// Voxels in CSV or text: a named column, or nothing but one column or one row of numbers.

import type { NamedBytes } from "../bytes/file.ts";
import { quote, suggest } from "../input/errors.ts";
import { sameKeyword } from "../input/tidy.ts";
import { numberIn } from "../input/written-number.ts";
import { plainName, widthOf } from "./text/cells.ts";
import { numberLayout } from "./text/number-layout.ts";
import { Table } from "./text/table.ts";

export type Take = (index: number, refuse: (reason: string) => never) => void;

const NUMBERED = "(?:ids?|index|indexes|indices|idx|no|nr|num|number)";
const VOXEL = new RegExp(`^(?:vox(?:el)?s?${NUMBERED}?|(?:linear|flat)${NUMBERED})$`);
const ENDS_IN_VOXEL = new RegExp(`vox(?:el)?s?${NUMBERED}?$`);
/** These may as well number the table's own rows. */
const INDEX = /^(index|indices|idx|row)$/;
const BESIDE_ROW = new RegExp(`^(?:col|column|slice|plane|layer|page)s?${NUMBERED}?$`);
const VALUE = /dose|value|weight|volume|density|^(hu|data|gy)$/;
const STRUCTURE = /^(structure|roi|organ|voi)(name)?$/;
const WAY_OUT = "name the one with the voxels, as column: NAME, or by its place from 1";

/** If the column only counts the rows: the others that could list voxels. */
function rivalsOfCounter(table: Table, column: number): number[] {
  const rows: string[][] = [];
  let first: number | undefined;
  for (const row of table.rows()) {
    const value = numberIn(row[column] ?? "");
    first ??= value;
    if (!(first === 0 || first === 1) || value !== first + rows.length) return [];
    rows.push(row);
  }
  return [...table.header.keys()].filter((place) => {
    const values = rows.map((row) => numberIn(row[place] ?? "") ?? Number.NaN);
    const isList = values.every(Number.isInteger) && new Set(values).size === values.length;
    const isCounter = values.every((value, i) => value === values[0] + i) && values[0] <= 1;
    return rows.length > 0 && isList && !isCounter && !VALUE.test(plainName(table.header[place]));
  });
}

function columnByUsualName(table: Table): number | undefined {
  const only = (places: number[]): number | undefined => table.only(places, "the voxels", WAY_OUT);
  const named = only(table.columns(VOXEL));
  if (named !== undefined) return named;
  const coordinates = table.columns(BESIDE_ROW).length > 0 ? table.columns(/^row$/) : [];
  const index = only(table.columns(INDEX).filter((place) => !coordinates.includes(place)));
  if (index !== undefined)
    return only([...new Set([index, ...table.columns(ENDS_IN_VOXEL), ...rivalsOfCounter(table, index)])]);
  if (coordinates.length > 0)
    table.refuseHeader(
      "these are coordinates, but a voxel is one index; convert them with numpy.ravel_multi_index or MATLAB's sub2ind",
    );
  return undefined;
}

function chosenColumn(table: Table, column: string | number | undefined): number | undefined {
  if (typeof column === "number") return column - 1;
  if (column === undefined) return table.isNamedRow ? undefined : columnByUsualName(table);
  if (table.header.length === 0) table.refuse(`it has no header, so no column is called ${quote(column)}`);
  const places = table.header.flatMap((name, place) => (sameKeyword(name, column) ? [place] : []));
  return (
    table.only(places, "the voxels", "give the place of the one that is meant, from 1") ??
    table.refuse(`no column is called ${quote(column)}. ${suggest(column, table.header)}`)
  );
}

/** 1.6752e+06, as MATLAB's dlmwrite saves 1675228. */
function hasLostDigits(cell: string): boolean {
  const [, decimals, exponent] = /[.,](\d{3,})e\+?(\d+)$/i.exec(cell) ?? [];
  return decimals !== undefined && decimals.length < Number(exponent);
}

/** A table without a known name could be coordinates, or indices with values, unless it is one column or one row. */
export function takeFromTable(file: NamedBytes, asked: string | number | undefined, take: Take): string[] {
  const isName = (cell: string): boolean =>
    typeof asked === "string" ? sameKeyword(cell, asked) : [VOXEL, INDEX].some((name) => name.test(plainName(cell)));
  const table = new Table(file, numberLayout(isName, typeof asked === "number" ? asked - 1 : undefined));
  const column = chosenColumn(table, asked);
  const [structureColumn] = column === undefined ? [] : table.columns(STRUCTURE).filter((place) => place !== column);
  const structures = new Set<string>();
  const refuse = (reason: string): never => table.refuse(reason);
  let rows = 0;
  let widest = 0;
  for (const row of table.rowsOfNumbers()) {
    const cells = column === undefined ? row.filter(Boolean) : [table.cell(row, column)];
    widest = Math.max(widest, cells.length);
    if (widest > 1 && (rows > 0 || widthOf(table.header) > 1)) refuse(`it has ${widest} columns; ${WAY_OUT}`);
    rows++;
    if (row[structureColumn]) structures.add(row[structureColumn]);
    for (const cell of cells) {
      if (hasLostDigits(cell ?? "")) refuse(`${cell} has lost its last digits; save the list again with all of them`);
      take(table.number(cell), refuse);
    }
  }
  const { warnings } = table;
  if (rows === 0 && column === undefined && table.header.some((cell) => /\d/.test(cell)))
    refuse(`no line starts with a number, and no column is called "voxel"; if it is a table, ${WAY_OUT}`);
  if (structures.size < 2) return warnings;
  const names = [...structures].slice(0, 3).map(quote).join(", ");
  return [...warnings, `${file.name} lists ${structures.size} structures, such as ${names}; all are taken as one`];
}
