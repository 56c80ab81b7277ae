import type { Column } from "../trace.ts";

/** The titles that each column goes by, in lower case and without spaces or punctuation, the likeliest first. */
const NAMES: Readonly<Record<Column, string>> = {
  time: `time t timestamp datetime simtime timestep timesteptime seconds sec secs second timeboot timeunix unixtime
    unixtimestamp epoch epochtime unix ts stamp trackedat recordedat basedatetime loggingtime updatetime flytime
    flighttime elapsed elapsedtime secondselapsed timeelapsed offsettime millis milliseconds micros gms itow tow utc`,
  date: "date utcd",
  year: "year yyyy yr",
  month: "month",
  day: "day",
  hour: "hour hours hh hr",
  minute: "minute minutes min",
  node: `node id nodeid name nodename vehicle vehicleid host device deviceid vehiclenum devicename drone droneid uav
    uavid robot robotid agent agentid user userid uid person personid taxi taxiid car carid bus busid mmsi icao24 icao
    callsign individuallocalidentifier animal animalid tagid sysid trajectoryid trajid trackid tid tripid tracker`,
  x: "x posx xpos positionx xposition xcoord vehiclex easting east utme",
  y: "y posy ypos positiony yposition ycoord vehicley northing north utmn",
  z: `z posz zpos positionz zposition zcoord vehiclez alt altitude ele elevation height altitudeabovesealevel hmsl
    elev geoaltitude baroaltitude heightaboveellipsoid relalt relativealt heightabovetakeoff ascent`,
  latitude: "latitude lat latitudens",
  longitude: "longitude lon lng long longitudeew",
  northSouth: "ns latdir latns lathemisphere latitudedirection latituderef latref nors northsouth",
  eastWest: "ew londir longdir lonew lonhemisphere longitudedirection longituderef lonref eorw eastwest",
  fix: "fixtype fix fixquality fixstatus fixmode valid status statusstatus",
  from: "from source src sender node1 fromnode nodea srcnode sourcenode sourceid srcid id1 user1 device1",
  to: "to destination dst dest target receiver sink node2 tonode nodeb dstnode targetnode targetid dstid id2 user2 device2",
  start: "start starttime begin begintime contactstart",
  stop: "stop stoptime end endtime contactend",
  duration: "duration",
  rate: "rate packetrate pps",
  interval: "interval",
  size: "size packetsize bytes payload payloadsize",
  jitter: "jitter",
  tos: "tos",
  bandwidth: "bandwidth bw datarate bitrate",
  delay: "delay latency owlt",
  loss: "loss",
};

/** Words around a name that do not change what it means, as in GPS_Lat, OSD.latitude and alt_msl. */
const BEFORE =
  "gps|gnss|osd|custom|field|header|location|position|pose|pos|global|raw|int|lcl|local|utc|geo|decimal|drone|uav|aircraft|vehicle|current";
const AFTER = "utc|gmt|local|iso|gps|wgs84|a?msl|asl|agl|ellipsoid|unix|epoch|since1970|decimal|int|in";

type Spellings = Readonly<Record<string, string>>;

const TIMES: Spellings = {
  s: "s|secs?|seconds?",
  ms: "ms|msecs?|millis|millisec(?:ond)?s?",
  us: "[uµμ]s|usecs?|micros|microsec(?:ond)?s?",
  ns: "ns|nsecs?|nanos|nanosec(?:ond)?s?",
  min: "mins?|minutes?",
  h: "hrs?|hours?",
};
const DISTANCES: Spellings = { m: "m|met(?:er|re)s?", km: "km", cm: "cm", mm: "mm", ft: "ft|feet|foot" };
const ANGLES: Spellings = {
  deg: "deg|degs|degrees?|°|dd",
  "deg*1e7": "(?:deg)?(?:[*x×]?1?e-?7)(?:deg)?",
  "deg*1e6": "(?:deg)?(?:[*x×]?1?e-?6)(?:deg)?|microdegrees",
  rad: "rad|radians?",
  semicircles: "semicircles?",
};
const UNITS: Partial<Record<Column, Spellings>> = {
  ...Object.fromEntries(["time", "start", "stop", "duration", "interval", "delay"].map((name) => [name, TIMES])),
  x: { ...DISTANCES, deg: ANGLES.deg as string },
  y: { ...DISTANCES, deg: ANGLES.deg as string },
  z: DISTANCES,
  latitude: ANGLES,
  longitude: ANGLES,
};
/** Titles that are their own unit. */
const IMPLIED: Spellings = { millis: "ms", milliseconds: "ms", micros: "us", gms: "ms", itow: "ms" };
const REMARK = new RegExp(`\\b(?!in\\b)(?:${AFTER}|txt|[ymdhs]{1,4}[-/:.][-/:. ymdhs]+)\\b`, "gi");
const WITH_UNIT = /^(.+?)\s*(?:[([]\s*(?:in )?(.*?)\s*[)\]]|[_ /](pps|[kM]?bps|bytes|B))$/i;

