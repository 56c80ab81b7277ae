import type { TelemetryEvent } from "../../../agent/core/events.ts";
import type { Plan } from "../../scenario/plan/plan.ts";
import { PERFECT_LINK, type TimedLink } from "../../world/world.ts";

/** A moment at which one direction of a link was seen to work, or to fail. */
interface DeviceStatus {
  readonly t: number;
  readonly up: boolean;
}

/** Frames that a node sent from `start` to `end`: to `peer`, or else to everyone. */
interface Attempt {
  readonly start: number;
  readonly end: number;
  readonly peer?: number | undefined;
}

/** Seconds allowed for queues and for the difference between clocks. */
const SLACK = 0.1;
/** A link is taken to be alike both ways, unless it was seen to differ within this many seconds. */
const NEARBY = 3;

/**
 * The links of a run, as far as its frames show them. Silence alone says nothing, since a reactive protocol leaves idle
 * links unused: a link is down only where a frame was sent over it and none was heard. It changes halfway between
 * sightings that disagree.
 */
export function observedLinks(plan: Plan, events: Iterable<TelemetryEvent>): TimedLink[] {
  const { sample, duration } = plan;
  const nodes = [...plan.nodes.keys()];
  const heard = nodes.map(() => nodes.map((): number[] => []));
  const attempts = nodes.map((): Attempt[] => []);
  const lives = nodes.map((): DeviceStatus[] => []);
  for (const event of events) {
    const { type, t, node } = event;
    if (type === "heard") for (const [from] of event.neighbours) heard[from]?.[node]?.push(t);
    else if (type === "broadcasts") attempts[node]?.push({ start: t - 1, end: t });
    else if (type === "forwarded") attempts[node]?.push({ start: t, end: t, peer: event.peer });
    else if (type === "up" || type === "down") lives[node]?.push({ t, up: type === "up" });
  }
  const sightingsOf = (from: number, to: number): DeviceStatus[] => {
    const ups = (heard[from]?.[to] ?? []).sort((a, b) => a - b);
    const wasMissed = ({ start, end, peer = to }: Attempt): boolean => {
      // What a node hears is told in its next sample, and the run's last moments have none.
      const told = end + SLACK + sample;
      const life = lives[to] ?? [];
      const listened = life.findLast(({ t }) => t <= end)?.up && !life.some(({ t }) => t > start && t < told && t > 0);
      return peer === to && told < duration && listened === true && !anyWithin(ups, start - SLACK, told);
    };
    const downs = (attempts[from] ?? [])
      .filter(wasMissed)
      .map(({ start, end }) => ({ t: (start + end) / 2, up: false }));
    return [...ups.map((t) => ({ t: t - sample / 2, up: true })), ...downs].sort((a, b) => a.t - b.t);
  };
  const links: TimedLink[] = [];
  for (const a of nodes) {
    for (const b of nodes.slice(a + 1)) {
      const [forth, back] = [sightingsOf(a, b), sightingsOf(b, a)];
      for (const span of spansOf(withReverse(forth, back), duration))
        links.push({ from: a, to: b, ...span, ...PERFECT_LINK });
      for (const span of spansOf(withReverse(back, forth), duration))
        links.push({ from: b, to: a, ...span, ...PERFECT_LINK });
    }
  }
  return links.sort((x, y) => x.start - y.start);
}

function withReverse(own: readonly DeviceStatus[], reverse: readonly DeviceStatus[]): DeviceStatus[] {
  const [ups, downs] = [true, false].map((up) => own.flatMap((seen) => (seen.up === up ? seen.t : [])));
  const undisputed = reverse.filter(({ t, up }) => !anyWithin((up ? downs : ups) ?? [], t - NEARBY, t + NEARBY));
  return [...own, ...undisputed].sort((a, b) => a.t - b.t);
}

function spansOf(sightings: readonly DeviceStatus[], duration: number): { start: number; end: number }[] {
  const spans: { start: number; end: number }[] = [];
  sightings.forEach(({ t, up }, at) => {
    const before = sightings[at - 1];
    const change = before ? (before.t + t) / 2 : 0;
    const last = spans.at(-1);
    if (up && !before?.up) spans.push({ start: change, end: duration });
    else if (!up && before?.up && last) last.end = change;
  });
  return spans.filter(({ start, end }) => end > start);
}

/** `times` are in order. */
function anyWithin(times: readonly number[], start: number, end: number): boolean {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((times[middle] as number) < start) low = middle + 1;
    else high = middle;
  }
  return (times[low] ?? Number.POSITIVE_INFINITY) <= end;
}
