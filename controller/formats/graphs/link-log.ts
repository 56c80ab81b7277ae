import { LIMITS } from "../../base/limits.ts";
import { type LinkQuality, PERFECT_LINK, type TimedLink } from "../../world/world.ts";

export const ONE_WAY =
  "a link is listed in one direction, and works only that way; set direction to both-ways or one-way";

/** The numbers of each entry in a log: its time, its channel, and the place of its quality, or DOWN. */
const ENTRY = 3;
const DOWN = -1;

type Stretch = [start: number, end: number, quality: number];

/** Turns a log of links going up and down, in any order and with repeats, into timed links. */
export class LinkLog {
  private readonly logs = new Map<number, number[]>();
  private readonly qualities: LinkQuality[] = [PERFECT_LINK];
  private readonly places = new Map([[keyOf(PERFECT_LINK), 0]]);
  private contacts = 0;

  /** A link is up while any of its channels is, and has the quality of the one that came up last. */
  set(from: number, to: number, time: number, state: boolean | LinkQuality, channel = 0): void {
    const key = from * LIMITS.simulatedNodes + to;
    const quality = typeof state === "boolean" ? (state ? 0 : DOWN) : this.placeOf(state);
    const log = this.logs.get(key);
    if (log) log.push(time, channel, quality);
    else this.logs.set(key, [time, channel, quality]);
  }

  /** One direction of a contact, which may overlap others. */
  add({ from, to, start, end, ...quality }: TimedLink): void {
    const channel = --this.contacts;
    this.set(from, to, start, quality, channel);
    if (end < Infinity) this.set(from, to, end, false, channel);
  }

  has(from: number, to: number): boolean {
    return this.logs.has(from * LIMITS.simulatedNodes + to);
  }

  /** `momentary` counts the links, by direction, that went down at the instant that they came up. */
  finish(): { links: TimedLink[]; momentary: number } {
    const links: TimedLink[] = [];
    let momentary = 0;
    for (const [key, log] of this.logs) {
      const pair = { from: Math.floor(key / LIMITS.simulatedNodes), to: key % LIMITS.simulatedNodes };
      for (const [start, end, quality] of stretchesOf(log)) {
        if (start < end) links.push({ ...(this.qualities[quality] as LinkQuality), ...pair, start, end });
        else momentary++;
      }
    }
    return { links, momentary };
  }

  private placeOf(quality: LinkQuality): number {
    const key = keyOf(quality);
    if (!this.places.has(key)) this.places.set(key, this.qualities.push(quality) - 1);
    return this.places.get(key) as number;
  }
}

function keyOf({ loss, delay, jitter, rate }: LinkQuality): string {
  return `${loss} ${delay} ${jitter} ${rate}`;
}

function stretchesOf(log: readonly number[]): Stretch[] {
  const time = (at: number): number => log[at] as number;
  const order = Array.from({ length: log.length / ENTRY }, (_, index) => ENTRY * index);
  order.sort((a, b) => (time(a) === time(b) ? 0 : time(a) - time(b)));
  const stretches: Stretch[] = [];
  const up = new Map<number, number>();
  /** The channels in the order that they came up. Those that have gone down are removed when they are last. */
  const raised: number[] = [];
  for (const at of order) {
    const [now, channel, state] = [time(at), log[at + 1] as number, log[at + 2] as number];
    if (state === DOWN) up.delete(channel);
    else {
      up.set(channel, state);
      raised.push(channel);
    }
    while (raised.length > 0 && !up.has(raised.at(-1) as number)) raised.pop();
    const quality = up.get(raised.at(-1) as number);
    const last = stretches.at(-1);
    if (last?.[1] === Infinity) last[1] = now;
    if (quality === undefined) continue;
    if (last?.[1] === now && last[2] === quality) last[1] = Infinity;
    else stretches.push([now, Infinity, quality]);
  }
  return stretches;
}
