import type { Reading } from "../reading.ts";
import { momentOf } from "../text/dates.ts";
import { spacedNumberOf } from "../text/numbers.ts";
import type { Column, TraceOptions } from "../trace.ts";
import { cellsOf, DELIMITERS, type Header, headerOf } from "./header.ts";
import { setting } from "./table.ts";

type Layout = NonNullable<TraceOptions["columns"]>;

interface Start {
  readonly delimiter: string;
  readonly rows: readonly (readonly string[])[];
  /** That of the first row. */
  readonly line: number;
}

/** The first rows of a file, below any comments. */
export function startOf(head: string): Start {
  const lines = head.split("\n", 200).map((text) => (text.startsWith("#") || text.length > 20_000 ? "" : text));
  const filled = lines.filter((text) => text.trim());
  const first = filled.find((text) => /\d/.test(text)) ?? "";
  const delimiter = [";", "\t", ...DELIMITERS].find((one) => first.includes(one)) ?? ",";
  return {
    delimiter,
    rows: filled.map((text) => cellsOf(text, delimiter) ?? []),
    line: lines.indexOf(filled[0] ?? "") + 1,
  };
}

/**
 * For a file with no titles that are known. The columns are where the user says, and failing that in `order`. A first
 * row with no numbers is still a row of titles.
 */
export function numberedHeader(head: string, reading: Reading, order: readonly Column[] | Layout): Header {
  const { delimiter, rows, line } = startOf(head);
  const given = reading.options.columns ?? {};
  const isTitles =
    Object.keys(given).length > 0 &&
    !rows[0]?.some((cell) => /^[-+]?[\d.,]+$/.test(cell)) &&
    rows[1]?.some((cell) => /^[-+]?[\d.,]+$/.test(cell));
  if (isTitles) return headerOf(rows[0] ?? [], delimiter, line, given);
  const width = rows.reduce((most, { length }) => Math.max(most, length), 0);
  const usual: Layout = Array.isArray(order)
    ? Object.fromEntries(order.slice(0, width).map((column, at) => [column, at + 1]))
    : order;
  const isPlaced = Object.values(given).some((name) => typeof name === "number");
  return headerOf([], delimiter, 0, isPlaced ? given : { ...usual, ...given });
}

/** A layout with a column of dates, which T-Drive's taxis have: id, date and time, longitude, latitude. */
export function datedLayout({ rows }: Start): { layout: Layout; isCertain: boolean } | undefined {
  // The head may end within its last row.
  const whole = rows.length > 2 ? rows.slice(0, -1) : rows;
  const holds = (at: number, test: (cell: string) => unknown): boolean => whole.every((cells) => test(cells[at] ?? ""));
  const first = [0, 1, 2].find((at) => holds(at, (cell) => momentOf(cell)?.date));
  if (first === undefined || whole.length === 0) return undefined;
  const last = holds(first + 1, (cell) => cell.includes(":")) ? first + 1 : first;
  const pair = first === 2 ? 0 : last + 1;
  if (!whole.every(({ length }) => length === Math.max(last + 1, pair + 2))) return undefined;
  const [a = [], b = []] = [pair, pair + 1].map((at) => whole.map((cells) => Math.abs(spacedNumberOf(cells[at]))));
  if ([...a, ...b].some(Number.isNaN)) return undefined;
  const when: Layout = { ...(first === 1 && { node: 1 }), ...(last > first && { date: first + 1 }), time: last + 1 };
  const isAngles =
    [...a, ...b].every((value) => value <= 180) && whole.some((cells) => /[.,]\d{3}/.test(cells[pair] ?? ""));
  const isLongitude = (values: readonly number[]): boolean => values.some((value) => value > 90);
  const isCertain = isAngles && isLongitude(a) !== isLongitude(b);
  if (first === 2 && !isCertain) return undefined;
  if (!isAngles) return { layout: { ...when, x: pair + 1, y: pair + 2 }, isCertain };
  const [longitude, latitude] = isLongitude(b) ? [pair + 2, pair + 1] : [pair + 1, pair + 2];
  return { layout: { ...when, longitude, latitude }, isCertain };
}

/** The columns of a position log with no header: time, node, x, y and z, unless its values show otherwise. */
export function positionLayout(head: string, reading: Reading): readonly Column[] | Layout {
  const start = startOf(head);
  if (Object.values(reading.options.columns ?? {}).some((name) => name !== "none" && name !== "row")) return {};
  const dated = datedLayout(start);
  if (dated?.layout.longitude && !dated.isCertain) {
    const { longitude, latitude = 0 } = dated.layout;
    const swapped = setting("columns", { ...dated.layout, longitude: latitude, latitude: longitude });
    reading.warn(`the longitude is taken to come before the latitude, as in T-Drive; if it does not, set ${swapped}`);
  }
  if (dated) return dated.layout;
  const isName = (cell = ""): boolean =>
    !/^[-+]?\d*[.,]\d*[1-9]|^\d{10}(?:\d{3})*$|\d:\d\d:\d\d$|^\d{4}-\d\d-\d\d/.test(cell) || /(?:[.:].*){3}/.test(cell);
  const rows = start.rows.slice(0, start.rows.length > 2 ? -1 : undefined).filter(({ length }) => length > 1);
  if (rows.every((cells) => cells.length >= 4 && cells.length <= 5 && isName(cells[1])))
    return ["time", "node", "x", "y", "z"];
  const example = setting("columns", { node: 1, time: 2, latitude: 3, longitude: 4 });
  throw reading.error(
    `the file has no header, and its columns are not time, node, x, y; number them, as in ${example}`,
  );
}
