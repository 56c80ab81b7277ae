import { type Moment, midnightIn, momentOf, ordersOf } from "../text/dates.ts";
import { quote } from "../text/numbers.ts";
import type { Column } from "../trace.ts";
import { type Fixes, quantile } from "./fixes.ts";
import type { Place } from "./header.ts";
import { type Row, setting, type Table } from "./table.ts";
import { keyOf, unitInTitle, unitOf } from "./titles.ts";

/** How a column writes its times. */
export type Notation = "date" | "clock" | "number";

/** Units that are worked out once all rows are read, and not cell by cell. */
const OF_WHOLE_COLUMN = ["serial", "hhmmss"];
const PARTS = ["year", "month", "day", "hour", "minute"] as const;
const HHMMSS = /^([01]\d|2[0-3])([0-5]\d)([0-5]\d(?:\.\d+)?)$/;
/** A receiver that has not yet heard the date counts from 1970 or, as GPS does, from January 1980. */
const NEVER_SET = Date.UTC(1980, 1) / 1000;

/** Finds the column of a position log that holds its times, and reads it. */
export class TimeColumn {
  notation: Notation = "number";
  /** Whether cells bring their own unit, as in "10 ms". */
  hasUnitsInCells = false;
  /** Another column's dates at two rows, beside this column's numbers there. */
  witness: { readonly title: string; readonly pairs: readonly (readonly [number, number])[] } | undefined;
  private isCompact = false;
  private readonly dates = new Map<string, number>();

  /** Leaves the table without a column `time` if it has no times. */
  constructor(
    private readonly table: Table,
    private readonly sample: readonly Row[],
  ) {
    const { columns } = table;
    const candidates = this.candidates();
    const titled = columns.time && keyOf(table.header.titles[columns.time.at] ?? "");
    const inParts = columns.hour && columns.minute && (!titled || /^sec/.test(titled) || table.isGiven("hour"));
    if (!inParts) for (const part of PARTS) columns[part] = undefined;
    if (inParts) {
      this.notation = this.moment()?.date ? "date" : "clock";
      return;
    }
    const usable = candidates.filter((place) => this.notationAt(place));
    const varying = usable.filter(({ at }) => sample.some(({ cells }) => cells[at] !== sample[0]?.cells[at]));
    const [first = columns.time] = varying.length > 0 ? varying : usable;
    const dated = varying.find((place) => this.notationAt(place) === "date");
    const chosen = first && this.notationAt(first) === "clock" ? (dated ?? first) : first;
    if (chosen && this.notationAt(chosen) === "number") this.findWitness(chosen, varying);
    this.notation = (chosen && this.notationAt(chosen)) ?? "number";
    columns.time = chosen;
    if (this.notation !== "date" || momentOf(this.cell(sample[0], chosen))?.date) columns.date = undefined;
  }

  get exists(): boolean {
    return this.table.has("time") || this.table.has("hour");
  }

  get unit(): string {
    return this.table.columns.time?.unit ?? "";
  }

  /** The columns, as messages name them. */
  get title(): string {
    const used = (["date", ...PARTS, "time"] as Column[]).filter((column) => this.table.has(column));
    return `column${used.length > 1 ? "s" : ""} ${used.map((column) => this.table.title(column)).join(", ")}`;
  }

  /** Adds the current row's time. */
  read(fixes: Fixes): void {
    const { table, notation } = this;
    const text = table.text("time");
    if (notation === "number" && !/.[:/]|\d-\d\d?-/.test(text)) {
      this.hasUnitsInCells ||= /[a-z]$/i.test(text);
      fixes.time.push(table.quantity("time", "time", undefined, OF_WHOLE_COLUMN.includes(this.unit) ? "" : this.unit));
      return;
    }
    const moment = this.moment();
    if (notation !== "date" && moment && !moment.date) fixes.time.push(moment.seconds);
    else if (notation === "clock" && !moment && !text.includes(":")) fixes.time.push(table.quantity("time", "time"));
    else if (!moment && !/^[\d.]+$/.test(text)) {
      const forms = "write seconds, H:MM:SS or 2024-12-31 23:59:00";
      throw table.error(
        text ? `time: ${quote(text)} is not in a form that can be read only one way; ${forms}` : "time is empty",
      );
    } else if (moment?.date === undefined || notation !== "date")
      throw table.error("some times are dates and others are not");
    else {
      if (!this.dates.has(moment.date)) this.dates.set(moment.date, this.dates.size);
      fixes.time.push(moment.seconds);
      fixes.date.push(this.dates.get(moment.date) as number);
    }
  }

  /** Turns dates into seconds since 1970, and says in which order their numbers were read, if that matters. */
  settleDates(fixes: Fixes): string {
    const { reading } = this.table;
    const all = [...this.dates.keys()];
    const dates = [...new Set(fixes.date)].map((at) => all[at] as string);
    const given = reading.options.dates;
    const orders = given ? [given] : ordersOf(dates);
    const [order = "day-first"] = orders;
    const lineOf = (date: string): number | undefined => fixes.line[fixes.date.indexOf(all.indexOf(date))];
    const wrong = dates.find((date) => Number.isNaN(midnightIn(date, order)));
    if (wrong)
      throw reading.error(
        `${quote(wrong)} is not a date in the order of the others; see the option dates`,
        lineOf(wrong),
      );
    // Within one file only the days between the dates matter. Several files line up by the dates themselves.
    const isAlone = reading.files.length === 1 || reading.options.align === "start";
    const days = (one: typeof order): string =>
      dates.map((date) => midnightIn(date, one) - (isAlone ? midnightIn(dates[0] as string, one) : 0)).join();
    if (orders.some((other) => days(other) !== days(order))) {
      const open = dates.find((date) => !/^\d{4}/.test(date)) as string;
      throw reading.error(
        `dates such as ${quote(open)} can be read in more than one way; set dates to ${orders.join(" or ")}`,
        lineOf(open),
      );
    }
    const midnights = all.map((date) => midnightIn(date, order));
    fixes.time = fixes.time.map((seconds, row) => seconds + (midnights[fixes.date[row] as number] as number));
    dropUnsetClocks(fixes, NEVER_SET, this.table);
    return orders.length === 1 && dates.some((date) => !/^\d{4}/.test(date)) ? `dates, ${order}` : "dates";
  }

