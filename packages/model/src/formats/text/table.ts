// Tables in CSV or plain text, as people and spreadsheets save them.

import { type NamedBytes, refuseFile } from "../../bytes/file.ts";
import { quote } from "../../input/errors.ts";
import { ambiguousComma, mayGroupThousands, numberIn } from "../../input/written-number.ts";
import {
  cellsOf,
  type FindLayout,
  filledLines,
  headerCellsOf,
  isBlank,
  isComment,
  type Layout,
  plainName,
  rowAt,
  SPACES,
  widthOf,
} from "./cells.ts";
import { decodeText } from "./text.ts";

const TOTAL = /^(grand )?(totals?|sum):?$/i;
const MOST_LINES_NAMED = 5;

const isText = (cell: string | undefined): boolean => /^[^\d]*\p{L}/u.test(cell ?? "");

/** Any title, then perhaps a header, then rows. Blank rows and comments are passed over. */
export class Table {
  /** Empty if there is none. */
  readonly header: string[];
  private readonly lines: string[];
  private readonly layout: Layout;
  private readonly encodingWarnings: string[];
  /** The line that is being read, from 1. */
  private line = 0;
  private hasDecimalCommas: boolean | undefined;
  private decimalMark: string | undefined;

  constructor(
    private readonly file: NamedBytes,
    findLayout: FindLayout,
  ) {
    const { text, warnings } = decodeText(file);
    if (text.includes("\0")) refuseFile(file, "", "this is not a table in CSV or plain text");
    const stated = /^\s*"?sep=([,;\t|])"?[,;]*$/im.exec(text.slice(0, 100));
    this.encodingWarnings = warnings;
    this.lines = (stated ? text.replace(stated[0].trimStart(), "") : text).split("\n");
    this.layout = findLayout(this.lines, stated?.[1]);
    const { header, delimiter } = this.layout;
    this.header = header === undefined ? [] : headerCellsOf(this.lines[header], delimiter);
  }

  /** Whether one name stands above one row of several numbers, which are then a list. 1,234,567 is one number. */
  get isNamedRow(): boolean {
    const { firstRow, delimiter } = this.layout;
    const rows = filledLines(this.lines, 2, firstRow).map((at) => this.lines[at].trim());
    if (widthOf(this.header) !== 1 || rows.length !== 1 || /^\d{1,3}([, ]\d{3})+([.,]\d+)?$/.test(rows[0]))
      return false;
    return widthOf(cellsOf(rows[0], delimiter)) > 2;
  }

  /** The places of the columns whose names match, as `plainName` spells them. */
  columns(name: RegExp): number[] {
    return this.header.flatMap((cell, place) => (name.test(plainName(cell)) ? [place] : []));
  }

  /** The one of these columns, if there is any. `what` says what it holds, and `wayOut` how to choose. */
  only(places: number[], what: string, wayOut: string): number | undefined {
    if (places.length < 2) return places[0];
    const names = places.map((place) => `${place + 1} (${quote(this.header[place])})`).join(" and ");
    return this.refuseHeader(`columns ${names} could each hold ${what}; ${wayOut}`);
  }

  /** The cells of each row, trimmed. While a row is being read, `refuse` names its line. */
  *rows(): Generator<string[]> {
    const { lines } = this;
    const { firstRow, delimiter } = this.layout;
    this.line = 0;
    for (let at = firstRow; at < lines.length; at++) {
      if (isBlank(lines[at]) || isComment(lines[at])) continue;
      this.line = at + 1;
      const { cells, end } = rowAt(lines, at, delimiter) ?? this.refuse("a quote is not closed");
      at = end - 1;
      yield cells;
    }
    if (this.line === 0 && lines.slice(firstRow).some((line) => isComment(line) && this.isLikeRow(line)))
      this.refuse("every row starts like a comment; put the cells of the first column in quotes");
    this.line = 0;
  }

