import { listOf } from "../base/suggest.ts";
import { WAYPOINT } from "../world/track.ts";
import type { Reading } from "./reading.ts";
import { boundsOf, type Named } from "./reshape.ts";
import { DAY } from "./text/clock.ts";
import { counted } from "./text/numbers.ts";

/** In m/s: faster than an airliner with the wind behind it. */
const FASTEST = 400;
/** A receiver's noise, over a very short time, is as fast as anything. */
const NOISE = 50;
const YEAR = 365 * DAY;

/** Warns of what a file is unlikely to mean, whichever reader it went through. */
export function checkPlausible(trace: Named, reading: Reading): void {
  for (const doubt of [impossibleSpeeds, tinyWorld, yearsLong, nodeForEachRow]) {
    const warning = doubt(trace, reading);
    if (warning) reading.warn(warning);
  }
  const first = reading.file;
  for (const { file = first, line } of reading.options.zeroSpeed ? [] : reading.idleCommands) {
    reading.file = file;
    reading.warn(
      "speed 0 stops a node in place, as in ns-2; CORE would jump it to the destination, and so does zeroSpeed: jump (--zero-speed jump)",
      line,
    );
  }
  reading.file = first;
}

function impossibleSpeeds({ tracks = [], nodes, present }: Named): string | undefined {
  const fast = new Set<string>();
  let [moves, fastMoves, longMoves, top, when] = [0, 0, 0, 0, 0];
  for (const [node, track] of tracks.entries()) {
    const returns = new Set(present?.[node]?.map(([start]) => start));
    const change = (at: number): number => (track[at] as number) - (track[at - WAYPOINT] as number);
    for (let at = WAYPOINT; at < track.length; at += WAYPOINT) {
      const distance = Math.sqrt(change(at + 1) ** 2 + change(at + 2) ** 2 + change(at + 3) ** 2);
      // A jump is meant, and so is a node that comes back somewhere else.
      if (distance === 0 || change(at) === 0 || returns.has(track[at] as number)) continue;
      const speed = distance / change(at);
      moves++;
      if (speed <= FASTEST) continue;
      fastMoves++;
      if (distance > NOISE) longMoves++;
      if (speed > top) [top, when] = [speed, track[at] as number];
      fast.add(nodes[node] as string);
    }
  }
  const isUsual = fastMoves > moves / 2;
  if (!isUsual && longMoves === 0) return undefined;
  const cause = isUsual
    ? "unless these are spacecraft, the times or the coordinates are in another unit, or the rows are of several nodes"
    : `the fastest is at ${Number(when.toFixed(3))} s; a fix may be wrong, or the clock may have been reset`;
  return `${listOf([...fast])} would move at up to ${Number(top.toPrecision(3))} m/s, in ${fastMoves} of ${counted(moves, "move")}; ${cause}`;
}

function tinyWorld(trace: Named, { samples }: Reading): string | undefined {
  const { min = [], max = [] } = (!trace.links && boundsOf(trace)) || {};
  const width = Math.max(...max.map((most, axis) => most - (min[axis] as number)).slice(0, 2));
  if (!(width >= 0 && width < 1) || ((width === 0 || samples.projected) && trace.nodes.length < 2)) return undefined;
  const cause =
    width > 0 && !samples.projected
      ? "the coordinates may be degrees or kilometres; see the options coordinates and scale"
      : "the positions may be missing, or in other columns";
  return `the whole world is ${Number(width.toPrecision(2))} m wide; ${cause}`;
}

function yearsLong({ start = 0, end = 0 }: Named): string | undefined {
  if (end - start < YEAR) return undefined;
  return `it lasts ${Number(((end - start) / YEAR).toPrecision(2))} years; the times may be in a smaller unit than seconds, or some may be from a clock that was not set`;
}

function nodeForEachRow({ tracks = [] }: Named): string | undefined {
  if (
    tracks.length < 3 ||
    tracks.some(({ length }) => length > WAYPOINT) ||
    new Set(tracks.map(([time]) => time)).size <= tracks.length / 2
  )
    return undefined;
  return `each of the ${tracks.length} nodes has only one position, at a time of its own; their names may only number the rows of one track`;
}