  /** By title, and then any column of dates or with "time" in its title. */
  private candidates(): Place[] {
    const { table, sample } = this;
    const { columns, titles } = table.header;
    if (table.isGiven("time")) return columns.time ?? [];
    const others = table.unused
      .filter((at) => !columns.time?.some((place) => place.at === at))
      .map((at) => ({
        at,
        unit: unitOf("time", table.reading.options.units?.time ?? "") || unitInTitle("time", titles[at] ?? ""),
      }));
    const dated = [...(columns.date ?? []), ...others].filter((place) => momentOf(this.cell(sample[0], place)));
    if (columns.time) return [...columns.time, ...dated.filter((place) => this.cell(sample[0], place).includes(":"))];
    // A list of fixed nodes may well say when each was installed.
    const names = new Set(sample.map((row) => this.cell(row, table.columns.node)));
    if (names.size === sample.length && ![...names].every((name) => /^\d*$/.test(name))) return [];
    const timed = others.filter(({ at }) => /time/i.test(titles[at] ?? ""));
    if (dated.length + timed.length === 0 && columns.date) return columns.date;
    if (dated.length === 0 && timed[0]) {
      const [title, name] = [table.title(timed[0].at), titles[timed[0].at] as string];
      throw table.reading.error(
        `if column ${title} holds the times, set ${setting("columns", { time: name })}; if not, set it to none`,
      );
    }
    return dated.toSorted(
      (a, b) => Number(this.cell(sample[0], b).includes(":")) - Number(this.cell(sample[0], a).includes(":")),
    );
  }

  /** That of most of the sample's cells. It makes `place` the table's time column. */
  private notationAt(place: Place): Notation | undefined {
    const { table } = this;
    table.columns.time = place;
    const stride = Math.ceil(this.sample.length / 50);
    const rows = this.sample.filter((_, at) => at % stride === 0);
    this.isCompact = table.has("date") && !place.unit && rows.every((row) => HHMMSS.test(this.cell(row, place)));
    const notations = rows.map((row): Notation | undefined => {
      table.row = row;
      const moment = this.moment();
      if (moment) return moment.date ? "date" : "clock";
      return /^[-+−]?[.,]?\d[^:/]*$/.test(table.text("time")) ? "number" : undefined;
    });
    const count = (notation: Notation): number => notations.filter((one) => one === notation).length;
    return (["number", "date", "clock"] as const).find((notation) => count(notation) >= rows.length / 2);
  }

  private findWitness(chosen: Place, others: readonly Place[]): void {
    for (const place of others.filter((other) => other !== chosen)) {
      const pairs = this.sample.flatMap((row): [number, number][] => {
        const [own, text] = [Number(this.cell(row, chosen)), this.cell(row, place)];
        const moment = momentOf(text);
        const since1970 = [1, 1e3, 1e6, 1e9].map((per) => Number(text) / per).find(isSince1970);
        const instant = moment?.date ? midnightIn(moment.date, "day-first") + moment.seconds : since1970;
        return instant !== undefined && instant > NEVER_SET && !Number.isNaN(own) ? [[own, instant]] : [];
      });
      if (pairs.length >= 2) this.witness ??= { title: this.table.title(place.at), pairs };
    }
  }

  private moment(): Moment | undefined {
    const { table } = this;
    const part = (column: Column): string => table.text(column);
    if (table.has("hour")) {
      const date = table.has("year") ? `${part("year")}-${part("month")}-${part("day")}` : part("date");
      return momentOf(`${date} ${part("hour")}:${part("minute")}:${part("time") || "0"}`.trim());
    }
    const text = this.isCompact ? part("time").replace(HHMMSS, "$1:$2:$3") : part("time");
    const own = text.includes(":") || !table.has("date") || part("date") === text ? momentOf(text) : undefined;
    if (own?.date || !table.has("date") || !text.includes(":")) return own;
    // A spreadsheet may show a date with its midnight.
    return momentOf(`${part("date").replace(/[ T]0?0:00(?::00)?$/, "")} ${text}`);
  }

  private cell(row: Row | undefined, place: Place | undefined): string {
    return (place && row?.cells[place.at]) ?? "";
  }
}

/** Whether these are the seconds of a date from 1989 to 2100. */
export function isSince1970(seconds: number): boolean {
  return seconds > 6e8 && seconds < 4.1e9;
}

export function dropUnsetClocks(fixes: Fixes, before: number, { reading }: Table): void {
  if (quantile(fixes.time, 0.9) < 2 * before) return;
  fixes.drop(
    (row) => (fixes.time[row] as number) < before,
    (line) => reading.skip("a row from before the logger's clock was set", line),
  );
}
