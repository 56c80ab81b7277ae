import { listOf } from "../../base/suggest.ts";
import { type Bounds, type Dimension, parseQuantity } from "../../base/units.ts";
import { nameOf, type Reading } from "../reading.ts";
import { type Column, cellsOf, DELIMITERS, findHeader, type Header, headerOf } from "./csv-header.ts";
import { numberOf, quote } from "./numbers.ts";
import type { TextFile } from "./text.ts";

type Mark = "point" | "comma";

const NUMERIC = /^([-+−]?[\d.,][\d.,'’\s]*(?:e[-+]?\d+)?)(.*)$/is;
const PLAIN: Record<Mark, RegExp> = {
  point: /^[-+]?(?:\d*|[1-9]\d{0,2}(?:[,'’\s]\d{3})+)(?:\.\d*)?(?:e[-+]?\d+)?$/i,
  comma: /^[-+]?(?:\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,\d*)?(?:e[-+]?\d+)?$/i,
};
const NOT_NUMBERS: readonly Column[] = ["node", "from", "to", "date"];
const UNIT = /^[([]?(?:[mun]?s|sec|seconds|min|k?m|ft|deg|°|B|bytes|pps|\/s|[kM]?(?:bps|bit\/s))[)\]]?$/;
/** A spreadsheet's errors, such as #REF! and #N/A, are cells and not comments. */
const COMMENT = /^#(?!N\/A|[A-Z/0]{3,6}[!?])/;
const TOTAL = /^(?:total|sum|average|mean)s?:?$/i;
const LONGEST_ROW = 20_000;

/** A table as spreadsheets save it: any delimiter, either decimal mark, titles above it, and empty rows. */
export class Table {
  private cells: readonly string[] = [];
  private mark: Mark | undefined;
  private readonly spellings = new Map<string, string>();
  line = 0;
  readonly header: Header;

  /** `order` is that of a file with no header, which is read only when its format is given. */
  constructor(
    private readonly file: TextFile,
    private readonly reading: Reading,
    fits: (header: Header) => boolean,
    order: readonly Column[],
  ) {
    const first = /\S.*/.exec(file.head)?.[0] ?? "";
    const delimiter = [";", "\t", ...DELIMITERS].find((one) => first.includes(one)) ?? ",";
    this.header = findHeader(file.head, fits) ?? headerOf(order, delimiter, 0);
    this.mark = reading.options.decimal ?? this.markInHead();
  }

  /** Makes each row the current one in turn. */
  async eachRow(visit: () => void): Promise<void> {
    const { delimiter, cells: titles, line: headerLine } = this.header;
    const used = Object.values(this.header.columns).map(({ at }) => at);
    const { unused } = this;
    if (unused.length > 0) this.reading.warn(`these columns are not used: ${listOf(unused)}`, headerLine);
    let begun = "";
    await this.file.lines((_, line, __, whole) => {
      if (line <= headerLine || (!begun && COMMENT.test(whole))) return;
      if (!begun) this.line = line;
      const cells = cellsOf(begun + whole, delimiter);
      begun = cells ? "" : `${begun}${whole} `;
      if (begun.length > LONGEST_ROW) throw this.error("a quotation mark is not closed");
      if (!cells?.some(Boolean) || used.every((at) => cells[at] === titles[at])) return;
      if (cells.slice(titles.length).some(Boolean)) {
        throw this.error(`${cells.length} cells under ${titles.length} titles; put quotes around a cell with a comma`);
      }
      const first = this.cells.length === 0;
      this.cells = cells;
      const filled = cells.filter(Boolean);
      if (first && !/\d/.test(whole) && filled.some((cell) => UNIT.test(cell))) this.takeUnits();
      else if (filled.length === 1) this.reading.skip("a row with only one cell", line);
      else if (TOTAL.test(filled[0] as string) && !this.text("node") && !this.text("to"))
        this.reading.skip("a row of totals", line);
      else visit();
    });
    if (begun) throw this.error("a quotation mark is not closed");
  }

  /** The titles, in quotes, of the columns that mean nothing here. */
  get unused(): string[] {
    const used = new Set(Object.values(this.header.columns).map(({ at }) => at));
    return this.header.cells.filter((title, at) => title && !used.has(at)).map(quote);
  }

  has(column: Column): boolean {
    return this.header.columns[column] !== undefined;
  }

  /** Empty if there is no such column. */
  text(column: Column): string {
    return this.cells[this.header.columns[column]?.at ?? -1] ?? "";
  }

  /** The node that a cell names, in the reading's list. Programs that hold ids as floats write 7 as 7.0. */
  node(column: Column): number {
    const id = this.text(column).normalize();
    if (!id) throw this.error(`${column} is empty`);
    const name = nameOf(id.replace(/^(0|[1-9]\d*)[.,]0$/, "$1"));
    if (!this.reading.has(name)) {
      const other = this.spellings.get(name.toLowerCase()) ?? name;
      if (other !== name)
        throw this.error(`${quote(name)} and ${quote(other)} differ only in case; spell a node one way`);
      this.spellings.set(name.toLowerCase(), name);
    }
    return this.reading.node(name, this.line);
  }

  /** The unit of the current cell, or else of its column. */
  unit(column: Column): string {
    return NUMERIC.exec(this.text(column))?.[2]?.trim() || (this.header.columns[column]?.unit ?? "");
  }

  quantity(column: Column, dimension: Dimension, bounds?: Bounds): number {
    const text = this.text(column);
    if (!text) throw this.error(`${column} is empty`);
    // Nearly every cell of a big file is a bare number, which needs none of what follows.
    const isBare = !bounds && !this.header.columns[column]?.unit && (this.mark === "point" || !text.includes("."));
    const bare = isBare ? numberOf(text) : Number.NaN;
    if (!Number.isNaN(bare)) return bare;
    const digits = text.length < 100 ? NUMERIC.exec(text)?.[1]?.trim().replace("−", "-") : undefined;
    const unit = this.unit(column);
    const written = digits === undefined ? text : `${this.plain(digits, column)}${unit}`;
    const value = parseQuantity(dimension, written, bounds);
    const recased = typeof value === "string" ? parseQuantity(dimension, written.toLowerCase(), bounds) : value;
    if (typeof recased === "string") throw this.error(`${column}: ${value}`);
    if (Number.isNaN(numberOf(String(recased)))) throw this.error(`${column}: ${quote(text)} is too large`);
    return recased;
  }

  error(reason: string): Error {
    return this.reading.error(reason, this.line);
  }

  /** From a row of units below the titles. */
  private takeUnits(): void {
    for (const column of Object.values(this.header.columns)) {
      column.unit = this.cells[column.at]?.replace(/^[([]|[)\]]$|^-$/g, "") || column.unit;
    }
  }

  /** With a decimal point and no marks between thousands. */
  private plain(digits: string, column: Column): string {
    if (/^[-+]?\d+$/.test(digits)) return digits;
    this.mark ??= markOf(digits);
    // With nothing else to go by, 1.234 between commas and 1,234 between semicolons are what they seem.
    const mark = this.mark ?? (this.header.delimiter === ";" ? "comma" : "point");
    if (!this.mark && digits.includes(mark === "comma" ? "." : ",")) {
      throw this.error(`${column}: ${quote(digits)} can be a decimal or thousands; set decimal to point or comma`);
    }
    if (!PLAIN[mark].test(digits)) {
      throw this.error(`${column}: ${quote(digits)} is not a number with a decimal ${mark}, as the file's others are`);
    }
    return digits.replace(mark === "point" ? /[,'’\s]/g : /[.'’\s]/g, "").replace(",", ".");
  }

  private markInHead(): Mark | undefined {
    const { columns, delimiter, line } = this.header;
    const numeric = Object.entries(columns).filter(([column]) => !NOT_NUMBERS.includes(column as Column));
    for (const text of this.file.head.split("\n").slice(line, -1)) {
      const cells = text.startsWith("#") ? [] : (cellsOf(text, delimiter) ?? []);
      for (const [, { at }] of numeric) {
        const [, digits, rest] = NUMERIC.exec((cells[at] ?? "").slice(0, 100)) ?? [];
        const mark = digits && !/\d/.test(rest ?? "") ? markOf(digits.trim().replace("−", "-")) : undefined;
        if (mark) return mark;
      }
    }
    return undefined;
  }
}

/** The decimal mark, if the number can be read with only one of the two. */
function markOf(digits: string): Mark | undefined {
  const point = PLAIN.point.test(digits);
  return point === PLAIN.comma.test(digits) ? undefined : point ? "point" : "comma";
}
