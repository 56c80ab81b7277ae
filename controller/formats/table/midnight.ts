import { DAY } from "../text/clock.ts";
import { type Fixes, rangeOf } from "./fixes.ts";
import type { Table } from "./table.ts";

const HALF_DAY = DAY / 2;

/**
 * Makes times of day go on counting where a node's rows pass midnight, and says whether any do. `within` is the longest
 * gap across midnight that is believed.
 */
export function passMidnights(fixes: Fixes, table: Table, within = HALF_DAY): boolean {
  const [least, most] = rangeOf(fixes.time);
  if (least < 0 || most >= DAY || most - least < DAY - within) return false;
  const groups = fixes.byNode();
  const passed = groups.filter((rows) => unwrap(fixes, rows, table, within));
  const start = fixes.time[passed[0]?.[0] ?? -1];
  if (start === undefined) return false;
  // A node that is first logged after midnight has no drop of its own to show it.
  const end = passed.reduce((last, rows) => Math.max(last, rangeOf(timesOf(fixes, rows))[1]), start);
  const first = passed.reduce((earliest, rows) => Math.min(earliest, rangeOf(timesOf(fixes, rows))[0]), start);
  const unwrapped = new Set(passed);
  for (const rows of groups.filter((one) => !unwrapped.has(one))) {
    const time = fixes.time[rows[0] as number] as number;
    const away = (days: number): number => Math.max(first - (time + days * DAY), time + days * DAY - end, 0);
    if (away(1) < away(0)) for (const row of rows) fixes.time[row] = (fixes.time[row] as number) + DAY;
  }
  return true;
}

function timesOf(fixes: Fixes, rows: readonly number[]): number[] {
  return rows.map((row) => fixes.time[row] as number);
}

function unwrap(fixes: Fixes, rows: readonly number[], table: Table, within: number): boolean {
  const times = timesOf(fixes, rows);
  const steps = times.slice(1).map((time, at) => time - (times[at] as number));
  const isWrap = (step: number): boolean => Math.abs(step) > DAY - within;
  if (!steps.some(isWrap) || steps.every((step) => step >= 0)) return false;
  const ahead = steps.filter((step) => (isWrap(step) ? step < 0 : step > 0)).length;
  const back = steps.filter((step) => (isWrap(step) ? step > 0 : step < 0)).length;
  const isForward = steps.every((step) => step >= 0 || isWrap(step));
  if (!isForward && Math.min(ahead, back) > 0.1 * (ahead + back)) {
    const sorted = times.toSorted((a, b) => a - b);
    if (!sorted.some((time, at) => at > 0 && isWrap(time - (sorted[at - 1] as number)))) return false;
    throw table.reading.error(
      "the times of day are out of order, and may pass midnight; sort the rows, or add their dates",
    );
  }
  let day = 0;
  const days = [0, ...steps.map((step) => (day -= isWrap(step) && !(isForward && step > 0) ? Math.sign(step) : 0))];
  const [earliest] = rangeOf(days);
  for (const [at, row] of rows.entries())
    fixes.time[row] = (times[at] as number) + ((days[at] as number) - earliest) * DAY;
  return true;
}
