import { listOf } from "../../base/suggest.ts";
import type { Position } from "../../world/track.ts";
import { LinkLog } from "../graphs/link-log.ts";
import { LEFT_OUT, type Reader, type Reading } from "../reading.ts";
import { numberOf, quote } from "../text/numbers.ts";
import { eachRow } from "../text/rows.ts";
import type { Content } from "../trace.ts";

/** EMANE's defaults send at 0 dBm, and hear -174 dBm/Hz over 1 MHz with a noise figure of 4 dB. */
const MAX_PATHLOSS = 110;
/** Below this, any likely radio has a link, so that the threshold does not matter. */
const SURE_PATHLOSS = 90;
/** A time of -Inf sets the state before the start. */
const BEFORE = -Number.MAX_VALUE;
const IGNORED = ["velocity", "orientation", "antennaprofile", "fadingselection", "pathlossex"];

interface Fix {
  readonly time: number;
  readonly position: Position;
}

interface Effect {
  readonly time: number;
  readonly subject: string;
  readonly entries: readonly string[];
  readonly line: number;
}

export const read: Reader = async (file, reading) => {
  const log = new LinkLog();
  const fixes: Fix[][] = [];
  const effects: Effect[] = [];
  let greatest: number | undefined;
  const limit = reading.options.maxPathloss ?? MAX_PATHLOSS;
  await eachRow(file, reading, ([when = "", subject = "", word = "", ...rest], line) => {
    const time = /^-inf$/i.test(when) ? BEFORE : reading.number(when, "the time", line);
    if (time > BEFORE) reading.samples.cover(time);
    const keyword = word.toLowerCase();
    if (!/^nem:/i.test(subject) || (keyword !== "pathloss" && keyword !== "location" && keyword !== "commeffect")) {
      return reading.skip(IGNORED.includes(keyword) ? `an event of type ${keyword}` : "an event of unknown type", line);
    }
    const entries = rest.join(" ").replace(/ ?, ?/g, ",").split(" ");
    if (keyword === "commeffect") {
      effects.push({ time, subject, entries, line });
      return;
    }
    const position = keyword === "location" ? locationOf(entries, line, reading) : undefined;
    const node = nemOf(subject, line, reading);
    if (position && node !== LEFT_OUT) {
      fixes[node] ??= [];
      fixes[node].push({ time, position });
    }
    for (const entry of position ? [] : entries) {
      const [name = "", there, back = there] = entry.split(",");
      const [forward, reverse] = [there, back].map((loss) => reading.number(loss, "the path loss", line)) as [
        number,
        number,
      ];
      const other = nemOf(name, line, reading);
      greatest = Math.max(greatest ?? forward, forward, reverse);
      if (node === LEFT_OUT || other === LEFT_OUT || node === other) continue;
      log.set(node, other, time, forward <= limit);
      log.set(other, node, time, reverse <= limit);
    }
  });
  if (reading.options.maxPathloss === undefined && (greatest ?? 0) > SURE_PATHLOSS) {
    reading.warn(`links are taken to work up to a path loss of ${limit} dB; set maxPathloss to suit the radio`);
  }
  for (const effect of effects) {
    if (greatest === undefined) applyEffect(effect, log, reading);
    else reading.skip("an event of type commeffect, since the path losses give the links", effect.line);
  }
  if (reading.samples.start > reading.samples.end) reading.samples.cover(0);
  const links = log.finish().links.map((link) => (link.start === BEFORE ? { ...link, start: -Infinity } : link));
  return { links: greatest === undefined && effects.length === 0 ? undefined : links, ...placed(fixes, reading) };
};

/** Each entry says what happens to the packets that the line's node receives from another. */
function applyEffect({ time, subject, entries, line }: Effect, log: LinkLog, reading: Reading): void {
  const to = nemOf(subject, line, reading);
  for (const entry of entries) {
    const [name = "", ...fields] = entry.split(",");
    const values = fields.map((field) => reading.number(field, "a value of commeffect", line));
    const [delay = 0, jitter = 0, percent = 0, duplicates = 0, rate = 0, broadcastRate] = values;
    if (values.length !== 6 || values.some((value) => value < 0)) {
      throw reading.error(
        "expected commeffect nem:ID,LATENCY,JITTER,LOSS,DUPLICATES,UNICAST_RATE,BROADCAST_RATE",
        line,
      );
    }
    if (duplicates > 0) reading.warn("commeffect's duplicates are not imposed", line);
    if (broadcastRate !== rate) reading.warn("commeffect's unicast bit rate is used for broadcasts too", line);
    const from = nemOf(name, line, reading);
    if (from === LEFT_OUT || to === LEFT_OUT || from === to) continue;
    log.set(from, to, time, percent < 100 && { delay, jitter, loss: percent / 100, rate });
  }
}

function nemOf(text: string, line: number, reading: Reading): number {
  const digits = /^nem:(\d{1,9})$/i.exec(text)?.[1];
  if (digits === undefined) throw reading.error(`expected nem:NUMBER, not ${quote(text)}`, line);
  return reading.node(`n${Number(digits)}`, line);
}

function locationOf([kind = "", values = ""]: readonly string[], line: number, reading: Reading): Position {
  if (kind.toLowerCase() !== "gps") throw reading.error("expected location gps LATITUDE,LONGITUDE,ALTITUDE", line);
  const [latitude, longitude, altitude, reference] = values.split(",");
  if (!Number.isNaN(numberOf(reference))) throw reading.error("a location has more than three numbers", line);
  return reading.samples.project(
    reading.number(latitude, "the latitude", line),
    reading.number(longitude, "the longitude", line),
    reading.number(altitude, "the altitude", line),
    line,
  );
}

/** A location holds until the next. Unless every node has one, they serve only the picture. */
function placed(fixes: readonly (Fix[] | undefined)[], reading: Reading): Content {
  if (fixes.length === 0) return {};
  const { names, samples } = reading;
  for (const own of fixes) own?.sort((a, b) => a.time - b.time);
  const lost = names.filter((_, node) => !fixes[node]);
  if (lost.length > 0) {
    reading.warn(`there is no location for ${listOf(lost)}, so the others are drawn where they start`);
    return { places: names.map((_, node) => fixes[node]?.[0]?.position) };
  }
  for (const [node, own = []] of fixes.entries()) {
    for (const { time, position } of own) samples.jump(node, Math.max(time, samples.start), position);
  }
  return {};
}