  /** As `rows`, but refuses a spreadsheet's row of totals, whose numbers would pass for data. */
  *rowsOfNumbers(): Generator<string[]> {
    let startsWithTotal: boolean | undefined;
    for (const row of this.rows()) {
      const isTotal = row.length > 1 && row.some((cell) => TOTAL.test(cell));
      startsWithTotal ??= isTotal;
      if (isTotal && !startsWithTotal) this.refuse("this looks like a row of totals; remove it, or start it with #");
      yield row;
    }
  }

  /** A row is wider than the header if a text or a number has the delimiter in it. Then the cell must be beyond doubt. */
  cell(row: string[], column: number): string | undefined {
    const named = widthOf(this.header);
    const width = widthOf(row);
    if (named === 0 || width <= this.header.length) return row[column];
    if (column + 1 < named && isText(row[column + 1]) && !row.slice(0, column).some(isText)) return row[column];
    if (this.layout.delimiter === SPACES && column > 0 && column + 1 === named && isText(row[width - 2]))
      return row[width - 1];
    return this.refuseWidth();
  }

  number(cell: string | undefined): number {
    if (!cell) return this.refuse("a number is missing");
    const value = numberIn(cell) ?? this.refuse(`${quote(cell)} is not a finite number`);
    const mark = cell.includes(",") ? "," : cell.includes(".") ? "." : undefined;
    this.decimalMark ??= mark;
    if (mark && mark !== this.decimalMark)
      this.refuse(`${quote(cell)} has another decimal mark than the numbers before it; leave out thousands separators`);
    if (mayGroupThousands(cell) && !this.commasAreDecimal()) this.refuse(ambiguousComma(cell));
    return value;
  }

  refuse(reason: string): never {
    return refuseFile(this.file, this.line ? `line ${this.line}` : "", reason);
  }

  refuseHeader(reason: string): never {
    const { header } = this.layout;
    return refuseFile(this.file, header === undefined ? "" : `line ${header + 1}`, reason);
  }

  /** Which lines were skipped that might have been meant as rows. */
  get warnings(): string[] {
    const { lines } = this;
    const { header, firstRow, isCertain } = this.layout;
    const above: number[] = [];
    const comments: number[] = [];
    for (const [at, line] of lines.entries()) {
      if (at >= firstRow) {
        if (isComment(line) && this.isLikeRow(line)) comments.push(at);
      } else if (!isBlank(line) && !isComment(line) && !(isCertain && at === header)) above.push(at);
    }
    return [
      ...this.encodingWarnings,
      ...this.skipped(above, isCertain ? "as a title" : "as a title or a header"),
      ...this.skipped(comments, "as a comment; if that is a row, put its first cell in quotes"),
    ];
  }

  private isLikeRow(comment: string): boolean {
    const { delimiter } = this.layout;
    return delimiter !== SPACES && this.header.length > 1 && cellsOf(comment, delimiter).length === this.header.length;
  }

  private skipped(places: number[], why: string): string[] {
    if (places.length === 0) return [];
    const named = places.slice(0, MOST_LINES_NAMED).map((at) => `${at + 1} (${quote(this.lines[at].trim())})`);
    const more = places.length > named.length ? ` and ${places.length - named.length} more` : "";
    const subject = places.length === 1 ? `line ${named[0]} was` : `lines ${named.join(", ")}${more} were`;
    return [`${this.file.name}: ${subject} skipped ${why}`];
  }

  private refuseWidth(): never {
    return this.refuse(
      "this row has more cells than the header; leave out thousands separators, put texts in quotes, and with decimal commas part the cells by semicolons",
    );
  }

  /** Spreadsheets part cells by semicolons where the comma is the decimal mark. Else some other number must show it. */
  private commasAreDecimal(): boolean {
    const { delimiter, firstRow } = this.layout;
    this.hasDecimalCommas ??=
      delimiter === ";" ||
      this.lines
        .slice(firstRow)
        .flatMap((line) => cellsOf(line, delimiter))
        .some((cell) => cell.includes(",") && numberIn(cell) !== undefined && !mayGroupThousands(cell));
    return this.hasDecimalCommas;
  }
}
