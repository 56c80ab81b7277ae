import type { TraceOptions } from "../trace.ts";
import { DAY, elapsedOf, instantOf, midnightOf } from "./clock.ts";

export type DateOrder = NonNullable<TraceOptions["dates"]>;

/** A time as people write it. Which of a date's numbers is the month may show only from the file's other dates. */
export interface Moment {
  /** For `midnightIn`. Absent from a time of day. */
  readonly date?: string | undefined;
  /** Since that date's midnight in UTC. */
  readonly seconds: number;
}

/** 1 January 1970 among a spreadsheet's serial dates, which count days. */
export const SERIAL_1970 = 25_569;

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
/** Hours east of Greenwich. */
const ZONES = new Map(
  Object.entries({
    ...{ z: 0, ut: 0, utc: 0, gmt: 0, wet: 0, west: 1, bst: 1, cet: 1, cest: 2, eet: 2, eest: 3, msk: 3, jst: 9 },
    ...{ est: -5, edt: -4, cst: -6, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7, aest: 10, aedt: 11 },
  }),
);
const CLOCK =
  /(?:^|(?<=[\sT_,-]))(\d\d?):(\d\d?)(?::(\d\d?(?:[.,]\d*)?))?(?: ?([ap])\.?m\b\.?)?(?: ?([a-z]{1,4})\b)?(?: ?([-+])(\d\d?):?(\d\d)?\b)?/i;
const COMPACT = /^((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)[-T _]?(\d\d)[-_.]?(\d\d)[-_.]?(\d\d(?:\.\d+)?Z?)$/;
const WEEKDAY = /\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|\bat\b|\(.*\)|(?<=\d)(?:st|nd|rd|th)\b|(?<=\d)T$/gi;

/** Undefined unless the text is a date, a time of day with its seconds, or both. */
export function momentOf(written: string): Moment | undefined {
  const instant = instantOf(written);
  if (!Number.isNaN(instant)) return { date: "1970-1-1", seconds: instant };
  const elapsed = elapsedOf(written);
  if (!Number.isNaN(elapsed)) return { seconds: elapsed };
  if (written.length > 100) return undefined;
  const text = written.replace(COMPACT, "$1-$2-$3 $4:$5:$6").replace(/\s+/g, " ");
  const clock = CLOCK.exec(text);
  if (!clock) {
    const date = /^[-+]?\d*[.,]?\d*(?:e[-+]?\d+)?$/i.test(text) ? undefined : dateOf(text);
    return date === undefined ? undefined : { date, seconds: 0 };
  }
  const [found, hour, minute, second, half, name, sign, zoneHour = 0, zoneMinute = 0] = clock;
  const named = name === undefined ? 0 : ZONES.get(name.toLowerCase());
  const seconds = Number(second?.replace(",", ".") ?? 0);
  if (named === undefined || Number(hour) > (half ? 12 : 24) || Number(minute) > 59 || seconds >= 61) return undefined;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hour);
  const zone = sign ? (sign === "-" ? -1 : 1) * (Number(zoneHour) + Number(zoneMinute) / 60) : named;
  const time = (hours - zone) * 3600 + Number(minute) * 60 + seconds;
  const rest = text.replace(found, " ").trim();
  // With no date, 10:30 may be hours and minutes, or minutes and seconds.
  if (!rest) return second === undefined && !half ? undefined : { seconds: (time + DAY) % DAY };
  const date = dateOf(rest);
  return date === undefined ? undefined : { date, seconds: time };
}

/** Three numbers, which start with a year of four digits unless their order is open. */
function dateOf(text: string): string | undefined {
  if (/^\d{5}$/.test(text)) return new Date((Number(text) - SERIAL_1970) * DAY * 1000).toISOString().slice(0, 10);
  const spaced = text.replace(WEEKDAY, " ").replace(/^((?:19|20)?\d\d)(\d\d)(\d\d)$/, "$1 $2 $3");
  const parts = spaced
    .toLowerCase()
    .split(/[-\s/.,:_]+/)
    .filter(Boolean);
  const numbers = parts.filter((part) => /^(?:\d\d?|\d{4})$/.test(part));
  if (parts.length !== 3) return undefined;
  if (numbers.length === 3) return numbers.join(/^\d\d?\.\d\d?\.\d{4}/.test(text) ? "." : "-");
  const month = MONTHS.findIndex((name) => parts.some((part) => part.startsWith(name))) + 1;
  if (month === 0 || numbers.length !== 2) return undefined;
  const [day, year] = numbers[0]?.length === 4 ? numbers.reverse() : numbers;
  return `${yearOf(Number(year))}-${month}-${day}`;
}

function yearOf(year: number): number {
  return year >= 100 ? year : year + (year < 70 ? 2000 : 1900);
}

/** Seconds since 1970 at the start of a moment's date, or NaN if it is no date in that order. */
export function midnightIn(date: string, order: DateOrder): number {
  const [a = 0, b = 0, c = 0] = date.split(/[-.]/).map(Number);
  if (a >= 100 || order === "year-first") return midnightOf(yearOf(a), b, c);
  return order === "day-first" ? midnightOf(yearOf(c), b, a) : midnightOf(yearOf(c), a, b);
}

/** The orders that fit all these dates. Where dots stand between the numbers, the day is first. */
export function ordersOf(dates: readonly string[]): DateOrder[] {
  const orders: DateOrder[] = dates.some((date) => date.includes("."))
    ? ["day-first"]
    : ["day-first", "month-first", "year-first"];
  return orders.filter((order) => dates.every((date) => !Number.isNaN(midnightIn(date, order))));
}
