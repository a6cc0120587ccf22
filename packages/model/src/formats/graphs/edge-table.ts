// A graph's edges in CSV or text: two named columns, or two names on each line.

import type { Graph } from "../../case/graph.ts";
import { quote } from "../../input/errors.ts";
import { cellsOf, DELIMITERS, filledLines, headerCellsOf, type Layout, plainName, SPACES } from "../text/cells.ts";
import type { Table } from "../text/table.ts";

const SAMPLE_LINES = 200;
const END = /^(source|target|from|to|src|dst)(node|vertex)?(id|name)?$|^(node|vertex)(from|to)$/;
/** These could be vertices too. */
const LIKE_END = /^(node|vertex|end|endpoint|id|[nv])[012abuv]$|^(start|end|head|tail|destination|node|vertex|[uvij])$/;

const isWhole = (name: string): boolean => /^\d+$/.test(name);

/** What the names of one graph's vertices tend to share: v1 and v2, or u and w. */
const patternOf = (name: string): string => name.replace(/\d+/g, "0").replace(/(?<![a-z])[a-z]$|(?<=[a-z])[A-Z]$/, "a");

function namesIn(cells: string[]): string[] {
  // NetworkX ends each line with the edge's empty attributes.
  const names = cells.map((cell) => cell.replace(/(^|\s)\{\}$/, "").trim()).filter(Boolean);
  // A typed list may change its delimiter from line to line.
  const words = names.flatMap((name) => name.split(/[\s,;]+/)).filter(Boolean);
  return names.length === 2 && !names.some((name) => /^[,;]|[,;]$/.test(name)) ? names : words;
}

function countNamed(cells: string[], ...names: RegExp[]): number {
  return cells.filter((cell) => names.some((name) => name.test(plainName(cell)))).length;
}

/** The first that parts half of the lines or more. A vertex may have | in its name. */
function commonDelimiter(sample: string[]): string {
  const parts = (delimiter: string): boolean =>
    2 * sample.filter((line) => cellsOf(line, delimiter).filter(Boolean).length > 1).length >= sample.length;
  return DELIMITERS.find((own) => own !== "|" && parts(own)) ?? SPACES;
}

/** Whether a line that has the names of two ends is the header, given the rows above and below it. */
function isHeader(cells: string[], above: string[][], below: string[][]): boolean {
  const columns = cells.flatMap((cell, column) => (countNamed([cell], END, LIKE_END) > 0 ? [column] : []));
  const vertices = new Set(below.flatMap((row) => columns.map((column) => row[column] ?? "")));
  const pairs = above.map(namesIn).filter((names) => names.length === 2);
  if (pairs.some((names) => names.some((name) => vertices.has(name)))) return false;
  if (countNamed(cells, END) >= 2) return true;
  const patterns = new Set([...vertices].map(patternOf));
  const isLikeEdge = below.length === 0 || columns.some((column) => patterns.has(patternOf(cells[column])));
  return !isLikeEdge && !pairs.some((names) => names.every(isWhole));
}

function namedLayout(lines: readonly string[], filled: number[], stated: string | undefined): Layout | undefined {
  for (const [i, header] of filled.slice(0, SAMPLE_LINES).entries()) {
    for (const delimiter of stated ? [stated] : DELIMITERS) {
      const split = (at: number): string[] => cellsOf(lines[at], delimiter);
      const cells = headerCellsOf(lines[header], delimiter);
      const width = cells.filter(Boolean).length;
      if (countNamed(cells, END, LIKE_END) < 2) continue;
      // A title such as "Edges from u to v" has more words than the rows have cells.
      if (delimiter === SPACES && width > 2 && split(filled[i + 1] ?? header).length < width) continue;
      if (!isHeader(cells, filled.slice(0, i).map(split), filled.slice(i + 1).map(split))) return undefined;
      return { delimiter, header, firstRow: header + 1, isCertain: width > 2 || countNamed(cells, END) === 2 };
    }
  }
  return undefined;
}

/** Without a known header, words above a list of numbered vertices are a title or a header. */
export function edgeLayout(lines: readonly string[], stated: string | undefined): Layout {
  const filled = filledLines(lines, Infinity);
  const named = namedLayout(lines, filled, stated);
  if (named) return named;
  const delimiter = stated ?? commonDelimiter(filled.slice(0, SAMPLE_LINES).map((at) => lines[at]));
  const rows = filled.map((at) => namesIn(cellsOf(lines[at], delimiter)));
  const first = rows.findIndex((names) => names.length === 2 && names.every(isWhole));
  const above = rows.slice(0, Math.max(0, first));
  const pairs = above.filter((names) => names.length === 2);
  const isTitle =
    pairs.length <= 1 &&
    !pairs.flat().some(isWhole) &&
    !above.some((names) => isWhole(names[0] ?? "") || names.slice(-2).every(isWhole)) &&
    rows.slice(first).every((names) => names.every(isWhole));
  return { delimiter, firstRow: first > 0 && isTitle ? filled[first] : 0, isCertain: false };
}

function endColumns(table: Table): number[] {
  const named = table.columns(END);
  const columns = named.length >= 2 ? named : [...named, ...table.columns(LIKE_END)].sort((a, b) => a - b);
  if (columns.length > 2) table.only(columns, "an end of the edges", "rename or remove all but two");
  return columns;
}

/** pandas writes one column as 1.0 beside another's 1, and as names they would be two vertices. */
function checkSpelling(table: Table, name: string, spellings: Map<number, string>): void {
  if (!/^(0|[1-9]\d{0,14})$|^\d+\.0+$|^\d(\.\d+)?e\+\d+$/i.test(name)) return;
  const earlier = spellings.get(Number(name)) ?? name;
  if (earlier !== name)
    table.refuse(`${earlier} and ${name} are one number, but would be two vertices; write them alike`);
  spellings.set(Number(name), name);
}

/** The names of each edge's ends. While an edge is being read, the table's `refuse` names its line. */
export function* edgesIn(table: Table): Generator<string[]> {
  const columns = endColumns(table);
  const hasOthers = table.header.filter(Boolean).length > 2 || columns[1] > 1;
  const spellings = new Map<number, string>();
  for (const row of table.rows()) {
    const names = hasOthers ? columns.map((column) => table.cell(row, column) ?? "").filter(Boolean) : namesIn(row);
    const written = quote(row.join(" ").trim());
    if (names.length !== 2)
      table.refuse(
        `expected the two ends of an edge, but found ${written}; start a title with #, and in a wider table call the ends "source" and "target"`,
      );
    if (countNamed(names, END) === 2)
      table.refuse("these look like column names, but other lines come first; start any title with #");
    if (/\p{Cc}/u.test(names.join(""))) table.refuse(`${written} has a control character`);
    for (const name of names) checkSpelling(table, name, spellings);
    yield names;
  }
}

/** A title of two words cannot be told from an edge, unless it shares no vertex and is named unlike the others. */
export function doubtsAboutFirstEdge(file: string, { vertices, edges }: Graph): string[] {
  const ends = vertices.slice(0, 2);
  const patterns = new Set(vertices.slice(2).map(patternOf));
  const isAlone = edges.length > 1 && edges.slice(1).every(([u, v]) => Math.min(u, v) > 1);
  if (!isAlone || ends.every((name) => patterns.has(patternOf(name)))) return [];
  return [
    `${file}: ${quote(ends.join(" "))} was read as an edge, apart from all others; if it is a title or a header, start it with #`,
  ];
}
