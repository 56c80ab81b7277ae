import { WAYPOINT } from "../../world/track.ts";
import { LEFT_OUT, type Reading } from "../reading.ts";
import { counted } from "../text/numbers.ts";
import { spanOf } from "./recordings.ts";

/** `time` is in seconds since 1970. It and `height` are NaN where they are not known. */
export interface Point {
  readonly latitude: number;
  readonly longitude: number;
  readonly line?: number | undefined;
  time: number;
  height: number;
}

/** A recorded track of GPX, KML, GeoJSON or Geolife, whose points go to its last segment. */
export interface TimedTrack {
  name: string;
  points: number;
  readonly line: number | undefined;
  readonly segments: number[][];
}

export function newTrack(name = "", line?: number): TimedTrack {
  return { name, points: 0, line, segments: [[]] };
}

/** Loggers write values such as -99999, -32768 and 1e25 for an unknown elevation. */
export function isHeight(metres: number): boolean {
  return metres > -9000 && metres < 100_000;
}

export function addPoint(
  track: TimedTrack,
  { latitude, longitude, line, time, height }: Point,
  reading: Reading,
): void {
  track.points++;
  // A date before 1970 is a clock that was never set.
  if (!(time >= 0)) reading.skip("a point with no usable time", line);
  else {
    const known = isHeight(height);
    if (!known && !Number.isNaN(height)) reading.skip("an impossible elevation, for that of a point nearby", line);
    track.segments
      .at(-1)
      ?.push(time, ...reading.samples.project(latitude, longitude, known ? height : Number.NaN, line));
  }
}

export function addTracks(tracks: readonly TimedTrack[], reading: Reading): void {
  const points = tracks.reduce((sum, track) => sum + track.points, 0);
  if (points === 0) throw reading.error("no track points in it; routes and waypoints do not say how a node moves");
  if (!tracks.some(isTimed)) {
    const cause = "they are missing, all but the same, or before 1970";
    throw reading.error(`its ${counted(points, "point")} have no usable times: ${cause}; use a recorded track`);
  }
  for (const track of tracks) {
    if (!isTimed(track)) {
      reading.skip("a track with no usable times", track.line);
      continue;
    }
    const node = reading.node(reading.recordings.nameFor(track.name), track.line);
    const segments = track.segments.filter(({ length }) => length > 0);
    if (node !== LEFT_OUT) reading.recordings.add({ node, clock: "date", segments, fleeting: true });
  }
}

/** No receiver logs more than 100 points a second. */
function isTimed({ segments, points }: TimedTrack): boolean {
  const all = segments.flat();
  const [first, last] = spanOf(all);
  return points === 1 ? all.length > 0 : last > first && last - first >= (all.length / WAYPOINT - 1) / 100;
}
