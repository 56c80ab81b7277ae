import type { Reader, Reading } from "../reading.ts";
import { headerOf } from "../table/header.ts";
import { POSITION_COLUMNS, PositionLog } from "../table/position-log.ts";
import { Table } from "../table/table.ts";
import { isSince1970 } from "../table/time-column.ts";
import { instantOf } from "../text/clock.ts";
import { type Fields, fieldsOf, readJson } from "../text/json.ts";
import { counted, numberOf, quote } from "../text/numbers.ts";
import { addPoint, addTracks, newTrack, type TimedTrack } from "./timed-tracks.ts";

interface Feature {
  readonly type: string;
  readonly coordinates: readonly unknown[];
  readonly properties: Fields;
}

/** GeoJSON has no place for times, so each program keeps a line's under a property of its own. */
const TIMES = ["coordtimes", "times", "time", "timestamps", "timestamp", "datetimes", "linestringtimestamps"];
const LINES = ["linestring", "multilinestring", "multipoint", "movingpoint"];
/** Of a point's properties, no more than these are taken for columns. */
const MOST_PROPERTIES = 200;

/** Lines with times are tracks. Without any, the points are the rows of a table, and their properties its columns. */
export const read: Reader = async (file, reading) => {
  const root = await readJson(file);
  const system = fieldsOf(fieldsOf(root.get("crs")).get("properties")).get("name");
  if (typeof system === "string" && !/CRS:?84|4326|4258|4269|4979/i.test(system)) {
    throw reading.error(`its coordinates are in ${quote(system)}; save it in longitude and latitude (EPSG:4326)`);
  }
  const listed = root.get("features");
  const features = (Array.isArray(listed) ? listed.map(fieldsOf) : [root]).map(featureOf);
  const lines = features.filter(({ type }) => LINES.includes(type));
  const points = features.filter(({ type, coordinates }) => type === "point" && coordinates.length > 0);
  const timed = lines.filter((line) => timesOf(line) !== undefined);
  const isOfLines = timed.length > 0 || points.length === 0 || (lines.length > 0 && reading.options.step !== undefined);
  const used = isOfLines ? (timed.length > 0 ? timed : lines) : points;
  if (used.length === 0) throw reading.error("no lines or points in it");
  if (used.length < features.length)
    reading.skip(`${counted(features.length - used.length, "feature")} besides the ${isOfLines ? "tracks" : "points"}`);
  if (!isOfLines) return readPoints(points, reading);
  const stray = (["columns", "units", "dates", ...(timed.length > 0 ? (["step"] as const) : [])] as const).find(
    (key) => reading.options[key],
  );
  if (stray) throw reading.error(`${stray} does not apply to these tracks; leave it out`);
  addTracks(
    used.map((line) => trackOf(line, reading)),
    reading,
  );
  return {};
};

function featureOf(feature: Fields): Feature {
  const moving = fieldsOf(feature.get("temporalgeometry"));
  const geometry = moving.size > 0 ? moving : feature.has("geometry") ? fieldsOf(feature.get("geometry")) : feature;
  const [type, coordinates] = [geometry.get("type"), geometry.get("coordinates")];
  const properties = fieldsOf(feature.get("properties"));
  return {
    type: typeof type === "string" ? type.toLowerCase() : "",
    coordinates: Array.isArray(coordinates) ? coordinates : [],
    properties: new Map([
      ...(feature.has("id") ? [["id", feature.get("id")] as const] : []),
      ...properties,
      ...fieldsOf(properties.get("coordinateproperties")),
      ...moving,
    ]),
  };
}

function segmentsOf({ type, coordinates }: Feature): unknown[][][] {
  const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
  return (type === "multilinestring" ? coordinates : [coordinates]).map((segment) => listOf(segment).map(listOf));
}

/** From a property, or else from a fourth coordinate. */
function timesOf(line: Feature): unknown[] | undefined {
  const listed = TIMES.map((key) => line.properties.get(key)).find(Array.isArray);
  const positions = segmentsOf(line).flat();
  return (
    listed?.flat() ??
    (positions.length > 0 && positions.every(({ length }) => length > 3)
      ? positions.map((position) => position[3])
      : undefined)
  );
}

function trackOf(line: Feature, reading: Reading): TimedTrack {
  const { step } = reading.options;
  const [segments, times] = [segmentsOf(line), timesOf(line)];
  if (!times && step === undefined)
    throw reading.error(
      "its lines have no times; set step to the time between their points, as in step: 1s (--step 1s)",
    );
  const count = segments.flat().length;
  if (times && times.length !== count)
    throw reading.error(`a track has ${counted(times.length, "time")} for ${counted(count, "position")}`);
  const name = ["name", "title", "id"].map((key) => textOf(line.properties.get(key))).find(Boolean);
  const track = newTrack(name);
  for (const segment of segments) {
    track.segments.push([]);
    for (const [east, north, up] of segment) {
      const [longitude, latitude] = [
        reading.number(textOf(east), "a longitude"),
        reading.number(textOf(north), "a latitude"),
      ];
      const time = times ? instantIn(times[track.points], reading) : track.points * (step as number);
      addPoint(track, { latitude, longitude, time, height: numberOf(textOf(up)) }, reading);
    }
  }
  return track;
}

function instantIn(value: unknown, reading: Reading): number {
  const text = textOf(value);
  if (!/^[\d.]+$/.test(text)) return instantOf(text);
  const since1970 = [1, 1e3, 1e6, 1e9].map((per) => Number(text) / per).find(isSince1970);
  if (since1970 === undefined) reading.warn("times that are not dates are taken as seconds");
  return since1970 ?? Number(text);
}

function textOf(value: unknown): string {
  return typeof value === "string" || typeof value === "number" || typeof value === "boolean" ? `${value}` : "";
}

function readPoints(points: readonly Feature[], reading: Reading): Record<string, never> {
  const keys = [...new Set(points.flatMap(({ properties }) => [...properties.keys()]))].slice(0, MOST_PROPERTIES);
  const titles = ["geometry x", "geometry y", "geometry z", ...keys];
  const hasHeights = points.some(({ coordinates }) => coordinates[2]);
  const given = {
    longitude: 1,
    latitude: 2,
    x: "none",
    y: "none",
    ...(hasHeights && { z: 3 }),
    ...reading.options.columns,
  };
  const header = headerOf(hasHeights ? titles : titles.with(2, ""), ",", 0, given);
  for (const places of [header.columns.latitude, header.columns.longitude]) if (places?.[0]) places[0].unit = "deg";
  const table = new Table(header, reading, POSITION_COLUMNS);
  const log = new PositionLog(table);
  for (const { coordinates, properties } of points) {
    const values = [coordinates[0], coordinates[1], coordinates[2], ...keys.map((key) => properties.get(key))];
    table.row = { cells: values.map(textOf), line: 0 };
    log.add();
  }
  log.finish();
  return {};
}
