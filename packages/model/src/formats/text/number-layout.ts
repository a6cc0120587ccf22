// Finds the delimiter and the header of a table in which the wanted columns hold numbers. The others may hold anything.
import { numberIn } from "../../input/written-number.ts";
import {
  cellsOf,
  DELIMITERS,
  type FindLayout,
  filledLines,
  headerCellsOf,
  isBlank,
  type Layout,
  rowAt,
  SPACES,
  WHOLE_LINE,
} from "./cells.ts";

export type IsName = (cell: string) => boolean;

const SAMPLE_LINES = 200;
/** Starts like a number, or with what programs write for one that they could not compute. */
const NUMERIC_START =
  /^[\s"',;]*(?:[-+\u2212]?\.?[\d０-９]|[-+]?(?:nan|inf|infinity|#n\/a|#[\w/]+[!?])(?:["',;\s]|$))/i;
const MISSING = /^(n\/?a|null|none|[-?.]+)$/i;
/** Words that show "Voxels of PTV" to be a title, and not three columns. */
const PROSE = /\s(of|in|for|from|the|list)\s|\slist\s*$/i;

const isNumber = (cell: string | undefined): boolean => numberIn(cell ?? "") !== undefined;

function hasOnlyNumbers(line: string): boolean {
  return line.split(/[\s",;|]+/).every((word) => word === "" || isNumber(word));
}

/** The nearest line above that is not blank. */
function lineAbove(lines: readonly string[], row: number): number | undefined {
  for (let at = row - 1; at >= 0; at--) if (!isBlank(lines[at])) return at;
  return undefined;
}

function delimiterOfNumbers(heading: string | undefined, rows: string[]): string {
  const unquoted = rows.map((line) => line.replace(/"[^"]*"/g, "0").trim());
  const marked = [";", "\t"].find((mark) => rows.some((line) => line.includes(mark)));
  if (marked) return marked;
  if (rows.length > 0 && unquoted.every((line) => /[^,\s] +[^,\s]/.test(line))) return SPACES;
  // Under a heading of one column, a comma is a decimal mark.
  const isOneColumn = heading?.includes(",") === false && unquoted.every((line) => /^[^,]*(?:,\d[^,]*)?$/.test(line));
  return isOneColumn ? WHOLE_LINE : ",";
}

function sampleFrom(lines: readonly string[], firstRow: number): string[] {
  return filledLines(lines, SAMPLE_LINES, firstRow).map((at) => lines[at]);
}

/** Not so for a title in words above rows that have another delimiter. */
function arePartedBySpaces(header: string, row: string): boolean {
  const hasOwnTabs = row.trim().includes("\t") && !header.includes("\t");
  return !(PROSE.test(header) || hasOwnTabs || /[\d"](?:;|, |,"|,$)/.test(row));
}

/** A line with a wanted name, set against the row below it. */
interface Candidate {
  header: number;
  delimiter: string;
  /** Of the wanted names. */
  columns: number[];
  hasNumber: boolean;
  isAsWide: boolean;
}

function candidateAt(
  lines: readonly string[],
  header: number,
  row: number | undefined,
  delimiter: string,
  isName: IsName,
): Candidate[] {
  const names = headerCellsOf(lines[header], delimiter);
  const columns = names.flatMap((name, column) => (isName(name) ? [column] : []));
  if (columns.length === 0 || (names.length === 1 && delimiter !== WHOLE_LINE)) return [];
  const cells =
    row === undefined ? names.map(() => "") : (rowAt(lines, row, delimiter)?.cells ?? cellsOf(lines[row], delimiter));
  if (delimiter === SPACES && (cells.length === 1 || !arePartedBySpaces(lines[header], lines[row ?? header])))
    return [];
  // Spaces within a text move the last column further right.
  const hasNumber = columns.some((column) =>
    isNumber(delimiter === SPACES && column === names.length - 1 ? cells.slice(column).at(-1) : cells[column]),
  );
  const isAsWide = cells.length === names.length;
  // A row with a fault is still a row, to be refused. Any other text below the name makes both a title.
  const isRow =
    delimiter === WHOLE_LINE
      ? row === undefined || NUMERIC_START.test(cells[0]) || MISSING.test(cells[0])
      : isAsWide && (delimiter !== SPACES || columns.some((column) => MISSING.test(cells[column])));
  return hasNumber || isRow ? [{ header, delimiter, columns, hasNumber, isAsWide }] : [];
}

function namedHeader(lines: readonly string[], stated: string | undefined, isName: IsName): Candidate | undefined {
  const delimiters = [...(stated ? [stated] : DELIMITERS), WHOLE_LINE];
  const filled = filledLines(lines, SAMPLE_LINES);
  let doubtful: Candidate | undefined;
  for (const [i, row] of (filled.length < SAMPLE_LINES ? [...filled, undefined] : filled).entries()) {
    const line = lines[row ?? -1] ?? "";
    const cells = doubtful ? cellsOf(line, doubtful.delimiter) : [];
    // A comment just above the row comes before the line above that, unless it is prose.
    const nearest = lineAbove(lines, row ?? lines.length);
    const inOrder = PROSE.test(lines[nearest ?? -1] ?? "") ? [filled[i - 1], nearest] : [nearest, filled[i - 1]];
    const headers = [...new Set(inOrder)].filter((at) => at !== undefined);
    const found = headers.flatMap((at) => delimiters.flatMap((own) => candidateAt(lines, at, row, own, isName)));
    const sure = found.filter(({ hasNumber }) => hasNumber);
    if (sure.length > 0) return sure.find(({ isAsWide }) => isAsWide) ?? sure[0];
    doubtful ??= found[0];
    if (hasOnlyNumbers(line) || doubtful?.columns.some((column) => isNumber(cells[column]))) break;
  }
  return doubtful;
}

function layoutFrom(lines: readonly string[], firstRow: number, delimiter: string): Layout {
  const above = lineAbove(lines, firstRow);
  const isTitle = above !== undefined && delimiter === SPACES && PROSE.test(lines[above]);
  return { delimiter, header: isTitle ? undefined : above, firstRow, isCertain: false };
}

/** The rows start at the first line that starts with a number, or that has one in the column at `place`. */
function layoutWithoutNames(lines: readonly string[], stated: string | undefined, place: number | undefined): Layout {
  const filled = filledLines(lines, Infinity);
  const delimiters = stated ? [stated] : DELIMITERS;
  const fits = (line: string, delimiter: string): boolean => isNumber(cellsOf(line, delimiter)[place ?? 0]);
  let first = filled.findIndex((at) => NUMERIC_START.test(lines[at]));
  if (first < 0) first = filled.findIndex((at) => delimiters.some((own) => fits(lines[at], own)));
  if (first < 0) first = filled.length;
  const start = filled[first] ?? lines.length;
  const sample = sampleFrom(lines, start);
  const usual = stated ?? delimiterOfNumbers(lines[lineAbove(lines, start) ?? -1], sample);
  if (place === undefined) return layoutFrom(lines, start, usual);
  const delimiter = [usual, ...delimiters].find((own) => sample.every((line) => fits(line, own))) ?? usual;
  // A text and a number, as in "Patient,12", are a title if all later rows start with a number.
  const hasLabels = sample.some((line) => !NUMERIC_START.test(line));
  while (hasLabels && first > 0 && fits(lines[filled[first - 1]], delimiter)) first--;
  // pandas calls unnamed columns 0, 1 and so on, and leaves the cell above its own numbers of the rows empty.
  if (/^,0(,\d+)*$/.test(lines[filled[first]]) && lines[filled[first + 1]]?.startsWith("0,")) first++;
  return layoutFrom(lines, filled[first] ?? lines.length, delimiter);
}

/** The header is the line that has a wanted name above a number. `place`, from 0, stands in for a name. */
export function numberLayout(isName: IsName, place?: number): FindLayout {
  return (lines, stated) => {
    const named = namedHeader(lines, stated, isName);
    if (!named || (place !== undefined && !named.hasNumber)) return layoutWithoutNames(lines, stated, place);
    const { header, delimiter } = named;
    const firstRow = header + 1;
    if (delimiter !== WHOLE_LINE) return { delimiter, header, firstRow, isCertain: true };
    if (place) return layoutWithoutNames(lines, stated, place);
    const own = stated ?? delimiterOfNumbers(lines[header], sampleFrom(lines, firstRow));
    return { delimiter: own, header, firstRow, isCertain: true };
  };
}
