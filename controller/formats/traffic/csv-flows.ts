import { parseQuantity } from "../../base/units.ts";
import { LEFT_OUT, type Reader } from "../reading.ts";
import { findHeader, hasEnds } from "../table/header.ts";
import { numberedHeader } from "../table/no-header.ts";
import { Table } from "../table/table.ts";
import { elapsedOf } from "../text/clock.ts";
import type { CbrFlow, Column } from "../trace.ts";
import { withSpan } from "./schedule.ts";

const ORDER: Column[] = ["from", "to", "start", "stop", "rate", "size"];

export const read: Reader = async (file, reading) => {
  const header = findHeader(file.head, hasEnds, reading.options.columns) ?? numberedHeader(file.head, reading, ORDER);
  const table = new Table(header, reading, [...ORDER, "duration", "interval", "jitter", "tos"], file.head);
  const missing = !table.has("rate") && !table.has("interval") ? "rate" : table.has("size") ? undefined : "size";
  if (missing) {
    const remedy = `expected ${ORDER.join(",")}, or set format to csv-contacts if the rows are links`;
    throw reading.error(`there is no column ${missing}; ${remedy}`, header.line || undefined);
  }
  const flows: CbrFlow[] = [];
  await table.eachRow(file, () => {
    const [from, to] = [table.node("from"), table.node("to")];
    if (from === LEFT_OUT || to === LEFT_OUT) return;
    if (from === to) throw table.error("a flow must join two different nodes");
    if (table.has("stop") && !table.text("stop") && !table.text("duration")) {
      reading.warn("a flow has no stop, and runs to the end", table.row.line);
    }
    flows.push({ from, to, ...loadOf(table), line: table.row.line });
  });
  table.finish();
  return withSpan(flows);
};

function loadOf(table: Table): Omit<CbrFlow, "from" | "to" | "line"> {
  if (table.has("start") && !table.text("start")) throw table.error("start is empty");
  const start = timeOf(table, "start") ?? 0;
  const stop = timeOf(table, "stop") ?? start + (timeOf(table, "duration") ?? Number.POSITIVE_INFINITY);
  if (stop <= start) throw table.error(`the flow stops at ${stop} s, which is not after its start at ${start} s`);
  const size = table.quantity("size", "bytes", { above: 0 });
  const jitter = table.text("jitter") ? table.quantity("jitter", "fraction", { min: 0, max: 1 }) : 0;
  const tos = table.text("tos") ? table.quantity("tos", "count", { min: 0, max: 255 }) : 0;
  return { start, stop, rate: rateOf(table, size), size, jitter, tos };
}

function timeOf(table: Table, column: Column): number | undefined {
  if (!table.text(column)) return undefined;
  const elapsed = elapsedOf(table.text(column));
  return Number.isNaN(elapsed) ? table.quantity(column, "time") : elapsed;
}

/** A bare rate is packets per second; one with a unit such as kbit/s is that of the payload. */
function rateOf(table: Table, size: number): number {
  if (!table.text("rate") && table.has("interval")) return 1 / table.quantity("interval", "time", { min: 1e-9 });
  const unit = table.unit("rate");
  const inBits = unit !== "" && typeof parseQuantity("bitrate", `1${unit}`) === "number";
  return table.quantity("rate", inBits ? "bitrate" : "frequency", { above: 0 }) / (inBits ? 8 * size : 1);
}
