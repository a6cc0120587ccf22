// A graph's edges in CSV or text: two named columns, or two names on each line.
import { quote } from "../errors.ts";
import { cellsOf, DELIMITERS, filledLines, headerCellsOf, type Layout, plainName, SPACES } from "./text/cells.ts";
import type { Table } from "./text/table.ts";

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
  return names.length === 2 ? names : words;
}

function countNamed(cells: string[], ...names: RegExp[]): number {
  return cells.filter((cell) => names.some((name) => name.test(plainName(cell)))).length;
}

/** The first of those that part most lines. A vertex may have | in its name. */
function commonDelimiter(sample: string[]): string {
  const delimiters = DELIMITERS.filter((own) => own !== "|");
  const counts = delimiters.map((own) => sample.filter((line) => cellsOf(line, own).filter(Boolean).length > 1).length);
  return sample.length > 0 ? delimiters[counts.indexOf(Math.max(...counts))] : SPACES;
}

function namedLayout(lines: readonly string[], filled: number[], stated: string | undefined): Layout | undefined {
  for (const [i, header] of filled.slice(0, SAMPLE_LINES).entries()) {
    for (const delimiter of stated ? [stated] : DELIMITERS) {
      const split = (at: number): string[] => cellsOf(lines[at], delimiter);
      const cells = headerCellsOf(lines[header], delimiter).filter(Boolean);
      const isCertain = countNamed(cells, END) >= 2;
      if (!isCertain && countNamed(cells, END, LIKE_END) < 2) continue;
      if (delimiter === SPACES && cells.length > 2 && split(filled[i + 1] ?? header).length < cells.length) continue;
      const below = new Set(filled.slice(i + 1).flatMap((at) => namesIn(split(at))));
      const above = filled.slice(0, i).map((at) => namesIn(split(at)));
      const followsEdge = above.some((names) => names.length === 2 && names.some((name) => below.has(name)));
      const patterns = new Set([...below].map(patternOf));
      const isEdge = cells.length === 2 && (below.size === 0 || cells.some((cell) => patterns.has(patternOf(cell))));
      if (isCertain && !followsEdge) return { delimiter, header, firstRow: header + 1, isCertain };
      if (cells.length > 2 || (!isEdge && !followsEdge && above.every((names) => !names.every(isWhole))))
        return { delimiter, header, firstRow: header + 1, isCertain: cells.length > 2 };
      return undefined;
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
    !above.some((names) => isWhole(names[0] ?? "")) &&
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
