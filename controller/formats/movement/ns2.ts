import { listOf } from "../../base/suggest.ts";
import { type Position, positionAt, type Track, WAYPOINT } from "../../world/track.ts";
import { HEIGHTS_NOTE } from "../export/ns2-movement.ts";
import { LEFT_OUT, type Reader, type Reading } from "../reading.ts";
import { type Command, eachCommand, NodeVariables } from "../text/tcl.ts";
import type { TextFile } from "../text/text.ts";
import type { TraceEvent, TraceOptions } from "../trace.ts";
import { alternating } from "../traffic/schedule.ts";

/** A `setdest` with its three or four numbers, or a timed `set X_`. */
type Order = { readonly at: number; readonly line: number } & (
  | { readonly numbers: readonly number[] }
  | { readonly axis: number; readonly value: number }
);

/** What a script says of one node. */
export interface Itinerary {
  readonly start: (number | undefined)[];
  readonly orders: Order[];
}

export interface Script {
  readonly file: string;
  readonly nodes: ReadonlyMap<string, Itinerary>;
  readonly setdest: TraceOptions["setdest"];
  /** The time of the last `$god_` line, if there are timed ones. */
  readonly lastStatistic: number | undefined;
}

const AXES = ["x_", "y_", "z_"];

export const read: Reader = async (file, reading) => {
  const script = await readScript(file, reading);
  const { nodes, setdest, lastStatistic } = script;
  const tracks: Track[] = [];
  const unplaced: string[] = [];
  const switches: TraceEvent[][] = [];
  let start = 0;
  let end = lastStatistic ?? 0;
  for (const [name, itinerary] of [...nodes].sort(([a], [b]) => a.length - b.length || (a < b ? -1 : 1))) {
    const node = reading.node(name);
    if (node === LEFT_OUT) continue;
    if (setdest === "x-y-speed-status") switches.push(switchesOf(node, itinerary));
    const origin = originOf(itinerary);
    if (origin[0] === undefined || origin[1] === undefined) unplaced.push(name);
    const track = trackOf(itinerary, [origin[0] ?? 0, origin[1] ?? 0, origin[2] ?? 0], script, reading);
    tracks.push(track);
    start = Math.min(start, track[0] as number);
    // The setdest program stops in mid-leg, so what follows its last line is no part of the trace.
    const arrival = lastStatistic === undefined ? (track.at(-WAYPOINT) as number) : 0;
    end = Math.max(end, arrival, itinerary.orders.at(-1)?.at ?? 0);
  }
  if (unplaced.length > 0) reading.warn(`no start position for ${listOf(unplaced)}; 0 is used, as in ns-2`);
  return { tracks, events: alternating(switches.flat()), start, end };
};

/** A node that is first placed by a timed `set` waits there from the start. */
function originOf({ start, orders }: Itinerary): (number | undefined)[] {
  const origin = [...start];
  if (start[0] !== undefined && start[1] !== undefined) return origin;
  for (const order of orders) {
    if ("numbers" in order) break;
    origin[order.axis] ??= order.value;
  }
  return origin;
}

/** Each node's orders come back in order of time, and in the file's order within one time. */
export async function readScript(file: TextFile, reading: Reading): Promise<Script> {
  const nodes = new Map<string, Itinerary>();
  const variables = new NodeVariables(reading);
  const itineraryOf = ({ words, line }: Command): Itinerary => {
    const name = variables.name(words[0] as string, line);
    if (!nodes.has(name)) nodes.set(name, { start: [], orders: [] });
    return nodes.get(name) as Itinerary;
  };
  let lastStatistic: number | undefined;
  await eachCommand(file, reading, (command) => {
    const { words, at, line } = command;
    const verb = words[1]?.toLowerCase();
    const axis = verb === "set" ? AXES.indexOf(words[2]?.toLowerCase() ?? "") : -1;
    if (axis >= 0) {
      const value = reading.number(words.slice(3).join(" "), words[2] as string, line);
      if (at === undefined) itineraryOf(command).start[axis] = value;
      else itineraryOf(command).orders.push({ at, line, axis, value });
    } else if (verb === "setdest" || verb === "setdest3d") {
      const numbers = words.slice(2).map((word) => reading.number(word, "a value of setdest", line));
      if (numbers.length < 3 || numbers.length > 4) throw reading.error("expected setdest X Y SPEED", line);
      itineraryOf(command).orders.push({ at: at ?? 0, line, numbers });
    } else if (/ setdest [-+.\d]/i.test(words.join(" "))) {
      throw reading.error('expected $ns_ at TIME "$node_(N) setdest X Y SPEED"', line);
    } else if (verb === "set-dist") {
      if (at !== undefined) lastStatistic = Math.max(at, lastStatistic ?? at);
    } else if (words[3] === "Application/Traffic/CBR") {
      reading.skip("a flow; read the file with format ns2-traffic for its flows", line);
    } else if (!verb?.startsWith("god")) {
      reading.skip("a line that is not movement", line);
    }
  });
  const noted = file.head.startsWith(HEIGHTS_NOTE) ? "x-y-z-speed" : undefined;
  const setdest = reading.options.setdest ?? noted ?? meaningOfFour([...nodes.values()], reading);
  for (const { orders } of nodes.values()) {
    orders.sort((a, b) => a.at - b.at);
    const backward = orders.find((order) => "numbers" in order && speedOf(order.numbers, setdest) < 0);
    if (backward) throw reading.error("the speed is negative", backward.line);
  }
  return { file: file.path, nodes, setdest, lastStatistic };
}

