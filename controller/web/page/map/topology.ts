import { greatestRange, nominalRange } from "../../../radio/propagation.ts";
import { LinkEdits } from "../../../world/link-edits.ts";
import { Overlay } from "../../../world/links.ts";
import { type Position, positionAt, type Track } from "../../../world/track.ts";
import { PERFECT_LINK } from "../../../world/world.ts";
import type { Scene } from "../../data.ts";

/** More than this would be a grey smear, and slow. */
const MAX_LINKS = 12_000;
/** As in the simulator, nodes exactly one range apart are linked. */
const SLACK = 1 + 1e-9;

export type Pair = readonly [a: number, b: number];

/** With `oneWay`, only b hears a. `loss` and `delay` are those of its worse direction. */
export interface Link {
  readonly a: number;
  readonly b: number;
  oneWay: boolean;
  loss: number;
  delay: number;
}

/** The mesh at one instant. */
export interface Moment {
  readonly time: number;
  readonly positions: Position[];
  readonly on: readonly boolean[];
  readonly cuts: ReadonlyMap<number, Pair>;
  readonly edits: LinkEdits;
}

/** Gathers directions into links. */
export class LinkSet {
  private readonly byPair = new Map<number, Link>();

  constructor(private readonly topology: Topology) {}

  get isFull(): boolean {
    return this.byPair.size > MAX_LINKS;
  }

  add(from: number, to: number, loss = 0, delay = 0): void {
    const key = this.topology.keyOf(from, to);
    const link = this.byPair.get(key);
    if (!link) this.byPair.set(key, { a: from, b: to, oneWay: true, loss, delay });
    else if (link.a === to) {
      Object.assign(link, { oneWay: false, loss: Math.max(link.loss, loss), delay: Math.max(link.delay, delay) });
    }
  }

  /** Undefined if there are too many to draw. */
  links(): Link[] | undefined {
    return this.isFull ? undefined : [...this.byPair.values()];
  }
}

/** Where nodes are and who can reach whom, at any time. */
export class Topology {
  private readonly overlay: Overlay;
  private readonly reach: number;

  constructor(readonly scene: Scene) {
    const { tracks, radio, history } = scene;
    this.overlay = new Overlay({ tracks }, { until: Infinity, range: radio.range, changes: history.changes });
    this.reach = greatestRange(radio) * SLACK;
  }

  /** With every move laid over them. */
  get tracks(): readonly Track[] {
    return this.overlay.tracks;
  }

  keyOf(a: number, b: number): number {
    return this.overlay.keyOf(a, b);
  }

  positionOf(node: number, time: number): Position {
    return positionAt(this.tracks[node] as Track, time);
  }

  at(time: number): Moment {
    const cuts = new Map<number, Pair>();
    const edits = new LinkEdits();
    for (const change of this.scene.history.changes) {
      if (change.at > time) break;
      if (change.type === "cut") cuts.set(this.keyOf(change.a, change.b), [change.a, change.b]);
      else if (change.type === "mend") cuts.delete(this.keyOf(change.a, change.b));
      else if (change.type === "link") edits.add(change.a, change.b, change.changes);
    }
    // A time is inside a span if the first bound after it is an end.
    const on = this.overlay.on.map((spans) => spans.findIndex((bound) => bound > time) % 2 === 1);
    return { time, positions: this.tracks.map((track) => positionAt(track, time)), on, cuts, edits };
  }

  /** The working links that touch any of these nodes. */
  linksOf(nodes: readonly number[], { time, positions, on, cuts, edits }: Moment): Link[] | undefined {
    const set = new LinkSet(this);
    const wanted = new Set(nodes);
    const works = (a: number, b: number): boolean =>
      on[a] === true && on[b] === true && (cuts.size === 0 || !cuts.has(this.keyOf(a, b)));
    const add = (from: number, to: number, loss = 0, delay = 0): void => {
      const link = edits.over(from, to, { ...PERFECT_LINK, loss, delay });
      if (link.loss < 1) set.add(from, to, link.loss, link.delay);
    };
    const { links, radio } = this.scene;
    for (const [from, to, start, end, loss, delay] of links ?? []) {
      const isWanted = start <= time && time < end && (wanted.has(from) || wanted.has(to));
      if (isWanted && works(from, to)) add(from, to, loss, delay);
    }
    if (links) return set.links();
    const near = this.gridOf(positions);
    for (const a of nodes) {
      for (const b of near(positions[a] as Position)) {
        if (b === a || (b < a && wanted.has(b))) continue;
        const metres = distance(positions[a] as Position, positions[b] as Position);
        if (metres > this.reach || !works(a, b)) continue;
        if (metres <= nominalRange(radio, a, b) * SLACK) add(a, b);
        if (metres <= nominalRange(radio, b, a) * SLACK) add(b, a);
      }
      if (set.isFull) break;
    }
    return set.links();
  }

  /** Gives the nodes in the nine cells around a position. */
  private gridOf(positions: readonly Position[]): (position: Position) => number[] {
    const cells = new Map<number, number[]>();
    const cellOf = ([x, y]: Position): number => Math.floor(x / this.reach) * 2 ** 26 + Math.floor(y / this.reach);
    positions.forEach((position, node) => {
      if (!cells.get(cellOf(position))?.push(node)) cells.set(cellOf(position), [node]);
    });
    const steps = [-1, 0, 1].flatMap((column) => [-1, 0, 1].map((row) => column * 2 ** 26 + row));
    return (position) => ([] as number[]).concat(...steps.map((step) => cells.get(cellOf(position) + step) ?? []));
  }
}

export function distance(a: Position, b: Position): number {
  return Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
}
