import type { Clock } from "../../../../agent/core/scheduler.ts";
import type { Timer } from "../../../../agent/routing/host.ts";
import { greatestRange, nominalRange } from "../../../radio/propagation.ts";
import type { Timed } from "../../../scenario/plan/timeline.ts";
import { LinkEdits } from "../../../world/link-edits.ts";
import { type LinkOptions, linkSchedule, Overlay } from "../../../world/links.ts";
import { fixedAt, movedAt, positionAt, type Track, WAYPOINT } from "../../../world/track.ts";
import {
  type LinkEvent,
  type LinkQuality,
  PERFECT_LINK,
  type TimedLink,
  type World,
  type WorldChange,
} from "../../../world/world.ts";
import type { MediumSetup } from "../../fabric/api.ts";

/** One direction of a link, as it was and as it is to be. Undefined is down. */
export interface LinkChange {
  readonly from: number;
  readonly to: number;
  readonly before: LinkQuality | undefined;
  readonly after: LinkQuality | undefined;
}

/** How far a move after the end of the plan is solved. */
const INSTANT_AFTER = 0.001;
/** As in the simulator, nodes exactly one range apart are linked. */
const ROUNDING = 1 + 1e-9;

type Move = Timed<Extract<WorldChange, { type: "move" }>>;

/** One direction of a pair of nodes. */
interface Direction {
  readonly from: number;
  readonly to: number;
  /** Its links that have not ended, latest first. Cuts and power are not in them. */
  coming: TimedLink[];
  timer?: Timer | undefined;
  /** As last announced. */
  state?: LinkQuality | undefined;
}

/** Follows the exact link schedule on a clock. All that changes at one instant is announced as one difference. */
export class LinkFollower {
  private readonly directions = new Map<number, Direction>();
  /** Those of the plan. */
  private readonly moves: readonly Move[];
  /** With every move so far laid over them. They hold from now on. */
  private readonly tracks: Track[];
  private readonly edits = new LinkEdits();
  private readonly off = new Set<number>();
  private readonly cuts = new Set<number>();
  private readonly touched = new Set<Direction>();
  /** When the earliest cause of `touched` was due. */
  private due = Number.POSITIVE_INFINITY;

  /** Throws `TooManyLinks`. */
  constructor(
    private readonly setup: Pick<MediumSetup, "world" | "radio" | "duration" | "changes">,
    private readonly clock: Clock,
    private readonly announce: (changes: readonly LinkChange[], due: number) => void,
  ) {
    const { world, radio, duration, changes } = setup;
    this.moves = changes.filter((change) => change.type === "move");
    const range = { max: greatestRange(radio), between: (from: number, to: number) => nominalRange(radio, from, to) };
    this.tracks = new Overlay(world, { until: duration, range, changes: this.moves }).tracks;
    for (const link of scheduleOf({ ...world, tracks: this.tracks }, { until: duration, range }))
      this.direction(link.from, link.to).coming.push(link);
    for (const direction of this.directions.values()) {
      direction.coming.reverse();
      this.wake(direction, 0);
    }
    for (const change of changes) if (change.type !== "move") this.apply(change);
  }

  /** A change that is not in the plan. It may come after its time. */
  apply(change: Timed<WorldChange>): void {
    if (change.type === "move") this.clock.at(change.at, () => this.move(change));
    else if (change.type === "link") this.clock.at(change.at, () => this.edit(change));
    else if (change.type === "power") this.clock.at(change.at, () => this.power(change.node, change.on, change.at));
    else this.clock.at(change.at, () => this.cut(change.a, change.b, change.type === "cut", change.at));
  }

  private power(node: number, on: boolean, due: number): void {
    this.off[on ? "delete" : "add"](node);
    for (const other of this.setup.world.tracks.keys()) this.touchPair(node, other, due);
  }

  private cut(a: number, b: number, cut: boolean, due: number): void {
    for (const key of [this.keyOf(a, b), this.keyOf(b, a)]) this.cuts[cut ? "add" : "delete"](key);
    this.touchPair(a, b, due);
  }

  private edit({ a, b, changes, at }: Timed<LinkEvent>): void {
    this.edits.add(a, b, changes);
    this.touchPair(a, b, at);
  }

