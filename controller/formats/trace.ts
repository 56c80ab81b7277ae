import type { Position, Track } from "../world/track.ts";
import type { Span, TimedLink } from "../world/world.ts";

export const FORMATS = [
  "ns2-movement",
  "ns2-traffic",
  "bonnmotion",
  "sumo-fcd",
  "gpx",
  "nmea",
  "one-movement",
  "one-contacts",
  "netjson",
  "meshnet-lab",
  "core-xml",
  "emane-eel",
  "csv-movement",
  "csv-flows",
  "csv-contacts",
  "kml",
  "geojson",
  "geolife",
  "mininet-wifi",
  "haggle",
  "ion-contacts",
  "graphml",
  "gml",
  "dot",
  "networkx-json",
  "meshviewer",
] as const;

export type Format = (typeof FORMATS)[number];

/** What a movement, topology or traffic file holds, in metres and seconds. Nodes are named by their place in `nodes`. */
export interface Trace extends Content {
  readonly format: Format;
  readonly nodes: readonly string[];
  /** What to check before trusting the result. Each names its file. */
  readonly warnings: readonly string[];
  /** How the columns of a table were read, and why. */
  readonly decisions: readonly string[];
}

export interface Content {
  /** One for each node. */
  readonly tracks?: readonly Track[] | undefined;
  /** For each node, when it exists, if not throughout. A span may end at Infinity. */
  readonly present?: readonly (readonly Span[] | undefined)[] | undefined;
  /** One for each direction. Those of a fixed graph last from -Infinity to Infinity. */
  readonly links?: readonly TimedLink[] | undefined;
  /** For each node of a graph, where the file draws it, if it does. It serves only the picture. */
  readonly places?: readonly (Position | undefined)[] | undefined;
  readonly flows?: readonly TraceFlow[] | undefined;
  /** In order of time. For one node, crashes and restarts take turns, and a crash comes first. */
  readonly events?: readonly TraceEvent[] | undefined;
  /** The radio range that the file sets. */
  readonly range?: number | undefined;
  /** The first and last times, if the file has times. */
  readonly start?: number | undefined;
  readonly end?: number | undefined;
}

export type TraceFlow = CbrFlow | (FlowEnds & { readonly type: "tcp" });

/** `stop` is Infinity if it runs to the end. */
interface FlowEnds {
  readonly from: number;
  readonly to: number;
  readonly start: number;
  readonly stop: number;
  /** Where the file defines it. */
  readonly line: number;
}

export interface CbrFlow extends FlowEnds {
  /** Packets per second. */
  readonly rate: number;
  /** Bytes of UDP payload. */
  readonly size: number;
  /** Each gap is drawn from 1 - jitter to 1 + jitter intervals. */
  readonly jitter: number;
  readonly tos: number;
}

export interface TraceEvent {
  readonly at: number;
  readonly type: "crash" | "restart";
  readonly node: number;
}

/** The options that take one of a few words. */
export const CHOICES = {
  format: FORMATS,
  /** Four numbers after an ns-2 `setdest`. */
  setdest: ["x-y-z-speed", "x-y-speed-status"],
  /** What an ns-2 `setdest` with speed 0 does: ns-2 stops the node, and CORE moves it there at once. */
  zeroSpeed: ["stop", "jump"],
  /** The order of the numbers in a date such as 01/02/24. */
  dates: ["day-first", "month-first", "year-first"],
  /** Whether a link of a graph or contact plan that is listed one way also works the other way. */
  direction: ["one-way", "both-ways"],
  /** Whether the x and y of a table, SUMO or meshnet-lab are metres or geographic. */
  coordinates: ["metres", "degrees"],
  /** Whether recorded tracks line up by their clocks, or all start at 0. */
  align: ["clock", "start"],
  /** The decimal mark of a CSV file. */
  decimal: ["point", "comma"],
} as const;

/** What a column of a table can mean. */
export const COLUMNS = [
  ...(["time", "date", "year", "month", "day", "hour", "minute"] as const),
  ...(["node", "x", "y", "z", "latitude", "longitude", "northSouth", "eastWest", "fix"] as const),
  ...(["from", "to", "start", "stop", "duration", "rate", "interval", "size", "jitter", "tos"] as const),
  ...(["bandwidth", "delay", "loss"] as const),
] as const;

export type Column = (typeof COLUMNS)[number];

type Chosen = { readonly [Key in keyof typeof CHOICES]?: (typeof CHOICES)[Key][number] | undefined };

/** But for `horizon`, these are the keys beside `file:` in a scenario, and the flags of `inspect`. */
export interface TraceOptions extends Chosen {
  /** Keeps only this part, in the file's own times. Its end may be Infinity. */
  readonly window?: Span | undefined;
  /** Seconds added to every time; "start" moves the first time to 0, which is the default where there is a window. */
  readonly shift?: number | "start" | undefined;
  /** Keeps only the nodes with these names, or the first so many. */
  readonly nodes?: readonly string[] | number | undefined;
  /** Multiplies every coordinate. */
  readonly scale?: number | undefined;
  /** For each meaning, the title of its column, its number from 1, or "none". For `node`, "row" makes each row a node. */
  readonly columns?: Readonly<Partial<Record<Column, string | number>>> | undefined;
  /** The unit of each column, in place of what its title or its values show. */
  readonly units?: Readonly<Partial<Record<Column, string>>> | undefined;
  /** Seconds between a node's positions, in a file that has no times. */
  readonly step?: number | undefined;
  /** Of a BonnMotion file. */
  readonly dimensions?: 2 | 3 | undefined;
  /** The greatest path loss in dB at which an EMANE link works. */
  readonly maxPathloss?: number | undefined;
  /** The path of a CORE scenario's movement script, in place of the one that it names. */
  readonly script?: string | undefined;
  /** Which wireless network of a CORE scenario, or which graph of a NetJSON collection, by its name. */
  readonly network?: string | undefined;
  /** Of a file that is neither Unicode nor marked, such as windows-1252. */
  readonly encoding?: string | undefined;
  /** The time, after any shift, up to which movement that loops is repeated. */
  readonly horizon?: number | undefined;
}
