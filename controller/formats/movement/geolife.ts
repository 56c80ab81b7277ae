import type { Reader } from "../reading.ts";
import { DAY } from "../text/clock.ts";
import { SERIAL_1970 } from "../text/dates.ts";
import { quote } from "../text/numbers.ts";
import { addPoint, addTracks, newTrack } from "./timed-tracks.ts";

const HEADER_LINES = 6;
const FOOT = 0.3048;
const NO_HEIGHT = -777;

/** Geolife's PLT files, which are OziExplorer's tracks: latitude, longitude, a break, feet, and a serial date. */
export const read: Reader = async (file, reading) => {
  const track = newTrack();
  let lines = 0;
  await file.lines((text, line, ended) => {
    if (++lines === 2 && !/^WGS ?84/i.test(text)) reading.warn(`the datum ${quote(text)} is taken as WGS 84`, line);
    const cells = text.split(",").map((cell) => cell.trim());
    if (lines <= HEADER_LINES && !(cells.length >= 5 && /\.\d/.test(cells[0] ?? ""))) return;
    if (!ended && cells.length < 6) return reading.skip("the last line, which is cut short", line);
    const number = (at: number, what: string): number => reading.number(cells[at], what, line);
    const [latitude, longitude, feet] = [
      number(0, "the latitude"),
      number(1, "the longitude"),
      number(3, "the altitude"),
    ];
    const time = cells[4] ? Math.round((number(4, "the date") - SERIAL_1970) * DAY * 1000) / 1000 : Number.NaN;
    if (cells[2] === "1") track.segments.push([]);
    addPoint(
      track,
      { latitude, longitude, line, time, height: feet === NO_HEIGHT ? Number.NaN : feet * FOOT },
      reading,
    );
  });
  addTracks([track], reading);
  return {};
};
