import { type Sentence, Sentences } from "../../../agent/core/nmea.ts";
import { WAYPOINT } from "../../world/track.ts";
import { LEFT_OUT, type Reader, type Reading } from "../reading.ts";
import { DAY, midnightOf } from "../text/clock.ts";
import { counted } from "../text/numbers.ts";

export const read: Reader = async (file, reading) => {
  const log = new Log(reading);
  const sentences = new Sentences();
  let damaged = 0;
  await file.lines((text, line) => {
    if (!text.includes("$") && !/^[!#]/.test(text)) reading.skip("a line that is not a sentence", line);
    for (const sentence of sentences.in(text)) {
      if (sentence) {
        log.add(sentence, line);
      } else {
        damaged++;
        reading.skip("a sentence with a wrong checksum", line);
      }
    }
  });
  if (log.fixes.length === 0) {
    if (log.untimed > 0) throw reading.error("its positions have no times; log GGA, RMC or ZDA sentences too");
    const counts = `${counted(log.unfixed, "sentence")} without one, and ${damaged} with a wrong checksum`;
    throw reading.error(`the receiver has no fix anywhere in the log (${counts}); record until it has one`);
  }
  const node = reading.node(reading.recordings.nameFor());
  if (node !== LEFT_OUT) {
    reading.recordings.add({ node, clock: log.dated ? "date" : "day", segments: [log.fixes], fleeting: true });
  }
  return {};
};

class Log {
  readonly fixes: number[] = [];
  dated = false;
  unfixed = 0;
  untimed = 0;
  private midnight = 0;
  private timeOfDay = Number.NaN;
  /** That of the last ZDA, for an old GLL, which has none. */
  private announced = Number.NaN;
  private datedByFix = false;

  constructor(private readonly reading: Reading) {}

  add(sentence: Sentence, line: number): void {
    const { time, place } = sentence;
    const date = dateIn(sentence);
    if (!place) {
      this.announced = timeOfDayOf(time);
      // Before its first fix, a receiver's clock is a guess.
      if (this.fixes.length > 0 && !this.datedByFix && date >= 0 && this.announced >= 0)
        this.tick(this.announced, date);
      return;
    }
    const { valid, latitude, longitude, height } = place;
    const timeOfDay = time ? timeOfDayOf(time) : this.announced;
    if (!valid) {
      this.unfixed++;
      this.reading.skip("a sentence with no fix", line);
    } else if (Number.isNaN(timeOfDay)) {
      this.untimed++;
      this.reading.skip("a position with no time", line);
    } else {
      this.datedByFix ||= date >= 0;
      this.tick(timeOfDay, date);
      this.fix(this.midnight + timeOfDay, this.reading.samples.project(latitude, longitude, height, line), line);
    }
  }

  /** The sentences of one instant make one fix, and the one with a height is preferred. */
  private fix(time: number, position: readonly number[], line: number): void {
    const gap = time - (this.fixes.at(-WAYPOINT) ?? Number.NaN);
    if (gap === 0) {
      if (Number.isNaN(position[2])) return;
      this.fixes.length -= WAYPOINT;
    }
    if (gap > 60) this.reading.warn("over a minute with no fix, which is crossed in a straight line", line);
    if (gap < -60) this.reading.warn("the time goes back by over a minute; the fixes are put in order", line);
    this.fixes.push(time, ...position);
  }

  private tick(timeOfDay: number, date: number): void {
    const step = timeOfDay - this.timeOfDay;
    if (step < -DAY / 2) this.midnight += DAY;
    // A straggler from just before midnight.
    else if (step > DAY - 60) this.midnight -= DAY;
    this.timeOfDay = timeOfDay;
    if (Number.isNaN(date)) return;
    for (let at = 0; !this.dated && at < this.fixes.length; at += WAYPOINT) {
      this.fixes[at] = (this.fixes[at] as number) + date - this.midnight;
    }
    this.dated = true;
    this.midnight = date;
  }
}

function dateIn({ type, fields: f }: Sentence): number {
  if (type === "RMC") return dateOf(f[9]);
  return type === "ZDA" && f[4]?.length === 4 ? midnightOf(Number(f[4]), Number(f[3]), Number(f[2])) : Number.NaN;
}

function timeOfDayOf(text = ""): number {
  const [, hour, minute, second] = /^([01]\d|2[0-3])([0-5]\d)([0-6]\d(?:\.\d*)?)$/.exec(text) ?? [];
  return Number(hour) * 3600 + Number(minute) * 60 + Number(second);
}

/** From DDMMYY. GPS began in 1980. */
function dateOf(text = ""): number {
  const [, day, month, year] = /^(\d\d)(\d\d)(\d\d)$/.exec(text) ?? [];
  return midnightOf(Number(year) + (Number(year) < 80 ? 2000 : 1900), Number(month), Number(day));
}
