import { InputError } from "../../base/errors.ts";
import { type Bounds, type Dimension, parseQuantity } from "../../base/units.ts";
import type { FlowLine, Inspection, Questions } from "../../formats/inspection.ts";
import { counted } from "../../formats/text/numbers.ts";
import { CHOICES, type TraceOptions } from "../../formats/trace.ts";
import { percent } from "../../results/compare/wording.ts";
import { print, type Register, warn } from "../command.ts";
import { table } from "../text/table.ts";

type Flags = TraceOptions & Questions & { readonly json?: boolean };

/** The text is a summary; --json has every row. */
const MOST_ROWS = 20;

export const inspect: Register = (program) => {
  const words = (key: keyof typeof CHOICES): string => CHOICES[key].join(", ");
  program
    .command("inspect")
    .description("show what a trace, graph or traffic file holds")
    .argument("<file...>", "the file, or several recordings")
    .option("--at <time>", "give the positions at this time", quantity("--at", "time"))
    .option("--range <distance>", "count links at this radio range", quantity("--range", "distance", { above: 0 }))
    .option("--until <time>", "count links up to this time (default: the file's end)", quantity("--until", "time"))
    .option("--traffic <file>", "tell how much of each of these flows' time a path exists")
    .option("--json", "print one JSON value")
    .optionsGroup("Options that a scenario also takes, beside file:")
    .option("--format <name>", `in place of the one recognised: ${words("format")}`)
    .option("--window <from,until>", "keep this part, which then starts at 0", windowOf)
    .option("--shift <time>", 'add to every time; "start" moves the first to 0', shiftOf)
    .option("--nodes <names>", "keep these, as in n0,n3; or the first so many", nodesOf)
    .option("--scale <factor>", "multiply every coordinate", quantity("--scale", "number"))
    .option("--encoding <name>", "of a file that is not Unicode, such as windows-1252")
    .option("--decimal <mark>", `CSV: ${words("decimal")}`)
    .option("--columns <list>", "CSV: each column's title or number, as in time=TimeUS,node=3,z=none", columnsOf)
    .option("--units <list>", "CSV: each column's unit, as in time=ms,latitude=deg*1e7,z=ft", pairsOf("--units"))
    .option("--dates <order>", `CSV: ${words("dates")}`)
    .option("--step <time>", "between a node's positions, where the file has no times", quantity("--step", "time"))
    .option("--direction <way>", `graphs, contact plans: a listed link works ${words("direction")}`)
    .option("--align <by>", `recordings: line tracks up by ${words("align")}`)
    .option("--setdest <meaning>", `ns-2: four numbers are ${words("setdest")}`)
    .option("--zero-speed <move>", `ns-2: a setdest with speed 0 is a ${words("zeroSpeed")}`)
    .option("--dimensions <n>", "BonnMotion: 2, 3", quantity("--dimensions", "count"))
    .option("--coordinates <unit>", `CSV, SUMO, meshnet-lab: x and y are ${words("coordinates")}`)
    .option("--max-pathloss <dB>", "EMANE: the most at which a link works", quantity("--max-pathloss", "dB"))
    .option("--script <file>", "CORE: the movement script")
    .option("--network <name>", "CORE, NetJSON: which of several")
    .action(async (files: string[], flags: Flags) => {
      const { json, at, range, until, traffic, ...options } = flags;
      const { inspectFiles } = await import("../../formats/inspection.ts");
      const inspection = await inspectFiles(files, options, { at, range, until, traffic });
      if (!json) for (const warning of inspection.warnings) warn(warning);
      print(json, inspection, () => describe(inspection, flags));
    });
};

function quantity(flag: string, dimension: Dimension, bounds?: Bounds): (text: string) => number {
  return (text) => {
    const value = parseQuantity(dimension, text, bounds);
    if (typeof value === "string") throw new InputError(`${flag}: ${value}`);
    return value;
  };
}

function windowOf(text: string): TraceOptions["window"] {
  const [from, until, ...more] = text.split(",");
  if (!from || until === undefined || more.length > 0) {
    throw new InputError("--window: expected FROM,UNTIL, as in 100s,5min, or FROM, with no end");
  }
  const time = quantity("--window", "time");
  return [time(from), until ? time(until) : Infinity];
}

