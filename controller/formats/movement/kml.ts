import { LEFT_OUT, type Reader, type Reading } from "../reading.ts";
import { instantOf } from "../text/clock.ts";
import { counted } from "../text/numbers.ts";
import { readXml } from "../text/xml.ts";
import { addPoint, addTracks, newTrack, type Point, type TimedTrack } from "./timed-tracks.ts";

interface Placemark {
  readonly track: TimedTrack;
  time: number;
  point?: Point | undefined;
}

/** A folder or document, with the placemarks in it that are points. */
interface Folder {
  name: string;
  readonly marks: { readonly name: string; readonly point: Point }[];
}

/** Takes the tracks. Without any, it takes points with times as a track for each folder, or else points as still nodes. */
export const read: Reader = async (file, reading) => {
  const tracks: TimedTrack[] = [];
  const folders: Folder[] = [{ name: "", marks: [] }];
  const open = [...folders];
  let mark: Placemark | undefined;
  let [times, points]: [number[], (Point | undefined)[]] = [[], []];
  let lines = 0;
  const endTrack = (track: TimedTrack): void => {
    track.segments.push([]);
    for (const [at, point] of points.entries()) {
      if (point) addPoint(track, { ...point, time: times[at] ?? Number.NaN }, reading);
    }
    [times, points] = [[], []];
  };
  const whole = await readXml(file, {
    open(path, _, line) {
      const element = path.at(-1);
      if (element === "placemark") mark = { track: newTrack("", line), time: Number.NaN };
      else if (element === "linestring") lines++;
      else if (element === "folder" || element === "document")
        open.push(folders[folders.push({ name: "", marks: [] }) - 1] as Folder);
    },
    close(path, text, line) {
      const [element, place] = [path.at(-1), path.slice(-2).join("/")];
      const folder = open.at(-1) as Folder;
      if (place === "folder/name" || place === "document/name") folder.name = text;
      else if (element === "folder" || element === "document") open.pop();
      if (!mark) return;
      if (place === "placemark/name") mark.track.name = text;
      else if (place === "track/when") times.push(instantOf(text));
      else if (place === "track/coord") points.push(pointOf(text, line, reading));
      else if (place === "point/coordinates") mark.point = pointOf(text, line, reading);
      else if (/^placemark\/(?:timestamp\/when|timespan\/begin)$/.test(path.slice(-3).join("/")))
        mark.time = instantOf(text);
      else if (element === "track") {
        if (times.length !== points.length)
          throw reading.error(
            `a track has ${counted(times.length, "time")} for ${counted(points.length, "position")}`,
            line,
          );
        endTrack(mark.track);
      } else if (element === "placemark") {
        if (mark.track.points > 0) tracks.push(mark.track);
        else if (mark.point) folder.marks.push({ name: mark.track.name, point: { ...mark.point, time: mark.time } });
        mark = undefined;
      }
    },
  });
  if (!whole) reading.warn("the file is cut short; the points up to there are used");
  if (mark) endTrack(mark.track);
  if (mark?.track.points) tracks.push(mark.track);
  const marks = folders.flatMap((folder) => folder.marks);
  if (tracks.length > 0 && marks.length > 0) reading.skip(`${counted(marks.length, "point")} outside any track`);
  const timed = tracks.length > 0 ? tracks : folders.flatMap((folder) => tracksIn(folder, reading));
  if (timed.length > 0) addTracks(timed, reading);
  else if (lines > 0)
    throw reading.error("its paths have no times, and so do not say how a node moves; save it as a track, or as GPX");
  else addStillNodes(marks, reading);
  return {};
};

/** KML puts the longitude first. An empty one is a time at which there was no fix. */
function pointOf(text: string, line: number, reading: Reading): Point | undefined {
  if (!text) return undefined;
  const [east, north, up] = text.split(/[\s,]+/);
  const [longitude, latitude] = [
    reading.number(east, "the longitude", line),
    reading.number(north, "the latitude", line),
  ];
  return {
    latitude,
    longitude,
    line,
    time: Number.NaN,
    height: up ? reading.number(up, "the altitude", line) : Number.NaN,
  };
}

/** Where names repeat, each is a node. Otherwise they only label the points of one. */
function tracksIn({ name, marks }: Folder, reading: Reading): TimedTrack[] {
  const timed = marks.filter(({ point }) => !Number.isNaN(point.time));
  if (timed.length < 2) return [];
  const areNodes = new Set(timed.map((mark) => mark.name)).size <= timed.length / 2;
  const tracks = new Map<string, TimedTrack>();
  for (const mark of timed) {
    const key = (areNodes && mark.name) || name;
    if (!tracks.has(key)) tracks.set(key, newTrack(key, mark.point.line));
    addPoint(tracks.get(key) as TimedTrack, mark.point, reading);
  }
  return [...tracks.values()];
}

function addStillNodes(marks: Folder["marks"], reading: Reading): void {
  for (const { name, point } of marks) {
    const node = reading.node(reading.recordings.nameFor(name), point.line);
    const segment = [0, ...reading.samples.project(point.latitude, point.longitude, point.height, point.line)];
    if (node !== LEFT_OUT) reading.recordings.add({ node, clock: "own", segments: [segment], fleeting: false });
  }
}
