import { LIMITS } from "../../base/limits.ts";
import { PERFECT_LINK, type TimedLink } from "../../world/world.ts";

/** Turns a log of links going up and down, in any order and with repeats, into timed links. */
export class LinkLog {
  /** For each direction: time, state, time, state, …. A state is 1 + its channel for up, and minus that for down. */
  private readonly logs = new Map<number, number[]>();

  /** A link is up while any of its channels is. */
  set(from: number, to: number, time: number, up: boolean, channel = 0): void {
    const key = from * LIMITS.simulatedNodes + to;
    const state = up ? 1 + channel : -1 - channel;
    const log = this.logs.get(key);
    if (log) log.push(time, state);
    else this.logs.set(key, [time, state]);
  }

  /** `momentary` counts the links, by direction, that went down at the instant that they came up. */
  finish(): { links: TimedLink[]; momentary: number } {
    const links: TimedLink[] = [];
    let momentary = 0;
    for (const [key, log] of this.logs) {
      const pair = { from: Math.floor(key / LIMITS.simulatedNodes), to: key % LIMITS.simulatedNodes };
      const spans = spansOf(log);
      for (const [start, end] of spans) {
        if (start < end) links.push({ ...PERFECT_LINK, ...pair, start, end });
        else momentary++;
      }
    }
    return { links, momentary };
  }
}

function spansOf(log: readonly number[]): [start: number, end: number][] {
  const order = Array.from({ length: log.length / 2 }, (_, index) => 2 * index);
  order.sort((a, b) => (log[a] as number) - (log[b] as number));
  const spans: [number, number][] = [];
  const channels = new Set<number>();
  for (const at of order) {
    const [time, state] = [log[at] as number, log[at + 1] as number];
    if (state > 0) channels.add(state);
    else channels.delete(-state);
    const last = spans.at(-1);
    if (channels.size === 0) {
      if (last?.[1] === Infinity) last[1] = time;
    } else if (last && last[1] >= time) last[1] = Infinity;
    else spans.push([time, Infinity]);
  }
  return spans;
}
