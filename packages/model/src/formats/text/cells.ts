// The lines of a table, and their cells.
import Papa from "papaparse";

/** Any run of spaces and tabs. */
export const SPACES = " ";
/** No line has this character, so each is one cell. */
export const WHOLE_LINE = "\0";
/** Those that are least likely to stand in a text come first. */
export const DELIMITERS = ["\t", ";", "|", ",", SPACES];

const MOST_LINES_IN_ROW = 100;
/** A spreadsheet's errors start with # too. */
const COMMENT_MARK = /^\s*(?:#(?!n\/a|value!|div\/0!|ref!|num!|name\?|null!)|%|\/\/)/i;

/** Where a table's parts are. Lines count from 0. */
export interface Layout {
  delimiter: string;
  header?: number;
  firstRow: number;
  /** Whether the header's names leave no doubt that it is one. */
  isCertain: boolean;
}

/** `stated` is the delimiter that a first line like `sep=;` gives. */
export type FindLayout = (lines: readonly string[], stated: string | undefined) => Layout;

export function isBlank(line: string): boolean {
  return /^[\s",;]*$/.test(line);
}

export function isComment(line: string): boolean {
  return COMMENT_MARK.test(line);
}

/** The places of the first so many lines, from `start` on, that are neither blank nor comments. */
export function filledLines(lines: readonly string[], most: number, start = 0): number[] {
  const found: number[] = [];
  for (let at = start; at < lines.length && found.length < most; at++)
    if (!isBlank(lines[at]) && !isComment(lines[at])) found.push(at);
  return found;
}

/** Trimmed, and without their quotes. */
export function cellsOf(line: string, delimiter: string): string[] {
  if (delimiter === SPACES) return (line.match(/"[^"]*"|\S+/g) ?? []).map((cell) => cell.replaceAll('"', "").trim());
  if (!line.includes('"')) return line.split(delimiter).map((cell) => cell.trim());
  const tight = line.trimEnd().replace(new RegExp(`(^|[${delimiter}]) +"`, "g"), '$1"');
  const { data, errors } = Papa.parse<string[]>(tight, { delimiter, newline: "\r" });
  // A cell that only starts with a quotation is plain text.
  const cells = errors.some(({ code }) => code === "InvalidQuotes") ? line.split(delimiter) : data[0];
  return cells.map((cell) => cell.trim().replace(/^"(.*)"$/, "$1"));
}

/** NumPy and MATLAB write the header as a comment. */
export function headerCellsOf(line: string, delimiter: string): string[] {
  const cells = cellsOf(line, delimiter);
  // A column of row numbers may be called #.
  return cells[0] === "#" && delimiter !== SPACES ? cells : cellsOf(line.replace(COMMENT_MARK, ""), delimiter);
}

/** Whether the line ends within a quoted cell, which then has a line break in it. */
function endsInQuotes(line: string, delimiter: string): boolean {
  if (!line.includes('"') || delimiter === SPACES) return false;
  const opening = `(^|[${delimiter}]) *"`;
  const unclosed = line.replaceAll('""', "").replace(new RegExp(`${opening}[^"]*"`, "g"), "$1x");
  return new RegExp(opening).test(unclosed);
}

/** The row that starts at a line, and the line after it. Undefined if it opens a quote that is not closed. */
export function rowAt(
  lines: readonly string[],
  start: number,
  delimiter: string,
): { cells: string[]; end: number } | undefined {
  let text = lines[start];
  let end = start + 1;
  for (; endsInQuotes(text, delimiter); end++) {
    if (end === lines.length || end - start > MOST_LINES_IN_ROW) return undefined;
    text += ` ${lines[end]}`;
  }
  return { cells: cellsOf(text, delimiter), end };
}

/** Without the empty cells at the end. */
export function widthOf(cells: readonly string[]): number {
  return cells.findLastIndex(Boolean) + 1;
}

/** "Voxel_ID" and "voxel id (from 0)" are both "voxelid". A percent is another quantity, so its sign stays. */
export function plainName(cell: string): string {
  return cell.toLowerCase().replace(/\([^()%]*\)|\[[^[\]%]*\]|[\s_.:#'-]/g, "");
}
