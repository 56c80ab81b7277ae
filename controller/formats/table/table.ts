import { listOf, suggestion } from "../../base/suggest.ts";
import { type Bounds, type Dimension, parseQuantity } from "../../base/units.ts";
import { nameOf, type Reading } from "../reading.ts";
import { numberOf, quote } from "../text/numbers.ts";
import type { TextFile } from "../text/text.ts";
import type { Column } from "../trace.ts";
import { cellsOf, type Header, type Place, placeOf } from "./header.ts";
import { unitOf } from "./titles.ts";

export interface Row {
  readonly cells: readonly string[];
  readonly line: number;
}

type Mark = "point" | "comma";

const NUMERIC = /^([-+−]?[\d.,][\d.,'’\s]*(?:e[-+]?\d+)?)(.*)$/is;
const PLAIN: Record<Mark, RegExp> = {
  point: /^[-+]?(?:\d*|[1-9]\d{0,2}(?:[,'’\s]\d{3})+)(?:\.\d*)?(?:e[-+]?\d+)?$/i,
  comma: /^[-+]?(?:\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,\d*)?(?:e[-+]?\d+)?$/i,
};
const NUMBERS =
  /^(?:time|[xyz]|latitude|longitude|start|stop|duration|rate|interval|size|jitter|bandwidth|delay|loss)$/;
const UNIT = /^[([]?(?:[mun]?s|sec|seconds|min|k?m|ft|feet|deg|degrees|°|B|bytes|pps|\/s|[kM]?(?:bps|bit\/s))[)\]]?$/;
/** A spreadsheet's errors, such as #REF! and #N/A, are cells and not comments. */
const COMMENT = /^#(?!N\/A|[A-Z/0]{3,6}[!?])/;
const TOTAL = /^(?:total|sum|average|mean)s?:?$/i;
const LONGEST_ROW = 20_000;

/** How to set one entry of `columns` or `units`, in a scenario and on the command line. */
export function setting(option: "columns" | "units", entries: Partial<Record<Column, string | number>>): string {
  const pairs = (sign: string): string[] => Object.entries(entries).map((entry) => entry.join(sign));
  return `${option}: { ${pairs(": ").join(", ")} } (--${option} ${pairs("=").join(",")})`;
}

/** A table as spreadsheets save it: any delimiter, either decimal mark, titles above it, and empty rows. */
export class Table {
  row: Row = { cells: [], line: 0 };
  /** The column that has each meaning. It starts as the likeliest by title, and a reader may choose another. */
  readonly columns: Partial<Record<Column, Place | undefined>> = {};
  private mark: Mark | undefined;
  private readonly names = new Map<string, string>();
  private readonly spellings = new Map<string, string>();

  /** `meanings` are the columns that the reader has a use for. `head` is the start of the file's text. */
  constructor(
    readonly header: Header,
    readonly reading: Reading,
    meanings: readonly Column[],
    head = "",
  ) {
    const { columns = {}, units = {}, decimal } = reading.options;
    for (const [option, given] of Object.entries({ columns, units })) {
      const stray = Object.keys(given).find((column) => !meanings.includes(column as Column));
      if (stray) throw reading.error(`${option}: this table has no use for ${stray}; ${suggestion(stray, meanings)}`);
    }
    for (const [column, name] of Object.entries(columns)) {
      if (name === "none" || (name === "row" && column === "node")) continue;
      const at = placeOf(header.titles, name);
      if (at >= 0 && (at < header.titles.length || header.titles.length === 0)) continue;
      const remedy = header.titles.length > 0 ? suggestion(`${name}`, header.titles) : "give its number, from 1";
      throw reading.error(`columns: there is no column ${quote(`${name}`)} for ${column}; ${remedy}`);
    }
    for (const column of meanings) this.columns[column] = header.columns[column]?.[0];
    const lines = head.split("\n");
    const above = lines[header.line - 2] ?? "";
    const unitsAbove = above.startsWith("#") ? (cellsOf(above.slice(1), header.delimiter) ?? []) : [];
    const hasUnits = unitsAbove.length === header.titles.length && unitsAbove.some((cell) => UNIT.test(cell));
    this.takeUnits(hasUnits ? unitsAbove : []);
    this.mark = decimal ?? (head ? this.markIn(lines.slice(header.line, -1)) : "point");
  }

  /** Makes each row the current one in turn. */
  async eachRow(file: TextFile, visit: () => void): Promise<void> {
    const { delimiter, titles, line: headerLine, tag } = this.header;
    const used = Object.values(this.columns).flatMap((place) => place?.at ?? []);
    let begun = "";
    let start = 0;
    let width = 0;
    await file.lines((text, line, ended, whole) => {
      if (line <= headerLine || (!begun && COMMENT.test(whole)) || (tag && !text.startsWith(tag + delimiter))) return;
      if (!begun) start = line;
      const cells = cellsOf(begun + whole, delimiter);
      begun = cells ? "" : `${begun}${whole} `;
      this.row = { cells: cells ?? [], line: start };
      if (begun.length > LONGEST_ROW) throw this.error("a quotation mark is not closed");
      if (!cells?.some(Boolean) || used.every((at) => cells[at] === titles[at])) return;
      if (titles.length > 0 && cells.slice(titles.length).some(Boolean)) {
        throw this.error(`${cells.length} cells under ${titles.length} titles; put quotes around a cell with a comma`);
      }
      const first = width === 0;
      const isCut = !ended && cells.length < width && cells.length < titles.length;
      width = Math.min(width || Infinity, cells.length);
      const filled = cells.filter(Boolean);
      if (first && !/\d/.test(whole) && filled.some((cell) => UNIT.test(cell))) this.takeUnits(cells);
      else if (filled.length === 1) this.reading.skip("a row with only one cell", line);
      else if (TOTAL.test(filled[0] as string) && !this.text("node") && !this.text("to"))
        this.reading.skip("a row of totals", line);
      else if (isCut && this.lacksPosition(cells)) this.reading.skip("the last row, which is cut short", line);
      else visit();
    });
    if (begun) throw this.error("a quotation mark is not closed");
  }

  /** Warns of the columns that were given no meaning, and refuses a unit for a column that is not there. */
  finish(): void {
    const absent = Object.keys(this.reading.options.units ?? {}).find((column) => !this.has(column as Column));
    if (absent) throw this.reading.error(`units: there is no column for ${absent}; leave it out, or see columns`);
    const unused = this.unused.filter((at) => this.header.titles[at]).map((at) => this.title(at));
    if (unused.length > 0)
      this.reading.warn(`these columns are not used: ${listOf(unused)}`, this.header.line || undefined);
  }

  /** The places of the columns that have no meaning. */
  get unused(): number[] {
    const used = new Set(Object.values(this.columns).map((place) => place?.at));
    const { titles, tag } = this.header;
    return [...(titles.length > 0 ? titles : this.row.cells).keys()].filter(
      (at) => !used.has(at) && !(tag && at === 0),
    );
  }

  /** A column as messages name it: its title in quotes, or else its number. */
  title(column: Column | number): string {
    const at = typeof column === "number" ? column : (this.columns[column]?.at ?? -1);
    return this.header.titles[at] ? quote(this.header.titles[at]) : `${at + 1}`;
  }

  has(column: Column): boolean {
    return this.columns[column] !== undefined;
  }

  /** Whether the user has said where this column is, or that there is none. */
  isGiven(column: Column): boolean {
    return this.reading.options.columns?.[column] !== undefined;
  }

  /** Empty if there is no such column. */
  text(column: Column): string {
    const place = this.columns[column];
    return (place && this.row.cells[place.at]) ?? "";
  }

  /** The name of the node in a cell. Programs that hold ids as floats write 7 as 7.0. */
  name(column: Column): string {
    const id = this.text(column);
    const known = this.names.get(id);
    if (known !== undefined) return known;
    if (!id) throw this.error(`${column} is empty`);
    const name = nameOf(id.normalize().replace(/^(0|[1-9]\d*)[.,]0$/, "$1"));
    const other = this.spellings.get(name.toLowerCase()) ?? name;
    if (other !== name)
      throw this.error(`${quote(name)} and ${quote(other)} differ only in case; spell a node one way`);
    this.spellings.set(name.toLowerCase(), name);
    this.names.set(id, name);
    return name;
  }

  /** The node that a cell names, in the reading's list. */
  node(column: Column): number {
    return this.reading.node(this.name(column), this.row.line);
  }

  /** The unit of the current cell, or else of its column. */
  unit(column: Column): string {
    return NUMERIC.exec(this.text(column))?.[2]?.trim() || (this.columns[column]?.unit ?? "");
  }

  /** The current cell in the base unit. `unit` stands in place of the column's, and `text` of the cell. */
  quantity(
    column: Column,
    dimension: Dimension,
    bounds?: Bounds,
    unit = this.columns[column]?.unit ?? "",
    text = this.text(column),
  ): number {
    if (!text) throw this.error(`${column} is empty`);
    // Nearly every cell of a big file is a bare number, which needs none of what follows.
    const isBare = !bounds && !unit && (this.mark === "point" || !text.includes("."));
    const bare = isBare ? numberOf(text) : Number.NaN;
    if (!Number.isNaN(bare)) return bare;
    const [, digits, own] = (text.length < 100 && NUMERIC.exec(text)) || [];
    const written =
      digits === undefined ? text : `${this.plain(digits.trim().replace("−", "-"), column)}${own?.trim() || unit}`;
    const value = parseQuantity(dimension, written, bounds);
    const recased = typeof value === "string" ? parseQuantity(dimension, written.toLowerCase(), bounds) : value;
    if (typeof recased === "string") {
      const isOfUnit = digits !== undefined && !own && /unknown unit| is an? /.test(recased);
      throw this.error(`${column}: ${value}${isOfUnit ? "; the option units sets a column's unit" : ""}`);
    }
    // Nanoseconds since 1970 are the largest numbers that a real log holds.
    if (Math.abs(recased) > (column === "time" ? 1e19 : 1e18))
      throw this.error(`${column}: ${quote(text)} is too large`);
    return recased;
  }

  error(reason: string): Error {
    return this.reading.error(reason, this.row.line || undefined);
  }

  /** A logger that loses power stops in mid-row, perhaps in the middle of a number. */
  private lacksPosition({ length }: readonly string[]): boolean {
    const { x, y, latitude, longitude, time } = this.columns;
    return [x, y, latitude, longitude, time].some((place) => place && place.at >= length - 1);
  }

  /** From a row of units beside the titles. The user's go before both. */
  private takeUnits(cells: readonly string[]): void {
    for (const [column, places] of Object.entries(this.header.columns) as [Column, Place[]][]) {
      for (const place of places) {
        place.unit = unitOf(column, this.reading.options.units?.[column] ?? cells[place.at] ?? "") || place.unit;
      }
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

  private markIn(lines: readonly string[]): Mark | undefined {
    const numeric = Object.entries(this.columns).flatMap(([column, place]) => (NUMBERS.test(column) && place) || []);
    const { delimiter, tag = "" } = this.header;
    for (const text of lines) {
      const cells = text.startsWith("#") || !text.startsWith(tag) ? [] : (cellsOf(text, delimiter) ?? []);
      for (const { at } of numeric) {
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