function shiftOf(text: string): TraceOptions["shift"] {
  return text === "start" ? text : quantity("--shift", "time")(text);
}

function nodesOf(text: string): TraceOptions["nodes"] {
  return /^\d+$/.test(text) ? Number(text) : text.split(",").flatMap((name) => name.trim() || []);
}

function pairsOf(flag: string): (text: string, earlier?: object) => Record<string, string> {
  return (text, earlier) => {
    const pairs = text.split(/,(?=\s*\w+\s*=)/).map((pair) => {
      const [, column, value] = /^\s*(\w+)\s*=\s*(.*\S)\s*$/.exec(pair) ?? [];
      if (column === undefined) throw new InputError(`${flag}: expected pairs such as time=…,node=…`);
      return [column, value];
    });
    return { ...earlier, ...Object.fromEntries(pairs) };
  };
}

function columnsOf(text: string, earlier?: object): TraceOptions["columns"] {
  const pairs = Object.entries(pairsOf("--columns")(text, earlier));
  return Object.fromEntries(pairs.map(([column, name]) => [column, /^\d+$/.test(name) ? Number(name) : name]));
}

function describe(inspection: Inspection, { at }: Flags): string {
  const {
    format,
    nodes,
    start,
    end = 0,
    bounds,
    range,
    links,
    meanDegree,
    flows,
    traffic = [],
    positions = {},
  } = inspection;
  const extent = bounds?.min.map((min, axis) => `${"xyz"[axis]} ${figure(min)} to ${figure(bounds.max[axis] ?? 0)} m`);
  const lifetime = inspection.meanLinkLifetime;
  const facts = {
    format,
    nodes: `${nodes.length}: ${nodes.slice(0, 8).join(", ")}${nodes.length > 8 ? ", …" : ""}`,
    time: start !== undefined && `${figure(start)} to ${figure(end)} s`,
    area: extent?.slice(0, bounds?.min[2] || bounds?.max[2] ? 3 : 2).join(", "),
    range: range && `${figure(range)} m`,
    links: links === undefined ? bounds && "give --range to count them" : counted(links, "pair"),
    "mean degree": meanDegree?.toFixed(2),
    "link changes": start !== undefined && inspection.linkChanges?.toString(),
    "mean link lifetime": lifetime !== undefined && `${figure(lifetime)} s`,
    flows: flows?.toString(),
  };
  const placed = Object.entries(positions).map(([name, position]) => [name, ...position.map(figure)]);
  return [
    table(
      [
        ...Object.entries(facts).flatMap(([name, value]) => (value ? [[name, value]] : [])),
        ...(inspection.decisions ?? []).map((decision, at) => [at === 0 ? "read as" : "", decision]),
      ],
      [0, 1],
    ),
    listing(
      ["from", "to", "start", "stop", "packets/s", "bytes", traffic.some(hasShare) ? "path" : ""],
      traffic.map(flowRow),
      [0, 1],
    ),
    listing([`at ${at} s`, "x", "y", "z"], placed, [0]),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function hasShare({ pathShare }: FlowLine): boolean {
  return pathShare !== undefined;
}

function flowRow({ from, to, start, stop, rate, size, pathShare }: FlowLine): string[] {
  const share = pathShare === undefined ? "" : percent(pathShare);
  const load = rate === undefined ? ["TCP", ""] : [figure(rate), `${size}`];
  return [from, to, figure(start), stop === undefined ? "end" : figure(stop), ...load, share];
}

function listing(titles: string[], rows: string[][], left: number[]): string {
  if (rows.length === 0) return "";
  const more = rows.length > MOST_ROWS ? `\n… and ${rows.length - MOST_ROWS} more, which --json lists` : "";
  return table([titles, ...rows.slice(0, MOST_ROWS)], left) + more;
}

function figure(value: number): string {
  return `${Number(Math.abs(value) < 1 ? value.toPrecision(3) : value.toFixed(2))}`;
}
