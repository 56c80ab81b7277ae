import { InputError } from "../../base/errors.ts";
import type { Recording } from "../movement/recordings.ts";
import { LEFT_OUT } from "../reading.ts";
import type { Column } from "../trace.ts";
import { dropUnfixed, settleCoordinates } from "./coordinates.ts";
import { Fixes, isFinerThan, rangeOf } from "./fixes.ts";
import { chooseNodeColumn, refuseMixedRows, type Sighting } from "./node-column.ts";
import { PositionColumns } from "./position-columns.ts";
import { type Row, setting, type Table } from "./table.ts";
import { TimeColumn } from "./time-column.ts";
import { confirmUnit, settleTimes } from "./time-unit.ts";
import { autopilotOf, isNameTitle } from "./titles.ts";

export const POSITION_COLUMNS: readonly Column[] = [
  ...(["time", "date", "year", "month", "day", "hour", "minute"] as const),
  ...(["node", "x", "y", "z", "latitude", "longitude", "northSouth", "eastWest", "fix"] as const),
];

/** The rows from which the columns are chosen. */
const SAMPLE = 2000;

/**
 * Decides what a table of positions means, and makes recordings of it. The columns are chosen from their titles and
 * the first rows. The units are settled at the end, from all the values together.
 */
export class PositionLog {
  private readonly fixes = new Fixes();
  private readonly positions: PositionColumns;
  private times: TimeColumn | undefined;
  private sample: Row[] = [];
  private remark = "";
  private readonly nodes = new Map<string, number>();
  /** The column in which ArduPilot numbers its receivers, or -1. */
  private readonly receiver: number;

  constructor(private readonly table: Table) {
    this.positions = new PositionColumns(table);
    const { titles } = table.header;
    this.receiver = autopilotOf(titles) === "ArduPilot" ? titles.findIndex((title) => /^(?:GPS.)?I$/i.test(title)) : -1;
  }

  /** Takes the table's current row. */
  add(): void {
    const { table } = this;
    const { row } = table;
    if (this.positions.isEmpty) table.reading.skip("a row with no position", row.line);
    else if (this.receiver >= 0 && Number(row.cells[this.receiver]) > 0)
      table.reading.skip("a row of a second receiver", row.line);
    else if (this.times) this.store(this.times);
    else if (this.sample.push(row) === SAMPLE) this.chooseColumns();
  }

  finish(): void {
    const { table, fixes } = this;
    const { reading } = table;
    if (!this.times && this.sample.length === 0) throw reading.error("no row has a position");
    const times = this.times ?? this.chooseColumns();
    if (this.positions.geographic) dropUnfixed(fixes, table);
    if (fixes.length === 0) throw reading.error("no row has a fix");
    if (times.exists && reading.options.step !== undefined) {
      throw reading.error(`step does not apply, since the times are in ${times.title}; leave it out`);
    }
    const timing = times.exists ? settleTimes(fixes, times, table) : undefined;
    if (timing) reading.decide(`time: ${times.title}, ${timing.reason}`);
    else this.countSteps();
    const named = this.isNodePerRow
      ? "one for each row"
      : table.has("node")
        ? `column ${table.title("node")}`
        : "one for all the rows";
    reading.decide(`nodes: ${named}${this.remark}`);
    settleCoordinates(fixes, this.positions, table);
    if (timing) confirmUnit(fixes, timing, times, table);
    if (timing && !table.has("node") && !table.isGiven("node")) refuseMixedRows(fixes, table);
    const [first, last] = rangeOf(fixes.time);
    if (
      timing &&
      first === last &&
      this.nodes.size === 1 &&
      fixes.length > 2 &&
      fixes.distance(0, fixes.length - 1) > 0
    ) {
      throw reading.error(
        `every row has the same time in ${times.title}; a spreadsheet may have rounded it, or the option columns must name another`,
      );
    }
    table.finish();
    this.record(timing?.clock ?? "own");
  }

  private get isNodePerRow(): boolean {
    return this.table.reading.options.columns?.node === "row";
  }

