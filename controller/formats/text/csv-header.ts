/** The names that each column goes by, in lower case and without spaces or punctuation. The first is ours. */
const NAMES = {
  time: "time t timestamp datetime simtime timestep timesteptime seconds sec",
  node: "node id nodeid name nodename vehicle vehicleid host device deviceid",
  x: "x posx xpos positionx xposition xcoord vehiclex easting",
  y: "y posy ypos positiony yposition ycoord vehicley northing",
  z: "z posz zpos positionz zposition zcoord vehiclez alt altitude ele elevation height",
  latitude: "latitude lat",
  longitude: "longitude lon lng long",
  date: "date",
  from: "from source src sender",
  to: "to destination dst dest target receiver sink",
  start: "start starttime begin",
  stop: "stop stoptime end endtime",
  duration: "duration",
  rate: "rate packetrate pps",
  interval: "interval",
  size: "size packetsize bytes payload payloadsize",
  jitter: "jitter",
  tos: "tos",
} as const;

export type Column = keyof typeof NAMES;

export interface Header {
  readonly line: number;
  readonly delimiter: string;
  readonly cells: readonly string[];
  /** Where each column is, and the unit that its title gives, as in "time (ms)". */
  readonly columns: Partial<Record<Column, { readonly at: number; unit: string }>>;
}

const MEANINGS = new Map(
  Object.entries(NAMES).flatMap(([column, names]) =>
    names.split(" ").map((name, rank) => [name, { column: column as Column, rank }] as const),
  ),
);
export const DELIMITERS = [",", ";", "\t", "|", " "] as const;
const WITH_UNIT = /^(.+?)\s*(?:[([]\s*(?:in )?(.*?)\s*[)\]]|[_ /](s|ms|us|ns|min|m|km|ft|deg|pps|[kM]?bps|bytes|B))$/i;

export function isMovement({ columns: { time, x, y, latitude, longitude } }: Header): boolean {
  return Boolean(time && ((x && y) || (latitude && longitude)));
}

export function isFlows({ columns }: Header): boolean {
  return Boolean(columns.from && columns.to);
}

/** The first line that fits, below any titles and notes. */
export function findHeader(head: string, fits: (header: Header) => boolean): Header | undefined {
  const lines = head.split("\n", 200).map((text) => (text.length < 10_000 ? text.replace(/^\s*#+ */, "") : ""));
  // Spaces come last, since a title such as "Flows from A to B" is made of words too.
  for (const delimiters of [DELIMITERS.slice(0, -1), [" "]]) {
    for (const [index, text] of lines.entries()) {
      for (const delimiter of delimiters) {
        const header = headerOf(cellsOf(text, delimiter) ?? [], delimiter, index + 1);
        const known = Object.keys(header.columns).length;
        if (fits(header) && (delimiter !== " " || known >= header.cells.length - 1)) return header;
      }
    }
  }
  return undefined;
}

export function headerOf(cells: readonly string[], delimiter: string, line: number): Header {
  const columns: Header["columns"] = {};
  const ranks = new Map<Column, number>();
  const meaningOf = (title: string) => MEANINGS.get(title.toLowerCase().replace(/[^a-z\d]/g, ""));
  for (const [at, cell] of cells.entries()) {
    if (cell.length > 60) continue;
    const [, title = "", bracketed, suffix] = WITH_UNIT.exec(cell) ?? [];
    const meaning = meaningOf(title) ?? meaningOf(cell);
    if (!meaning || (ranks.get(meaning.column) ?? Number.POSITIVE_INFINITY) <= meaning.rank) continue;
    ranks.set(meaning.column, meaning.rank);
    columns[meaning.column] = { at, unit: meaningOf(title) ? (bracketed ?? suffix ?? "") : "" };
  }
  return { line, delimiter, cells, columns };
}

/**
 * The trimmed cells of a row (RFC 4180), or undefined if a quoted cell goes on past its end. csv-parse is not used: it
 * takes ten times as long to split a log, and it refuses text after a closing quotation mark, as in `"Car" 2`.
 */
export function cellsOf(text: string, delimiter: string): string[] | undefined {
  const row = delimiter === " " ? text.trim().replace(/\s+/g, " ") : text;
  if (!row.includes('"')) return row.split(delimiter).map((cell) => cell.trim());
  const cells: string[] = [];
  for (let at = 0; at <= row.length; ) {
    while (row[at] === " ") at++;
    let quoted = "";
    if (row[at] === '"') {
      let close = row.indexOf('"', at + 1);
      while (close >= 0 && row[close + 1] === '"') close = row.indexOf('"', close + 2);
      if (close < 0) return undefined;
      quoted = row.slice(at + 1, close).replaceAll('""', '"');
      at = close + 1;
    }
    const next = row.indexOf(delimiter, at);
    const end = next < 0 ? row.length : next;
    cells.push((quoted + row.slice(at, end)).trim());
    at = end + 1;
  }
  return cells;
}
