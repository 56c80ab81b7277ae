import type { Dimension } from "../../base/units.ts";
import type { LinkQuality, TimedLink } from "../../world/world.ts";
import type { Reader } from "../reading.ts";
import { findHeader, hasEnds } from "../table/header.ts";
import { numberedHeader } from "../table/no-header.ts";
import { setting, Table } from "../table/table.ts";
import { midnightIn, momentOf } from "../text/dates.ts";
import { quote } from "../text/numbers.ts";
import type { Column } from "../trace.ts";
import { Contacts } from "./contacts.ts";

const ORDER: Column[] = ["from", "to", "start", "stop"];

/** A contact plan, or with no times a list of links that last for ever. */
export const read: Reader = async (file, reading) => {
  const header = findHeader(file.head, hasEnds, reading.options.columns) ?? numberedHeader(file.head, reading, ORDER);
  const table = new Table(
    header,
    reading,
    [...ORDER, "duration", "bandwidth", "rate", "delay", "jitter", "loss"],
    file.head,
  );
  if (table.has("bandwidth")) table.columns.rate = undefined;
  if (
    !table.has("start") &&
    (header.columns.time || table.has("stop") || table.has("duration")) &&
    !table.isGiven("start")
  ) {
    throw reading.error(
      `there is no column start; name it, as in ${setting("columns", { start: "time" })}, or set it to none for links that last for ever`,
    );
  }
  if (table.has("start") && !table.has("stop") && !table.has("duration"))
    reading.warn("there is no column end or duration, so no contact ends");
  const rows: [TimedLink, number][] = [];
  const areDates = new Set<boolean>();
  const timeOf = (column: Column): number => {
    const text = table.text(column);
    const moment = text.includes(":") ? momentOf(text) : undefined;
    if (moment?.date && !/^\d{4}/.test(moment.date))
      throw table.error(`${column}: ${quote(text)} can be read in more than one way; write 2024-12-31 23:59:00`);
    if (areDates.add(moment?.date !== undefined).size > 1) throw table.error("some times are dates and others are not");
    const time = moment
      ? moment.seconds + (moment.date ? midnightIn(moment.date, "year-first") : 0)
      : table.quantity(column, "time");
    if (Number.isNaN(time)) throw table.error(`${column}: there is no such date as ${quote(text)}`);
    return time;
  };
  await table.eachRow(file, () => {
    const [from, to] = [table.node("from"), table.node("to")];
    const start = table.has("start") ? timeOf("start") : -Infinity;
    const lasting = table.text("duration") ? start + table.quantity("duration", "time") : Infinity;
    const end = /^(?:|-1(?:\.0*)?|inf(?:inity)?)$/i.test(table.text("stop")) ? lasting : timeOf("stop");
    rows.push([{ ...qualityOf(table), from, to, start, end }, table.row.line]);
  });
  table.finish();
  const origin = areDates.has(true) ? rows.reduce((least, [{ start }]) => Math.min(least, start), Infinity) : 0;
  const contacts = new Contacts(reading);
  for (const [link, line] of rows) contacts.add({ ...link, start: link.start - origin, end: link.end - origin }, line);
  const usual = contacts.hasReturns ? "one-way" : "both-ways";
  const units = {
    start: areDates.has(true) ? "dates" : "s",
    bandwidth: "bit/s",
    rate: "bit/s",
    delay: "s",
    jitter: "s",
    loss: "fractions",
  };
  for (const [column, unit] of Object.entries(units) as [Column, string][]) {
    const how = unit === "dates" ? unit : `in ${table.columns[column]?.unit || unit}, unless a cell has its own unit`;
    if (table.has(column)) reading.decide(`${column}: column ${table.title(column)}, ${how}`);
  }
  if (!reading.options.direction) {
    reading.decide(
      usual === "one-way"
        ? "direction: one way, since some pairs are listed in both"
        : "direction: both ways, since no pair is listed in both",
    );
  }
  return contacts.content(usual);
};

function qualityOf(table: Table): LinkQuality {
  const amount = (column: Column, dimension: Dimension, max?: number): number =>
    table.text(column) ? table.quantity(column, dimension, { min: 0, max }) : 0;
  return {
    loss: amount("loss", "fraction", 1),
    delay: amount("delay", "time"),
    jitter: amount("jitter", "time"),
    rate: amount(table.has("bandwidth") ? "bandwidth" : "rate", "bitrate"),
  };
}