/** A status is 0, 1 or 2, so any other last number is a speed. Writers of heights also give each node a Z_. */
function meaningOfFour(nodes: readonly Itinerary[], reading: Reading): Script["setdest"] {
  const fours = nodes.flatMap(({ orders, start }) =>
    orders.flatMap((order) => ("numbers" in order && order.numbers.length === 4 ? [{ ...order, z: start[2] }] : [])),
  );
  if (fours[0] === undefined) return undefined;
  if (fours.some(({ numbers: [, , third = 0, last = 0] }) => third < 0 || ![0, 1, 2].includes(last)))
    return "x-y-z-speed";
  const level = fours.every(({ numbers, z }) => numbers[2] === z);
  const remedy = "set the option setdest to x-y-z-speed or x-y-speed-status";
  if (!level && !fours.every(({ z }) => z === undefined) && !fours.every(({ numbers }) => numbers[3] === 0)) {
    throw reading.error(`four numbers after setdest can be X Y Z SPEED or X Y SPEED STATUS; ${remedy}`, fours[0].line);
  }
  const taken = level ? "X Y Z SPEED" : "X Y SPEED STATUS";
  reading.warn(`four numbers after setdest are taken as ${taken}; to be sure, ${remedy}`, fours[0].line);
  return level ? "x-y-z-speed" : "x-y-speed-status";
}

/** BonnMotion's disaster area switches a node off with status 2, and on again with 1. */
function switchesOf(node: number, { orders }: Itinerary): TraceEvent[] {
  return orders.flatMap((order) => {
    const status = "numbers" in order ? order.numbers[3] : undefined;
    return status ? [{ at: order.at, node, type: status === 2 ? "crash" : "restart" }] : [];
  });
}

function hasHeight(numbers: readonly number[], setdest: Script["setdest"]): boolean {
  return numbers.length === 4 && setdest === "x-y-z-speed";
}

function speedOf(numbers: readonly number[], setdest: Script["setdest"]): number {
  return numbers[hasHeight(numbers, setdest) ? 3 : 2] as number;
}

/** A leg starts from wherever the node is then, and ends on arrival or at the next order. A jump ends it too. */
export function trackOf({ orders }: Itinerary, origin: Position, { file, setdest }: Script, reading: Reading): Track {
  const track = [Math.min(orders[0]?.at ?? 0, 0), ...origin];
  let arrival: number[] = [];
  const push = (time: number, position: readonly number[]): void => {
    const last = track.slice(-WAYPOINT);
    if (last[0] !== time || position.some((value, axis) => value !== last[axis + 1])) track.push(time, ...position);
  };
  for (const order of orders) {
    const here = positionAt([...track.slice(-WAYPOINT), ...arrival], order.at);
    if ((arrival[0] as number) <= order.at) push(arrival[0] as number, arrival.slice(1));
    arrival = [];
    push(order.at, here);
    if ("axis" in order) {
      // One jump sets its axes one by one; the places between are never visited.
      if (track.at(-2 * WAYPOINT) === order.at || track.length === WAYPOINT) track.length -= WAYPOINT;
      push(order.at, here.with(order.axis, order.value));
      continue;
    }
    const [x = 0, y = 0, z = 0] = order.numbers;
    const goal: Position = [x, y, hasHeight(order.numbers, setdest) ? z : here[2]];
    const distance = Math.hypot(x - here[0], y - here[1], goal[2] - here[2]);
    const speed = speedOf(order.numbers, setdest);
    if (speed === 0 && reading.options.zeroSpeed === "jump") push(order.at, goal);
    // A pause names the place that the node has reached, give or take the rounding of its time.
    else if (speed === 0 && distance > 1) reading.idleCommands.push({ file, line: order.line });
    const seconds = distance / speed;
    if (seconds > 0 && Number.isFinite(seconds)) arrival = [order.at + seconds, ...goal];
  }
  return track.concat(arrival);
}
