import type { Reader } from "../reading.ts";
import { instantOf } from "../text/clock.ts";
import { counted, spacedNumberOf } from "../text/numbers.ts";
import { readXml } from "../text/xml.ts";
import { addPoint, addTracks, newTrack, type Point, type TimedTrack } from "./timed-tracks.ts";

export const read: Reader = async (file, reading) => {
  const tracks: TimedTrack[] = [];
  let point: Point | undefined;
  let others = 0;
  const whole = await readXml(file, {
    open(path, { lat, lon }, line) {
      const element = path.at(-1);
      if (element === "trk") tracks.push(newTrack("", line));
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
