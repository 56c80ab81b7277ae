import { findHeader, isFlows, isMovement } from "./text/csv-header.ts";
import { quote, spacedNumberOf } from "./text/numbers.ts";
import type { TextFile } from "./text/text.ts";
import { FORMATS, type Format } from "./trace.ts";

const ROOTS: Readonly<Record<string, Format>> = { "fcd-export": "sumo-fcd", gpx: "gpx", scenario: "core-xml" };

/** Keys are written in any order, so that a big graph's type may come after the head. */
const NETJSON = /Network(?:Graph|Collection)|"(?:local_addresses|router_id|cost)" ?:/i;

/** Signs that one line is enough to show, in the order that they are tried. */
const SIGNS: readonly (readonly [RegExp, Format])[] = [
  [/\$\S{1,80}\s+(?:setdest(?:3d)?|set\s+[XYZ]_|set-dist)\s/i, "ns2-movement"],
  [/\[\s*new\s+(?:Agent|Application)\/|\s(?:attach-agent|create-connection)\s/i, "ns2-traffic"],
  [/^\S+\s+nem:\d+\s+[a-z]/i, "emane-eel"],
  [/^\S+\s+CONN\s+\S+\s+\S+\s+(?:up|down)\b/i, "one-contacts"],
  [/\$[A-Z]{2}(?:GGA|RMC|GLL|GNS|GSV|GSA|VTG|ZDA),|^[$!][A-Z]{5},.*\*[\dA-F]{2}$/i, "nmea"],
];

const PACKED: readonly (readonly [RegExp, string])[] = [
  [/^PK\p{Cc}{2}/u, "a zip archive or a spreadsheet; unpack it, or save it as CSV"],
  [/^(?:BZh\d|.7zXZ|\(.\/.|7z..')/, "packed with something other than gzip; unpack it"],
  [/^.{257}ustar/s, "a tar archive; unpack it"],
];

/** The format that the start of a file shows. Its name is never looked at. */
export function recognise(file: TextFile): Format {
  const head = file.head.trimStart();
  if (head === "") throw file.error("the file is empty");
  const packed = head.includes("\0") || head.includes("\ufffd") ? PACKED.find(([sign]) => sign.test(head)) : undefined;
  if (packed) throw file.error(`this is ${packed[1]}`);
  if (head.startsWith("<")) return xmlFormat(file);
  if (head.startsWith("{") || /"links" ?: ?\[/.test(head)) return NETJSON.test(head) ? "netjson" : "meshnet-lab";
  const lines = head
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => line && !line.startsWith("#"));
  const starts = lines.map((line) => line.slice(0, 200));
  const signed = SIGNS.find(([sign]) => starts.some((line) => sign.test(line)));
  if (signed) return signed[1];
  const header = findHeader(head, (one) => isMovement(one) || isFlows(one));
  if (header) return isMovement(header) ? "csv-movement" : "csv-flows";
  const format = numericFormat(lines);
  if (format) return format;
  throw file.error(causeOf(head, lines));
}

function xmlFormat(file: TextFile): Format {
  const markup = file.head.replace(/<!--.*?(?:-->|$)/gs, "");
  const root = /<(?:[\w-]+:)?([a-z][\w.-]*)/i.exec(markup)?.[1] ?? "";
  if (Object.hasOwn(ROOTS, root.toLowerCase())) return ROOTS[root.toLowerCase()] as Format;
  const hint = /^(?:routes|net|configuration|netstate|tripinfos)$/.test(root) ? "; run sumo with --fcd-output" : "";
  throw file.error(`XML whose root is ${quote(root)}, which is not SUMO's fcd-export, gpx or CORE's scenario${hint}`);
}

/** The ONE starts with six or eight bounds, then has four or five fields a line. BonnMotion has any number. */
function numericFormat(lines: readonly string[]): Format | undefined {
  const isNumber = (field: string): boolean => !Number.isNaN(spacedNumberOf(field));
  // The last field of a very long line may be cut by the end of the head.
  const isRow = (line: string): boolean => line.split(/\s+/, 3).filter(isNumber).length === 3;
  const top = lines.slice(0, 10).findIndex(isRow);
  if (top < 0) return undefined;
  const [first = [], ...rest] = lines.slice(top, top + 3).map((line) => line.split(/\s+/, 9));
  const [t0 = 0, t1 = 0, x0 = 0, x1 = 0, y0 = 0, y1 = 0] = first.map(spacedNumberOf);
  const bounds = (first.length === 6 || first.length === 8) && t0 <= t1 && x0 <= x1 && y0 <= y1;
  const sampled = rest.length > 0 && rest.every(({ length }) => length === 4 || length === 5);
  return sampled && (bounds || first.length === 6) ? "one-movement" : "bonnmotion";
}

function causeOf(head: string, lines: readonly string[]): string {
  if (head.includes("\0")) return "this is binary data, not a text file in a known format";
  if (lines.length === 0) return "the file has nothing but comments";
  if (/^model=/m.test(head)) return "these are BonnMotion's parameters; name the .movements file beside them";
  if (/^(?:duration|nodes|mobility):/m.test(head)) return "this looks like a scenario, which `meshbed check` reads";
  if (lines.slice(0, 10).some((line) => line.split(/[,;\t]/, 3).length === 3)) {
    return "a table needs a header of time,node,x,y (or latitude,longitude), or of from,to,start,stop,rate,size; if it has those columns in that order, set format to csv-movement or csv-flows";
  }
  return `not in a known format; if it is one of ${FORMATS.join(", ")}, set format`;
}
