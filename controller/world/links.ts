import { type Pair, pairsInRange, type Range } from "./crossings.ts";
import { append, eachSpan, intersection, type Spans } from "./spans.ts";
import { movedAt, positionAt, type Track } from "./track.ts";
import { type LinkEdit, PERFECT_LINK, type Span, type TimedLink, type World, type WorldChange } from "./world.ts";

/** The stretch of time to look at, and all that decides links beside the world itself. */
export interface LinkOptions {
  /** 0 unless given. */
  readonly from?: number | undefined;
  readonly until: number;
  /** Unused where the world lists its links. */
  readonly range: Range;
  /** In order of time. */
  readonly changes?: readonly (WorldChange & { readonly at: number })[] | undefined;
  /** For each node, when it exists, if not throughout. */
  readonly present?: readonly (readonly Span[] | undefined)[] | undefined;
}

/** The world with cuts, edits, power and moves laid over it. */
export class Overlay {
  readonly period: Span;
  readonly tracks: Track[];
  /** For each node, when it is present and has power. */
  readonly on: Spans[];
  private readonly uncut = new Map<number, Spans>();
  /** For the pairs whose loss is edited: when it is below 100%. */
  private readonly passable = new Map<number, Spans>();
  private readonly edits = new Map<number, { readonly at: number; readonly changes: LinkEdit }[]>();

  constructor(world: World, { from = 0, until, changes = [], present }: LinkOptions) {
    this.period = [from, until];
    this.tracks = [...world.tracks];
    const powered = world.tracks.map(() => [-Infinity, Infinity]);
    for (const change of changes) {
      if (change.type === "move") {
        const { node, at, to } = change;
        const track = this.tracks[node] as number[];
        // A node that is steered has thousands of moves, so its track is copied only for the first.
        if (track === world.tracks[node]) this.tracks[node] = movedAt(track, at, to);
        else track.push(at, ...positionAt(track, at), at, ...to);
      } else if (change.type === "link") {
        const key = this.keyOf(change.a, change.b);
        const { loss } = change.changes;
        if (!this.edits.get(key)?.push(change)) this.edits.set(key, [change]);
        if (!this.passable.has(key)) this.passable.set(key, [-Infinity, Infinity]);
        if (loss !== undefined) toggle(this.passable.get(key) as Spans, change.at, loss < 1);
      } else if (change.type === "power") {
        toggle(powered[change.node] as Spans, change.at, change.on);
      } else {
        const key = this.keyOf(change.a, change.b);
        if (!this.uncut.has(key)) this.uncut.set(key, [-Infinity, Infinity]);
        toggle(this.uncut.get(key) as Spans, change.at, change.type === "mend");
      }
    }
    this.on = powered.map((spans, node) =>
      intersection(intersection(spans, this.period), present?.[node]?.flat() ?? this.period),
    );
  }

  keyOf(a: number, b: number): number {
    return Math.min(a, b) * this.tracks.length + Math.max(a, b);
  }

  /** What is left of `spans` while both nodes are on and the link between them is not cut. */
  usable(a: number, b: number, spans: Readonly<Spans>): Spans {
    const on = intersection(intersection(spans, this.on[a] as Spans), this.on[b] as Spans);
    const uncut = this.uncut.size > 0 ? this.uncut.get(this.keyOf(a, b)) : undefined;
    const passable = this.passable.size > 0 ? this.passable.get(this.keyOf(a, b)) : undefined;
    const whole = uncut ? intersection(on, uncut) : on;
    return passable ? intersection(whole, passable) : whole;
  }

  /** The parts of a link between its edits, each with its own quality. */
  edited(link: TimedLink): TimedLink[] {
    const parts = [link];
    for (const { at, changes } of this.edits.get(this.keyOf(link.from, link.to)) ?? []) {
      if (at >= link.end) break;
      const last = parts.pop() as TimedLink;
      if (at > last.start) parts.push({ ...last, end: at });
      parts.push({ ...last, ...changes, start: Math.max(at, last.start) });
    }
    return parts;
  }
}

/** The last of `spans` is open-ended while the thing is on. */
function toggle(spans: Spans, at: number, on: boolean): void {
  const isOn = spans.at(-1) === Infinity;
  if (on && !isOn) append(spans, at, Infinity);
  if (!on && isOn) spans[spans.length - 1] = at;
}

/** Every pair of nodes between which a frame can ever pass, with the times. A link that loses all frames is none. */
export function linkedPairs(world: World, range: Range, overlay: Overlay): Pair[] {
  const { tracks, on, period } = overlay;
  const pairs: Pair[] = [];
  for (const pair of world.links ? listedPairs(world.links, overlay) : pairsInRange(tracks, on, range, period)) {
    if (pair.forward.length === 0 && pair.backward.length === 0) continue;
    const { a, b } = pair;
    const forward = overlay.usable(a, b, pair.forward);
    const backward = pair.backward === pair.forward ? forward : overlay.usable(a, b, pair.backward);
    if (forward.length > 0 || backward.length > 0) pairs.push({ a, b, forward, backward });
  }
  return pairs;
}

function listedPairs(links: readonly TimedLink[], overlay: Overlay): Iterable<Pair> {
  const pairs = new Map<number, Pair>();
  for (const { from, to, start, end } of links.filter(({ loss }) => loss < 1).sort((x, y) => x.start - y.start)) {
    const key = overlay.keyOf(from, to);
    const pair = pairs.get(key) ?? { a: Math.min(from, to), b: Math.max(from, to), forward: [], backward: [] };
    pairs.set(key, pair);
    append(from < to ? pair.forward : pair.backward, start, end);
  }
  return pairs.values();
}

/** When both directions of a pair work. */
export function twoWay({ forward, backward }: Pair): Spans {
  return forward === backward ? forward : intersection(forward, backward);
}

/** Every link of the period, one direction at a time, in order of start. Throws `TooManyLinks` past some millions. */
export function linkSchedule(world: World, options: LinkOptions): TimedLink[] {
  const overlay = new Overlay(world, options);
  const links: TimedLink[] = [];
  if (world.links) {
    for (const link of world.links) {
      const spans = overlay.usable(link.from, link.to, [link.start, link.end]);
      eachSpan(spans, (start, end) => links.push({ ...link, start, end }));
    }
  } else {
    for (const { a, b, forward, backward } of linkedPairs(world, options.range, overlay)) {
      eachSpan(forward, (start, end) => links.push({ from: a, to: b, start, end, ...PERFECT_LINK }));
      eachSpan(backward, (start, end) => links.push({ from: b, to: a, start, end, ...PERFECT_LINK }));
    }
  }
  return links
    .flatMap((link) => overlay.edited(link))
    .sort((x, y) => x.start - y.start || x.from - y.from || x.to - y.to);
}
