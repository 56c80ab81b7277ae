import { LIMITS } from "../../base/limits.ts";
import type { Recording } from "../movement/recordings.ts";
import { DAY } from "../text/clock.ts";
import { SERIAL_1970 } from "../text/dates.ts";
import { type Fixes, isFinerThan, quantile, rangeOf } from "./fixes.ts";
import { passMidnights } from "./midnight.ts";
import { setting, type Table } from "./table.ts";
import { dropUnsetClocks, isSince1970, type TimeColumn } from "./time-column.ts";
import { autopilotOf, keyOf } from "./titles.ts";

export interface Timing {
  readonly clock: Recording["clock"];
  /** What was decided, and why. */
  readonly reason: string;
  /** Set where only the size of the numbers speaks for the unit, so that the speeds must agree with it. */
  readonly guess?: "seconds" | "since 1970" | "serial";
}

const PER_SECOND = [
  { unit: "s", name: "seconds", per: 1 },
  { unit: "ms", name: "milliseconds", per: 1e3 },
  { unit: "us", name: "microseconds", per: 1e6 },
  { unit: "ns", name: "nanoseconds", per: 1e9 },
] as const;

/** Turns the times into seconds, by all that can be told without the positions. */
export function settleTimes(fixes: Fixes, column: TimeColumn, table: Table): Timing {
  const { reading } = table;
  if (column.notation !== "date" && reading.options.dates)
    throw reading.error("dates does not apply, since the times have no dates; leave it out");
  if (column.notation !== "number" && reading.options.units?.time)
    throw reading.error("units: the times are not plain numbers; leave their unit out");
  if (column.notation === "date") return { clock: "date", reason: column.settleDates(fixes) };
  if (column.notation === "clock") return timesOfDay(fixes, table, "H:MM:SS");
  if (column.unit === "serial") return serialDates(fixes);
  if (column.unit === "hhmmss" || (!column.unit && isHhmmss(fixes))) {
    const wrong = fixes.time.findIndex((time) => Number.isNaN(secondsOf(time)));
    if (wrong >= 0) throw reading.error(`time: ${fixes.time[wrong]} is not a time of day as hhmmss`, fixes.line[wrong]);
    fixes.time = fixes.time.map(secondsOf);
    return timesOfDay(fixes, table, "hhmmss");
  }
  const since1970 = PER_SECOND.find(({ per }) => isSince1970(quantile(fixes.time, 0.9) / per));
  if (since1970 && fixes.length >= 10) dropUnsetClocks(fixes, 1, table);
  if (column.unit || column.hasUnitsInCells) {
    const { name = column.unit || "the units of its cells", per } =
      PER_SECOND.find(({ unit }) => unit === column.unit) ?? {};
    return anchored(fixes, column, table, per, `in ${name}`);
  }
  const divide = (per: number): void => {
    if (per > 1) fixes.time = fixes.time.map((time) => time / per);
  };
  const witnessed = witnessedUnit(column);
  const isPx4 =
    autopilotOf(table.header.titles) === "PX4" &&
    fixes.time.every(Number.isInteger) &&
    !(fixes.length > 1 && fixes.pace().step < 500);
  const known = witnessed ?? (isPx4 && (since1970?.per ?? 1) === 1 ? PER_SECOND[2] : undefined);
  if (known && (known !== since1970 || known.per === 1)) {
    divide(known.per);
    const why = witnessed ? `as column ${column.witness?.title} shows` : "as PX4 writes them";
    return anchored(fixes, column, table, known.per, `in ${known.name}, ${why}`);
  }
  if (since1970) {
    divide(since1970.per);
    // Seconds stay the file's own, which is what `window` and `shift` refer to.
    return {
      clock: since1970.per > 1 ? "date" : "own",
      reason: `in ${since1970.name} since 1970`,
      guess: "since 1970",
    };
  }
  if (mayBeSerial(fixes) && fixes.time.some((time) => isFinerThan(3, time))) {
    const [least, most] = rangeOf(fixes.time);
    const isWholeSeconds = fixes.time.every((time) => Math.abs(time * DAY - Math.round(time * DAY)) < 0.005);
    if (most - least < 1 || isWholeSeconds) return { ...serialDates(fixes), guess: "serial" };
  }
  const passes = passMidnights(fixes, table, 600);
  return { clock: "own", reason: passes ? "in seconds of the day, past midnight" : "in seconds", guess: "seconds" };
}