  /** Solves the moved node's pairs anew, and only those, so that other links are not kept waiting. */
  private move({ node, to, at }: Move): void {
    if (this.setup.world.links) return;
    const now = this.clock.now();
    const planned = this.moves.filter((move) => move.node === node && move.at > at);
    this.tracks[node] = planned.reduce((track, move) => movedAt(track, move.at, move.to), fixedAt(to));
    for (const [other, track] of this.tracks.entries()) {
      if (other === node) continue;
      // Where every node is steered, nearly all pairs stand still between moves, and there is nothing to solve.
      if (planned.length === 0 && (track.at(-WAYPOINT) as number) <= now) {
        const [x, y, z] = positionAt(track, now);
        const metres = Math.sqrt((x - to[0]) ** 2 + (y - to[1]) ** 2 + (z - to[2]) ** 2);
        this.stand(node, other, metres, at);
        this.stand(other, node, metres, at);
      } else this.solve([node, other], at);
    }
  }

  private stand(from: number, to: number, metres: number, due: number): void {
    const isLinked = metres <= ROUNDING * nominalRange(this.setup.radio, from, to);
    const coming = this.directions.get(this.keyOf(from, to))?.coming ?? [];
    const isForGood = coming.length === 1 && coming[0]?.end === Infinity && coming[0].start <= this.clock.now();
    if (isLinked ? isForGood : coming.length === 0) return;
    const direction = this.direction(from, to);
    direction.coming = isLinked ? [{ from, to, start: 0, end: Infinity, ...PERFECT_LINK }] : [];
    direction.timer?.cancel();
    this.touch(direction, due);
  }

  private solve(ends: readonly [number, number], due: number): void {
    const { radio, duration } = this.setup;
    const now = this.clock.now();
    const tracks = ends.map((node) => this.tracks[node] as Track);
    const ranges = [nominalRange(radio, ends[0], ends[1]), nominalRange(radio, ends[1], ends[0])];
    const range = { max: Math.max(...ranges), between: (from: number): number => ranges[from] as number };
    const links = scheduleOf({ tracks }, { from: now, until: Math.max(duration, now + INSTANT_AFTER), range });
    for (const [end, from] of ends.entries()) {
      const direction = this.direction(from, ends[1 - end] as number);
      direction.coming = links.filter((link) => link.from === end).reverse();
      this.wake(direction, now, due);
    }
  }

  private wake(direction: Direction, at: number, due = at): void {
    direction.timer?.cancel();
    direction.timer = this.clock.at(at, () => {
      const { coming } = direction;
      while ((coming.at(-1)?.end ?? Number.POSITIVE_INFINITY) <= at) coming.pop();
      const next = coming.at(-1);
      if (next) this.wake(direction, next.start > at ? next.start : next.end);
      this.touch(direction, due);
    });
  }

  private touchPair(a: number, b: number, due: number): void {
    for (const key of [this.keyOf(a, b), this.keyOf(b, a)]) {
      const direction = this.directions.get(key);
      if (direction) this.touch(direction, due);
    }
  }

  /** The clock runs one instant's actions in the order asked for, so the announcement comes after all of them. */
  private touch(direction: Direction, due: number): void {
    if (this.touched.size === 0) this.clock.at(this.clock.now(), () => this.flush());
    this.touched.add(direction);
    this.due = Math.min(this.due, due);
  }

  private flush(): void {
    const changes: LinkChange[] = [];
    for (const direction of this.touched) {
      const { from, to, state: before } = direction;
      const link = direction.coming.at(-1);
      const usable = !this.off.has(from) && !this.off.has(to) && !this.cuts.has(this.keyOf(from, to));
      const after = usable && link && link.start <= this.clock.now() ? this.edits.over(from, to, link) : undefined;
      direction.state = after;
      if (!isAlike(before, after)) changes.push({ from, to, before, after });
    }
    const { due } = this;
    this.touched.clear();
    this.due = Number.POSITIVE_INFINITY;
    if (changes.length > 0) this.announce(changes, due);
  }

  private direction(from: number, to: number): Direction {
    const direction = this.directions.get(this.keyOf(from, to)) ?? { from, to, coming: [] };
    this.directions.set(this.keyOf(from, to), direction);
    return direction;
  }

  private keyOf(from: number, to: number): number {
    return from * this.setup.world.tracks.length + to;
  }
}

/** A link that lasts to the end of what was solved stays up after it, for a mesh that is kept. */
function scheduleOf(world: World, options: LinkOptions): TimedLink[] {
  return linkSchedule(world, options).map((link) =>
    link.end < options.until ? link : { ...link, end: Number.POSITIVE_INFINITY },
  );
}

function isAlike(a: LinkQuality | undefined, b: LinkQuality | undefined): boolean {
  if (!a || !b) return a === b;
  return a.loss === b.loss && a.delay === b.delay && a.jitter === b.jitter && a.rate === b.rate;
}
