import type { Column, TraceOptions } from "../trace.ts";
import { keyOf, meaningOf, unitInTitle } from "./titles.ts";

/** Where a column is, and the unit that its title gives, as in "time (ms)". */
export interface Place {
  readonly at: number;
  unit: string;
}

export interface Header {
  /** The last line before the rows. */
  readonly line: number;
  readonly delimiter: string;
  /** Empty in a file that has none. */
  readonly titles: readonly string[];
  /** For each meaning, the columns that may have it, the likeliest first. */
  readonly columns: Partial<Record<Column, Place[]>>;
  /** In a log that mixes several kinds of record, the first cell of those that this header describes. */
  readonly tag?: string | undefined;
}

type Given = TraceOptions["columns"];

export const DELIMITERS = [",", ";", "\t", "|", " "] as const;
/** ArduPilot's text log declares each kind of record in a line of its own. */
const GPS_FORMAT = /^FMT, *\d+, *\d+, *GPS, *\w+, *(.*)$/m;

export function hasPositions({ columns: { x, y, latitude, longitude } }: Header): boolean {
  return Boolean((x && y) || (latitude && longitude));
}

export function isMovement(header: Header): boolean {
  return hasPositions(header) && Boolean(header.columns.time);
}

export function hasEnds({ columns }: Header): boolean {
  return Boolean(columns.from && columns.to);
}

/** The first line that fits, below any titles and notes. */
export function findHeader(head: string, fits: (header: Header) => boolean, given?: Given): Header | undefined {
  const declared = GPS_FORMAT.exec(head)?.[1]?.split(/ *, */);
  const flight = declared && { ...headerOf(["GPS", ...declared], ",", 0, given), tag: "GPS" };
  if (flight && fits(flight)) return flight;
  const whole = head.split("\n", 200);
  const lines = whole.map((text) => (text.length < 20_000 ? text.replace(/^\s*#+ */, "") : ""));
  // Spaces come last, since a title such as "Flows from A to B" is made of words too.
  for (const delimiters of [DELIMITERS.slice(0, -1), [" "]]) {
    for (const [index, text] of lines.entries()) {
      for (const delimiter of delimiters) {
        const titles = cellsOf(text, delimiter) ?? [];
        if (titles.length < 2 || titles.filter((title) => /^[-+.]?\d/.test(title)).length > titles.length - 2) continue;
        const header = headerOf(titles, delimiter, index + 1, given);
        if (!fits(header) || (delimiter === " " && !isSpacedHeader(header, lines[index + 1] ?? ""))) continue;
        const isTagged =
          text !== whole[index] && head.includes(`\n${titles[0]}${delimiter}`) && !isRepeated(head, text);
        return isTagged && titles[0] ? { ...header, tag: titles[0] } : header;
      }
    }
  }
  return undefined;
}

function isRepeated(head: string, titles: string): boolean {
  return head.includes(`\n${titles}`);
}

function isSpacedHeader({ titles, columns }: Header, next: string): boolean {
  const below = cellsOf(next, " ") ?? [];
  const isAboveRow = below.length === titles.length && below.filter((cell) => /\d/.test(cell)).length >= 2;
  return isAboveRow || Object.keys(columns).length >= titles.length - 1;
}

/** What the user has said of the columns goes before what their titles say. */
export function headerOf(titles: readonly string[], delimiter: string, line: number, given: Given = {}): Header {
  const columns: Header["columns"] = {};
  const named = Object.entries(given).map(([column, name]) => [column as Column, placeOf(titles, name)] as const);
  const meanings = titles
    .flatMap((title, at) => {
      const meaning = meaningOf(title);
      return meaning && !named.some(([column, place]) => place === at || column === meaning.column)
        ? { ...meaning, at }
        : [];
    })
    .sort((a, b) => a.rank - b.rank);
  for (const { column, at, unit } of meanings) columns[column] = [...(columns[column] ?? []), { at, unit }];
  for (const [column, at] of named) {
    if (at >= 0) columns[column] = [{ at, unit: unitInTitle(column, titles[at] ?? "") }];
  }
  return { line, delimiter, titles, columns };
}

/** A column is named by its title, or by its number from 1. */
export function placeOf(titles: readonly string[], name: string | number): number {
  if (typeof name === "number") return name - 1;
  if (name === "none" || name === "row") return -1;
  return titles.includes(name) ? titles.indexOf(name) : titles.findIndex((title) => keyOf(title) === keyOf(name));
}

/**
 * The trimmed cells of a row (RFC 4180), or undefined if a quoted cell goes on past its end. csv-parse is not used: it
 * takes ten times as long to split a log, and it refuses text after a closing quotation mark, as in `"Car" 2`.
 */
export function cellsOf(text: string, delimiter: string): string[] | undefined {
  const row = delimiter === " " ? text.trim().replace(/\s+/g, " ") : text;
  if (!row.includes('"')) return row.split(delimiter).map((cell) => cell.trim());
  const cells: string[] = [];
  for (let at = 0; at <= row.length; ) {
    while (row[at] === " ") at++;
    let quoted = "";
    if (row[at] === '"') {
      let close = row.indexOf('"', at + 1);
      while (close >= 0 && row[close + 1] === '"') close = row.indexOf('"', close + 2);
      if (close < 0) return undefined;
      quoted = row.slice(at + 1, close).replaceAll('""', '"');
      at = close + 1;
    }
    const next = row.indexOf(delimiter, at);
    const end = next < 0 ? row.length : next;
    cells.push((quoted + row.slice(at, end)).trim());
    at = end + 1;
  }
  return cells;
}