const PATTERNS = Object.entries(NAMES).map(([column, list]) => {
  const names = list.split(/\s+/);
  const units = Object.values(UNITS[column as Column] ?? {}).join("|");
  const isLoose = /^(?:time|date|[xyz]|latitude|longitude|fix)$/.test(column);
  const [before, after] = isLoose ? [`(?:${BEFORE}){0,4}?`, `(?:${AFTER}){0,2}`] : ["", ""];
  const pattern = new RegExp(`^(${before})(${names.join("|")})(${after})(${units})?${after}$`);
  return { column: column as Column, names, pattern };
});

/** What a title says of its column. Of several columns with one meaning, the lowest rank is the likeliest. */
export interface Meaning {
  readonly column: Column;
  readonly rank: number;
  readonly unit: string;
}

export function keyOf(title: string): string {
  return title.toLowerCase().replace(/[^\p{L}\d]/gu, "");
}

/** Whether a title promises a node's name, and not some other id, such as that of a trip or a user. */
export function isNameTitle(title: string): boolean {
  const { column, rank = 0 } = meaningOf(title) ?? {};
  return column === "node" && rank <= NAMES.node.split(/\s+/).indexOf("deviceid");
}

export function meaningOf(title: string): Meaning | undefined {
  if (title.length > 60 || !/^\W*[a-z]/i.test(title)) return undefined;
  const [, bare = title, bracketed, suffix] = WITH_UNIT.exec(title) ?? [];
  const key = keyOf(bare);
  let best: Meaning | undefined;
  for (const { column, names, pattern } of PATTERNS) {
    const [, before, name, after, unit] = names.includes(key) ? [key, "", key] : (pattern.exec(key) ?? []);
    if (name === undefined) continue;
    const rank = names.indexOf(name) + (before || after ? 100 : 0);
    const written = bracketed ?? suffix ?? unit ?? IMPLIED[name] ?? "";
    if (!best || rank < best.rank) best = { column, rank, unit: unitOf(column, written) };
  }
  return best;
}

/** The unit of a column whose meaning does not come from its title. */
export function unitInTitle(column: Column, title: string): string {
  const meaning = meaningOf(title);
  if (meaning?.column === column) return meaning.unit;
  const last = /[([_ ]([^([_ ]+?)[)\]]?$/.exec(title.slice(-60))?.[1] ?? "";
  const unit = unitOf(column, last);
  return Object.hasOwn(UNITS[column] ?? {}, unit) ? unit : "";
}

/** Our spelling of a unit, without remarks such as UTC and MSL. One that is not known stays as it is. */
export function unitOf(column: Column, written: string): string {
  const unit = written
    .replace(/^[([]|[)\]]$|^-$/g, "")
    .replace(REMARK, "")
    .trim();
  const known = Object.entries(UNITS[column] ?? {}).find(([, spellings]) =>
    new RegExp(`^(?:${spellings})$`, "i").test(unit.replaceAll(" ", "")),
  );
  return known?.[0] ?? unit;
}

/** The autopilots whose logs leave their units unsaid. Each is known by titles that nothing else uses. */
export type Autopilot = "PX4" | "MAVLink" | "ArduPilot";

export function autopilotOf(titles: readonly string[]): Autopilot | undefined {
  const has = (pattern: RegExp): boolean => titles.some((title) => pattern.test(keyOf(title)));
  if (has(/^(?:timeutcusec|timestampsample|svariancems|latlonresetcounter|xyvalid|deadreckoning|terrainalt)$/))
    return "PX4";
  if (has(/^timestamp$/) && has(/^eph$/) && has(/^epv$/) && !has(/^timeusec$/)) return "PX4";
  if (has(/(?:timebootms|timeusec)$/)) return "MAVLink";
  return has(/^(?:gps)?(?:timeus|nsats|gwk)$/) ? "ArduPilot" : undefined;
}
