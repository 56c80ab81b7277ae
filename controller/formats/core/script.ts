import { stat } from "node:fs/promises";
import { dirname, join, resolve, win32 } from "node:path";
import { listOf } from "../../base/suggest.ts";
import { type Position, type Track, WAYPOINT } from "../../world/track.ts";
import { readScript, type Script, trackOf } from "../movement/ns2.ts";
import type { Reading } from "../reading.ts";
import { quote } from "../text/numbers.ts";
import { TextFile } from "../text/text.ts";
import type { CoreNode } from "./scenario.ts";

/** A short script that loops for a long run must not fill the memory. */
const MAX_WAYPOINTS = 5_000_000;

interface Scripted {
  /** In pixels, for the members that the script moves. */
  readonly tracks: ReadonlyMap<CoreNode, Track>;
  readonly start?: number;
  readonly end?: number;
}

/** The movement that a WLAN's ns-2 script gives its members. Time 0 is the start of the script. */
export async function scriptedTracks(
  wlan: CoreNode,
  members: readonly CoreNode[],
  reading: Reading,
): Promise<Scripted> {
  const settings = wlan.settings.get("ns2script") ?? new Map<string, string>();
  const named = settings.get("file");
  const path = reading.options.script ?? (named && (await locate(named, reading)));
  if (!path) return { tracks: new Map() };
  const script = await scriptAt(path, reading);
  const idOf = renumbering(settings.get("map") ?? "", reading);
  const byId = new Map(members.map((node) => [node.id, node]));
  const tracks = new Map<CoreNode, Track>();
  const strangers: string[] = [];
  for (const [name, itinerary] of script.nodes) {
    const node = byId.get(idOf(name));
    const origin = node?.position.map((value, axis) => itinerary.start[axis] ?? value) as Position;
    if (node) tracks.set(node, trackOf(itinerary, origin, script, reading));
    else strangers.push(idOf(name));
  }
  if (strangers.length > 0)
    reading.warn(`the script moves ids that are not on ${wlan.name}: ${listOf(strangers)}; check its map`);
  const delay = Number(settings.get("autostart"));
  if (delay > 0 && reading.options.shift === undefined) {
    reading.warn(`times are the script's own; CORE starts it after ${delay} s, and so does shift: ${delay}`);
  }
  const period = [...tracks.values()].reduce((last, track) => Math.max(last, track.at(-WAYPOINT) as number), 0);
  const loops = /^(?:1|on|true)$/i.test(settings.get("loop") ?? "") && period > 0;
  return loops ? looped(tracks, period, reading) : { tracks, start: 0, end: period };
}

/** The path is often from another machine, so places near the XML are tried first. */
async function locate(named: string, reading: Reading): Promise<string> {
  const folder = dirname(reading.file);
  const name = win32.basename(named);
  for (const path of [
    join(folder, named),
    join(folder, name),
    join(folder, "..", "mobility", name),
    resolve(folder, named),
  ]) {
    if ((await stat(path).catch(() => undefined))?.isFile()) return path;
  }
  throw reading.error(`its movement script ${quote(name)} is not found; put it beside this file, or set script`);
}

async function scriptAt(path: string, reading: Reading): Promise<Script> {
  const xml = reading.file;
  reading.file = path;
  const script = await readScript(await TextFile.open(path, reading.options), reading);
  if (script.nodes.size === 0) throw reading.error("no ns-2 movement in it");
  reading.file = xml;
  return script;
}

/** From a script's node to a device's id, by a map such as 0:1,1:2. */
function renumbering(map: string, reading: Reading): (name: string) => string {
  const ids = new Map<string, string>();
  for (const pair of map.split(",").filter((one) => one.trim())) {
    const [, from, to] = /^(\d+) *: *(\d+)$/.exec(pair.trim()) ?? [];
    if (to === undefined) throw reading.error(`the script's map has ${quote(pair)}; expected pairs such as 0:1,1:2`);
    ids.set(`n${Number(from)}`, `${Number(to)}`);
  }
  return (name) => ids.get(name) ?? name.replace(/^n/, "");
}

/** When the last node arrives, all jump back to their starts. */
function looped(once: ReadonlyMap<CoreNode, Track>, period: number, reading: Reading): Scripted {
  const { horizon = 0, window, shift = -(window?.[0] ?? 0) } = reading.options;
  const needed = Math.min(horizon - (shift === "start" ? -(window?.[0] ?? 0) : shift), window?.[1] ?? Infinity);
  const rounds = Math.max(1, Math.ceil(needed / period));
  const waypoints = [...once.values()].reduce((sum, track) => sum + track.length / WAYPOINT + 1, 0);
  if (rounds * waypoints > MAX_WAYPOINTS) throw reading.error(`its script would loop ${rounds} times; shorten the run`);
  const tracks = new Map<CoreNode, Track>();
  for (const [node, track] of once) {
    const all: number[] = [];
    for (let round = 0; round < rounds; round++) {
      const [begin, end] = [round * period, (round + 1) * period];
      for (const [at, value] of track.entries())
        all.push(at % WAYPOINT ? value : Math.min(begin + Math.max(value, 0), end));
      all.push(end, ...track.slice(-3));
    }
    tracks.set(node, all);
  }
  return { tracks, start: 0, end: rounds * period };
}