/** Refuses a unit that was only guessed, if another makes as much sense of the speeds. Positions must be in metres. */
export function confirmUnit(fixes: Fixes, { guess }: Timing, column: TimeColumn, table: Table): void {
  if (!guess || guess === "serial") return;
  const { step, speed } = fixes.pace();
  const [least, most] = rangeOf(fixes.time);
  const doubt = (why: string, likeliest: string, others: string): string =>
    `${column.title} has no unit, and ${why}; set ${setting("units", { time: likeliest })}, or ${others}`;
  const slowly = `nodes would move at ${Number(speed.toPrecision(2))} m/s, with ${Number(step.toPrecision(3))} s between rows`;
  if (guess === "since 1970") {
    // Microseconds since a logger started are as large as seconds since 1970, and its nanoseconds as milliseconds.
    if (step < 5000 || speed === 0 || speed > 4e-4) return;
    throw table.reading.error(doubt(`counted from 1970, ${slowly}`, "us", "s, ms or ns"));
  }
  if (mayBeSerial(fixes) && ((most > least && most - least < 1) || speed > 1000)) {
    throw table.reading.error(doubt("its numbers may be a spreadsheet's serial dates", "serial", "s"));
  }
  if (least >= 0 && most < 1 && speed > 1000)
    throw table.reading.error(doubt("its numbers may be parts of a day", "d", "s"));
  const isSlow = speed > 0 && speed < 0.1 && step >= 20;
  const isLong = most - least > LIMITS.seconds && speed === 0 && fixes.length > 2 * fixes.byNode().length;
  if (!isSlow && !isLong && !(speed > 0 && speed < 0.35 && step >= 100)) return;
  const likeliest =
    PER_SECOND.find(({ per }) => per > 1 && (speed > 0 ? speed * per >= 0.1 : step / per < 20)) ?? PER_SECOND[3];
  const message = doubt(`in seconds ${slowly}`, likeliest.unit, "s if they are seconds");
  // A few rows of time,x,y are written by hand, and in the documented unit.
  const title = keyOf(table.header.titles[table.columns.time?.at ?? -1] ?? "time");
  const isByHand =
    /^(?:time|t)$/.test(title) && !table.reading.samples.projected && fixes.length < 10 * fixes.byNode().length;
  if (title.startsWith("sec")) return;
  if ((isSlow || isLong) && !(isByHand && most - least <= LIMITS.seconds)) throw table.reading.error(message);
  table.reading.warn(message);
}

function timesOfDay(fixes: Fixes, table: Table, form: string): Timing {
  return { clock: "own", reason: `as ${form}${passMidnights(fixes, table) ? ", past midnight" : ""}` };
}

/** Days since 1900 that fall between 1995 and 2064. */
function mayBeSerial({ time }: Fixes): boolean {
  return time.every((days) => days > 34_700 && days < 60_000);
}

/** Spreadsheets keep times to the millisecond. */
function serialDates(fixes: Fixes): Timing {
  fixes.time = fixes.time.map((days) => Math.round((days - SERIAL_1970) * DAY * 1000) / 1000);
  return { clock: "date", reason: "a spreadsheet's serial dates" };
}

function secondsOf(hhmmss: number): number {
  const [hours, minutes, seconds] = [Math.floor(hhmmss / 1e4), Math.floor(hhmmss / 100) % 100, hhmmss % 100];
  const isValid = hhmmss >= 0 && hours < 24 && minutes < 60 && seconds < 60;
  return isValid ? Math.round((hours * 3600 + minutes * 60 + seconds) * 1e6) / 1e6 : Number.NaN;
}

/** As plain numbers, times such as 120059 and 120100 leap at each new minute, and as times of day they do not. */
function isHhmmss(fixes: Fixes): boolean {
  if (fixes.time.some((time) => Number.isNaN(secondsOf(time))) || rangeOf(fixes.time)[1] < 10_000) return false;
  const steps = fixes.byNode().flatMap((rows) =>
    rows.slice(1).map((row, at) => {
      const [from, to] = [fixes.time[rows[at] as number] as number, fixes.time[row] as number];
      return {
        plain: Math.abs(to - from),
        clock: Math.abs(((secondsOf(to) - secondsOf(from) + 1.5 * DAY) % DAY) - DAY / 2),
      };
    }),
  );
  const usual = (key: "plain" | "clock"): number => quantile(steps.map((step) => step[key]).filter(Boolean), 0.4);
  const [plain, clock] = [usual("plain"), usual("clock")];
  return clock <= 60 && steps.some((step) => step.plain > 1.5 * plain && step.clock <= 1.1 * clock);
}

/** The unit under which the numbers advance as the dates of another column do. */
function witnessedUnit({ witness }: TimeColumn): (typeof PER_SECOND)[number] | undefined {
  const [own = 0, seconds = 0] = [0, 1].map((side) => {
    const [least, most] = rangeOf(witness?.pairs.map((pair) => pair[side] as number) ?? [0]);
    return most - least;
  });
  return PER_SECOND.find(({ per }) => Math.abs(Math.log(own / per / seconds)) < Math.log(2));
}

/** Each logger counts from its own start, so that several files line up only by the dates beside those counts. */
function anchored(
  fixes: Fixes,
  { witness }: TimeColumn,
  table: Table,
  per: number | undefined,
  reason: string,
): Timing {
  if (!witness || per === undefined || per === 1 || table.reading.files.length === 1) return { clock: "own", reason };
  // Dates are often cut to whole seconds, which makes them early.
  const offset = quantile(
    witness.pairs.map(([own, instant]) => instant - own / per),
    0.95,
  );
  fixes.time = fixes.time.map((time) => time + offset);
  return { clock: "date", reason: `${reason}, lined up by column ${witness.title}` };
}
