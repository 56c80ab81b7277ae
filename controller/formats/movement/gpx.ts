import { WAYPOINT } from "../../world/track.ts";
import { LEFT_OUT, type Reader, type Reading } from "../reading.ts";
import { instantOf } from "../text/clock.ts";
import { counted, spacedNumberOf } from "../text/numbers.ts";
import { readXml } from "../text/xml.ts";
import { spanOf } from "./recordings.ts";

interface Point {
  readonly latitude: number;
  readonly longitude: number;
  readonly line: number;
  time: number;
  height: number;
}

interface GpxTrack {
  name: string;
  points: number;
  readonly line: number;
  readonly segments: number[][];
}

/** Loggers write values such as -99999, -32768 and 1e25 for an unknown elevation. */
const HEIGHTS = { min: -9000, max: 100_000 };

export const read: Reader = async (file, reading) => {
  const tracks: GpxTrack[] = [];
  let point: Point | undefined;
  let others = 0;
  const whole = await readXml(file, {
    open(path, { lat, lon }, line) {
      const element = path.at(-1);
      if (element === "trk") tracks.push({ name: "", points: 0, line, segments: [[]] });
      else if (element === "trkseg") tracks.at(-1)?.segments.push([]);
      else if (element === "wpt" || element === "rtept") others++;
      else if (element === "trkpt") {
        const [latitude, longitude] = [
          reading.number(lat?.trim(), "lat", line),
          reading.number(lon?.trim(), "lon", line),
        ];
        point = { latitude, longitude, line, time: Number.NaN, height: Number.NaN };
      }
    },
    close(path, text) {
      const track = tracks.at(-1);
      const place = path.slice(-2).join("/");
      if (track && place === "trk/name") track.name = text;
      if (!track || !point) return;
      if (place === "trkpt/time") point.time = instantOf(text);
      else if (place === "trkpt/ele") point.height = spacedNumberOf(text);
      else if (path.at(-1) === "trkpt") addPoint(track, point, reading);
    },
  });
  if (!whole) reading.warn("the file is cut short; the points up to there are used");
  if (others > 0) reading.skip(`${counted(others, "waypoint")} outside any track`);
  addTracks(tracks, reading);
  return {};
};

function addPoint(track: GpxTrack, { latitude, longitude, line, time, height }: Point, reading: Reading): void {
  track.points++;
  // A date before 1970 is a clock that was never set.
  if (!(time >= 0)) reading.skip("a point with no usable time", line);
  else {
    const known = height > HEIGHTS.min && height < HEIGHTS.max;
    if (!known && !Number.isNaN(height)) reading.skip("an impossible elevation, for that of a point nearby", line);
    track.segments
      .at(-1)
      ?.push(time, ...reading.samples.project(latitude, longitude, known ? height : Number.NaN, line));
  }
}

function addTracks(tracks: readonly GpxTrack[], reading: Reading): void {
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
function isTimed({ segments, points }: GpxTrack): boolean {
  const all = segments.flat();
  const [first, last] = spanOf(all);
  return points === 1 ? all.length > 0 : last > first && last - first >= (all.length / WAYPOINT - 1) / 100;
}
