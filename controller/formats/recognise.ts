import { findHeader, type Header, hasEnds, hasPositions, isMovement } from "./table/header.ts";
import { datedLayout, startOf } from "./table/no-header.ts";
import { quote, spacedNumberOf } from "./text/numbers.ts";
import type { TextFile } from "./text/text.ts";
import { FORMATS, type Format, type TraceOptions } from "./trace.ts";

const ROOTS: Readonly<Record<string, Format>> = {
  "fcd-export": "sumo-fcd",
  gpx: "gpx",
  scenario: "core-xml",
  kml: "kml",
  graphml: "graphml",
};

/** Keys are written in any order, so that a big file's type may come after the head. The first that fits is taken. */
const JSON_SIGNS: readonly (readonly [RegExp, Format])[] = [
  [/Network(?:Graph|Collection)/i, "netjson"],
  [/"(?:multigraph|adjacency)"\s*:|"directed"\s*:\s*true/i, "networkx-json"],
  [/"(?:local_addresses|router_id)" ?:/i, "netjson"],
  [/^(?!.*"(?:links|edges)"\s*:\s*\[).*"type"\s*:\s*"(?:Feature|FeatureCollection|(?:Multi)?LineString)"/is, "geojson"],
  [/^(?!.*"links"\s*:\s*\[).*"edges"\s*:\s*\[/is, "networkx-json"],
  [/"cost" ?:/i, "netjson"],
  [/"node_id"\s*:/i, "meshviewer"],
];
/** How DOT and GML open their graphs, once comments are removed. */
const DOT = /^\s*(?:strict\s+)?(?:di)?graph\s*(?:"[^"]*"|[^\s{["]+)?\s*{/i;
const GML = /^(?:[a-z]+\s+(?:"[^"]*"|[\d.]+)\s+){0,20}graph\s*\[/i;

/** Signs that one line is enough to show, in the order that they are tried. */
const SIGNS: readonly (readonly [RegExp, Format])[] = [
  [/\$\S{1,80}\s+(?:setdest(?:3d)?|set\s+[XYZ]_|set-dist)\s/i, "ns2-movement"],
  [/\[\s*new\s+(?:Agent|Application)\/|\s(?:attach-agent|create-connection)\s/i, "ns2-traffic"],
  [/^\S+\s+nem:\d+\s+[a-z]/i, "emane-eel"],
  [/^\S+\s+CONN\s+\S+\s+\S+\s+(?:up|down)\b/i, "one-contacts"],
  [/\$[A-Z]{2}(?:GGA|RMC|GLL|GNS|GSV|GSA|VTG|ZDA),|^[$!][A-Z]{5},.*\*[\dA-F]{2}$/i, "nmea"],
  [/^a\s+(?:contact|range)\s+[-+\d]/i, "ion-contacts"],
  [/^(?:Geolife trajectory|OziExplorer Track Point File)/i, "geolife"],
];

const PACKED: readonly (readonly [RegExp, string])[] = [
  [/^PK\p{Cc}{2}/u, "a zip archive or a spreadsheet; unpack it (KMZ holds a KML file), or save it as CSV"],
  [/^(?:BZh\d|.7zXZ|\(.\/.|7z..')/, "packed with something other than gzip; unpack it"],
  [/^ULog/, "PX4's binary log; ulog2csv makes CSV files of it, of which vehicle_global_position has the track"],
  [/^.{257}ustar/s, "a tar archive; unpack it"],
];

/** The format that the start of a file shows. Its name is never looked at. */
export function recognise(file: TextFile, { columns }: TraceOptions): Format {
  const head = file.head.trimStart();
  if (head === "") throw file.error("the file is empty");
  const packed = head.includes("\0") || head.includes("\ufffd") ? PACKED.find(([sign]) => sign.test(head)) : undefined;
  if (packed) throw file.error(`this is ${packed[1]}`);
  if (head.startsWith("<")) return xmlFormat(file);
  if (head.startsWith("{") || /"links" ?: ?\[/.test(head))
    return JSON_SIGNS.find(([sign]) => sign.test(head))?.[1] ?? "meshnet-lab";
  const code = head.replace(/^[ \t]*(?:#|\/\/).*|\/\*[\s\S]*?(?:\*\/|$(?![\s\S]))/gm, "").trimStart();
  if (DOT.test(code.slice(0, 2000))) return "dot";
  if (GML.test(code)) return "gml";
  const lines = head
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => line && !line.startsWith("#"));
  const starts = lines.map((line) => line.slice(0, 200));
  const signed = SIGNS.find(([sign]) => starts.some((line) => sign.test(line)));
  if (signed) return signed[1];
  const header =
    findHeader(head, (one) => isMovement(one) || hasEnds(one), columns) ?? findHeader(head, hasPositions, columns);
  if (header) return tableFormat(header);
  if (columns)
    return columns.from === undefined ? "csv-movement" : columns.size === undefined ? "csv-contacts" : "csv-flows";
  const format = datedLayout(startOf(head))?.isCertain ? "csv-movement" : numericFormat(lines);
  if (format) return format;
  throw file.error(causeOf(head, lines));
}

/** Flows have a packet size, or a rate and nothing that only a link has. */
function tableFormat(header: Header): Format {
  if (isMovement(header) || !hasEnds(header)) return "csv-movement";
  const { size, rate, interval, bandwidth, delay, loss } = header.columns;
  return size || ((rate || interval) && !bandwidth && !delay && !loss) ? "csv-flows" : "csv-contacts";
}

function xmlFormat(file: TextFile): Format {
  const markup = file.head.replace(/<!--.*?(?:-->|$)/gs, "");
  const root = /<(?:[\w-]+:)?([a-z][\w.-]*)/i.exec(markup)?.[1] ?? "";
  if (Object.hasOwn(ROOTS, root.toLowerCase())) return ROOTS[root.toLowerCase()] as Format;
  const hint = /^(?:routes|net|configuration|netstate|tripinfos)$/.test(root) ? "; run sumo with --fcd-output" : "";
  throw file.error(
    `XML whose root is ${quote(root)}, which is not SUMO's fcd-export, gpx, kml, graphml or CORE's scenario${hint}`,
  );
}

/** The ONE starts with six or eight bounds, then has four or five fields a line. BonnMotion has any number. */
function numericFormat(lines: readonly string[]): Format | undefined {
  const isNumber = (field: string): boolean => !Number.isNaN(spacedNumberOf(field));
  // The last field of a very long line may be cut by the end of the head.
  const isRow = (line: string): boolean => line.split(/\s+/, 3).filter(isNumber).length === 3;
  const isPair = (line: string): boolean => /^\S+\s+\S+$/.test(line) && line.split(/\s+/).every(isNumber);
  if (lines.length > 0 && lines.slice(0, 200).every(isPair)) return "mininet-wifi";
  const top = lines.slice(0, 10).findIndex(isRow);
  if (top < 0) return undefined;
  if (isHaggle(lines.slice(top, top + 200))) return "haggle";
  const [first = [], ...rest] = lines.slice(top, top + 3).map((line) => line.split(/\s+/, 9));
  const [t0 = 0, t1 = 0, x0 = 0, x1 = 0, y0 = 0, y1 = 0] = first.map(spacedNumberOf);
  const bounds = (first.length === 6 || first.length === 8) && t0 <= t1 && x0 <= x1 && y0 <= y1;
  const sampled = rest.length > 0 && rest.every(({ length }) => length === 4 || length === 5);
  return sampled && (bounds || first.length === 6) ? "one-movement" : "bonnmotion";
}

/** Haggle numbers each pair's contacts from 1, and gives the time since the pair's last, which is 0 for the first. */
function isHaggle(lines: readonly string[]): boolean {
  const latest = new Map<string, readonly number[]>();
  const fitting = lines.filter((line) => {
    const row = line.split(/\s+/, 7).map(spacedNumberOf);
    const [a, b, start = 0, end = 0, count = 0, gap] = row;
    const [, , , lastEnd, lastCount] = latest.get(`${a} ${b}`) ?? [];
    latest.set(`${a} ${b}`, row);
    if (row.length !== 6 || ![a, b].every(Number.isInteger) || !(start <= end)) return false;
    return lastCount === undefined
      ? count === 1 && gap === 0
      : count === lastCount + 1 && gap === start - (lastEnd as number);
  });
  // BonnMotion's lines all start with 0.
  return fitting.some((line) => Number.parseFloat(line) !== 0) && fitting.length >= 0.8 * lines.length;
}

function causeOf(head: string, lines: readonly string[]): string {
  if (head.includes("\0")) return "this is binary data, not a text file in a known format";
  if (lines.length === 0) return "the file has nothing but comments";
  if (/^model=/m.test(head)) return "these are BonnMotion's parameters; name the .movements file beside them";
  if (/^(?:duration|nodes|mobility):/m.test(head)) return "this looks like a scenario, which `meshbed check` reads";
  if (
    lines.slice(0, 10).some((line) => line.split(/[,;\t]/, 3).length === 3 || /^[-+\d.]+[,;] *[-+\d.]+$/.test(line))
  ) {
    return "a table needs a header of time,node,x,y (or latitude,longitude), or of from,to,start,stop,rate,size; if it has those columns in that order, set format to csv-movement or csv-flows, and otherwise name or number them, as in columns: { time: 1, latitude: 3, longitude: 2 } (--columns time=1,latitude=3,longitude=2)";
  }
  return `not in a known format; if it is one of ${FORMATS.join(", ")}, set format`;
}
