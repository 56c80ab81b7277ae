import { type Position, WAYPOINT } from "../../world/track.ts";
import type { Span } from "../../world/world.ts";
import type { ReadingLog } from "../reading-log.ts";
import type { Content } from "../trace.ts";
import { isOnEarth, type Projection, projectionAt } from "./geography.ts";

/** A nanometre: a waypoint this near the line through its neighbours adds nothing but rounding. */
const STRAIGHT = 1e-9;
/** Beyond this, the projection stretches distances by more than 0.1%. */
const FAR = 500_000;

/** Gathers positions that were sampled in time into tracks, keeping only the waypoints that say something. */
export class Samples {
  readonly tracks: number[][] = [];
  readonly present: (Span[] | undefined)[] = [];
  start = Number.POSITIVE_INFINITY;
  end = Number.NEGATIVE_INFINITY;
  private projection: Projection | undefined;
  private far = false;

  constructor(private readonly reading: ReadingLog) {}

  /** The first place that is projected is the origin for all, in every file. */
  project(latitude: number, longitude: number, height: number, line?: number): Position {
    if (!isOnEarth(latitude, longitude)) {
      throw this.reading.error(`latitude ${latitude}, longitude ${longitude} is not a place on Earth`, line);
    }
    this.projection ??= projectionAt(latitude, longitude);
    const [x, y] = this.projection(latitude, longitude);
    if (!this.far && Math.hypot(x, y) > FAR) {
      this.far = true;
      this.reading.warn("a position is over 500 km from the first, where the projection stretches distances", line);
    }
    return [x, y, height];
  }

  get projected(): boolean {
    return this.projection !== undefined;
  }

  /** Notes a time at which the file says something, even if only that nobody is there. */
  cover(time: number): void {
    if (time < this.start) this.start = time;
    if (time > this.end) this.end = time;
  }

  /** A node's samples must come in order of time. Two at one time are a jump. */
  add(node: number, time: number, [x, y, z]: Readonly<Position>): void {
    this.cover(time);
    this.tracks[node] ??= [];
    const track = this.tracks[node];
    if (continues(track, time, x, y, z)) track.length -= WAYPOINT;
    track.push(time, x, y, z);
  }

  /** Stays where it is until `time`, and is at `position` from then on. */
  jump(node: number, time: number, position: Readonly<Position>): void {
    const last = this.tracks[node]?.slice(-3) as Position | undefined;
    if (last) this.add(node, time, last);
    if (!last?.every((value, axis) => value === position[axis])) this.add(node, time, position);
  }

  /**
   * Adds all of a node's samples, as t, x, y, z, …, in any order. Of two at one time, the later in the file wins.
   */
  addAll(node: number, samples: readonly number[]): void {
    const time = (at: number): number => samples[at] as number;
    const order = Array.from({ length: samples.length / WAYPOINT }, (_, index) => index * WAYPOINT);
    order.sort((a, b) => time(a) - time(b));
    for (const [index, at] of order.entries()) {
      const next = order[index + 1];
      if (next === undefined || time(next) > time(at)) {
        this.add(node, time(at), samples.slice(at + 1, at + WAYPOINT) as Position);
      } else if ([1, 2, 3].some((axis) => samples[at + axis] !== samples[next + axis])) {
        this.reading.skip("a position, since the next has the same node and time");
      }
    }
  }

  content(): Content {
    const span = this.start <= this.end ? { start: this.start, end: this.end } : {};
    if (this.tracks.length === 0) return span;
    const present = this.present.length > 0 ? this.tracks.map((_, node) => this.present[node]) : undefined;
    return { tracks: this.tracks, present, ...span };
  }
}

/** Whether the last waypoint lies on the way from the one before it to this one. */
function continues(track: readonly number[], time: number, x: number, y: number, z: number): boolean {
  const last = track.length - WAYPOINT;
  const before = last - WAYPOINT;
  if (before < 0) return false;
  const share = ((track[last] as number) - (track[before] as number)) / (time - (track[before] as number));
  const onLine = (axis: number, value: number): boolean => {
    const from = track[before + axis] as number;
    return Math.abs(from + share * (value - from) - (track[last + axis] as number)) <= STRAIGHT;
  };
  return onLine(1, x) && onLine(2, y) && onLine(3, z);
}
