import { listOf } from "../../base/suggest.ts";
import { type Position, WAYPOINT } from "../../world/track.ts";
import type { Span } from "../../world/world.ts";
import { LEFT_OUT, type Reader, type Reading } from "../reading.ts";
import { elapsedOf, instantOf } from "../text/clock.ts";
import { Table } from "../text/csv.ts";
import { type Column, isMovement } from "../text/csv-header.ts";
import { quote } from "../text/numbers.ts";
import { type Recording, spanOf } from "./recordings.ts";

const ORDER: Column[] = ["time", "node", "x", "y", "z"];

export const read: Reader = async (file, reading) => {
  const table = new Table(file, reading, isMovement, ORDER);
  const planar = table.has("x") && table.has("y");
  if (planar) reading.recordings.inMetres();
  if (planar && table.has("latitude")) reading.warn("x and y are used, and not latitude and longitude");
  const only = table.has("node") ? undefined : reading.recordings.nameFor();
  const samples = new Map<number, number[]>();
  let stalls = 0;
  let clock: Recording["clock"] | undefined;
  await table.eachRow(() => {
    const axes: Column[] = planar ? ["x", "y"] : ["latitude", "longitude"];
    if (axes.every((axis) => /^(?:|na|n\/a|nan|null|none)$/i.test(table.text(axis)))) {
      return reading.skip("a row with no position", table.line);
    }
    const [time, kind] = timeOf(table);
    clock ??= kind;
    if (kind !== clock) throw table.error("some times are dates and others are not");
    const position = positionOf(table, planar, reading);
    const node = only ? reading.node(only) : table.node("node");
    if (node === LEFT_OUT) return;
    if (!samples.has(node)) samples.set(node, []);
    const own = samples.get(node) as number[];
    if (time <= (own.at(-WAYPOINT) ?? -Infinity)) stalls++;
    own.push(time, ...position);
  });
  if (only && stalls > 0 && table.unused.length > 0) {
    const remedy = `if one of ${listOf(table.unused)} names the nodes, call it node; if not, remove them`;
    throw reading.error(`there is no column node, yet times repeat or go back; ${remedy}`);
  }
  const spans = [...samples.values()].map(spanOf);
  if (new Set(spans.map(([first]) => first)).size > 1 && !reading.options.align) {
    reading.warn("some nodes have their first row later than others, and wait at that place until then");
  }
  if (clock === "own" && !table.header.columns.time?.unit && areSerialDays(spans)) {
    throw reading.error('the times look like a spreadsheet\'s serial dates; call the column "time (d)", or "time (s)"');
  }
  for (const [node, own] of samples)
    reading.recordings.add({ node, clock: clock ?? "own", segments: [own], fleeting: false });
  return {};
};

/** Days since 1900 that fall between 1995 and 2064, and that as seconds would last no time at all. */
function areSerialDays(spans: readonly Span[]): boolean {
  const [first, last] = [Math.min(...spans.flat()), Math.max(...spans.flat())];
  return first > 34_700 && last < 60_000 && last > first && last - first < 1;
}

function timeOf(table: Table): [seconds: number, clock: Recording["clock"]] {
  const text = table.text("time");
  if (!/.[:/]|\d-\d\d?-/.test(text)) return [table.quantity("time", "time"), "own"];
  const dated = table.has("date") && !Number.isNaN(elapsedOf(text)) ? `${table.text("date")} ${text}` : text;
  if (!Number.isNaN(instantOf(dated))) return [instantOf(dated), "date"];
  if (!Number.isNaN(elapsedOf(dated))) return [elapsedOf(dated), "own"];
  throw table.error(
    `time: ${quote(dated)} is not in a form that can be read only one way; write seconds, H:MM:SS or 2024-12-31 23:59:00`,
  );
}

function positionOf(table: Table, planar: boolean, reading: Reading): Position {
  const z = table.text("z") ? table.quantity("z", "distance") : Number.NaN;
  if (planar) return [table.quantity("x", "distance"), table.quantity("y", "distance"), z];
  return reading.samples.project(
    table.quantity("latitude", "angle"),
    table.quantity("longitude", "angle"),
    z,
    table.line,
  );
}