  private chooseColumns(): TimeColumn {
    const { table, positions } = this;
    positions.choose(this.sample);
    // A row may have only the kind of coordinates that was not chosen.
    const sample = this.sample.filter((row) => {
      table.row = row;
      if (positions.isEmpty) table.reading.skip("a row with no position", row.line);
      return !positions.isEmpty;
    });
    const times = new TimeColumn(table, sample);
    const sightings = sample.flatMap((row): Sighting[] => {
      table.row = row;
      const trial = new Fixes();
      const [x = 0, y = 0] = this.readRow(times, trial) ?? [];
      return trial.length === 0 ? [] : [{ row, time: (trial.time[0] ?? 0) + 1e5 * (trial.date[0] ?? 0), x, y }];
    });
    // Among degrees, whatever their titles, 0, 0 stands for no fix.
    const placed = sightings.filter(({ x, y }) => x !== 0 || y !== 0);
    const mayBeDegrees =
      placed.every(({ x, y }) => Math.hypot(x, y) < 200) && placed.some(({ x }) => isFinerThan(3, x));
    const fixed = positions.geographic || mayBeDegrees ? placed : sightings;
    if (fixed.length > 0) this.remark = chooseNodeColumn(table, fixed, times.exists);
    for (const row of sample) {
      table.row = row;
      this.store(times);
    }
    [this.times, this.sample] = [times, []];
    return times;
  }

  /** Adds the current row's time and line. A row with no fix often has no time either, and is then passed over. */
  private readRow(times: TimeColumn, fixes: Fixes): [number, number, number] | undefined {
    const { positions } = this;
    let position: [number, number, number] | undefined;
    try {
      position = positions.read();
      if (times.exists) times.read(fixes);
    } catch (error) {
      const isUnfixed = positions.geographic && (positions.status === 0 || (position?.[0] === 0 && position[1] === 0));
      if (error instanceof InputError && isUnfixed) return undefined;
      throw error;
    }
    fixes.line.push(this.table.row.line);
    return position;
  }

  private store(times: TimeColumn): void {
    const { table, fixes, nodes } = this;
    const { reading } = table;
    const name = this.isNodePerRow ? `n${nodes.size}` : table.has("node") ? table.name("node") : "";
    if (!nodes.has(name)) nodes.set(name, nodes.size);
    const node = nodes.get(name) as number;
    const picked = reading.options.nodes;
    if (picked === undefined) reading.checkCount(nodes.size, table.row.line);
    // The sample is kept whole, so that the units and the origin do not depend on which nodes are picked.
    const isPicked = typeof picked === "number" ? node < picked || reading.has(name) : !picked || reading.wants(name);
    if (this.times && node > 0 && !isPicked) return;
    const position = this.readRow(times, fixes);
    if (!position) {
      reading.skip("a row with no fix", table.row.line);
      return;
    }
    fixes.node.push(node);
    fixes.x.push(position[0]);
    fixes.y.push(position[1]);
    fixes.z.push(position[2]);
    if (table.has("fix")) fixes.status.push(this.positions.status);
  }

  /** With no times, each node has one row and stands still, or has a row every `step`. */
  private countSteps(): void {
    const { fixes, table } = this;
    const { step } = table.reading.options;
    const groups = fixes.byNode();
    if (step === undefined && groups.length < fixes.length) {
      const still = table.has("node") ? "" : `, or ${setting("columns", { node: "row" })} if each row is a node`;
      throw table.reading.error(
        `the file has no times; set step to the time between a node's rows, as in step: 1s (--step 1s)${still}`,
      );
    }
    fixes.time = fixes.line.map(() => 0);
    for (const rows of groups) for (const [index, row] of rows.entries()) fixes.time[row] = index * (step ?? 0);
    table.reading.decide(
      step === undefined ? "time: none, so the nodes stand still" : `time: a node's rows are ${step} s apart`,
    );
  }

  private record(clock: Recording["clock"]): void {
    const { fixes } = this;
    const { reading } = this.table;
    const title = this.table.header.titles[this.table.columns.node?.at ?? -1];
    // The one trip or user of a file is no name for its node, since other files may have the same.
    const isNamed = this.nodes.size > 1 || !title || isNameTitle(title) || this.table.isGiven("node");
    const names = isNamed ? [...this.nodes.keys()] : [];
    const starts = new Set<number>();
    for (const rows of fixes.byNode()) {
      const first = rows[0] as number;
      const node = reading.node(names[fixes.node[first] as number] || reading.recordings.nameFor(), fixes.line[first]);
      if (node === LEFT_OUT) continue;
      const segment: number[] = [];
      for (const row of rows) {
        segment.push(fixes.time[row] as number, fixes.x[row] as number, fixes.y[row] as number, fixes.z[row] as number);
      }
      starts.add(rangeOf(rows.map((row) => fixes.time[row] as number))[0]);
      reading.recordings.add({ node, clock, segments: [segment], fleeting: false });
    }
    if (starts.size > 1 && !reading.options.align) {
      reading.warn("some nodes have their first row later than others, and wait at that place until then");
    }
  }
}
