import { fixedAt, type Position, positionAt, type Track, WAYPOINT, waypointAt } from "../world/track.ts";

/** A leg is its start time, its end time, where it starts, and its velocity. */
const LEG = 8;

/** Where each node is, for times that never go back. It keeps the leg that a node is on, so a look-up is a multiply. */
export class Motion {
  private readonly tracks: Track[];
  private readonly legs: Float64Array;
  private readonly origin = new Float64Array(3);

  constructor(tracks: readonly Track[]) {
    this.tracks = [...tracks];
    this.legs = new Float64Array(LEG * tracks.length).fill(Number.NEGATIVE_INFINITY);
  }

  get count(): number {
    return this.tracks.length;
  }

  /** Writes x, y and z into `out` at `at`. */
  locate(node: number, time: number, out: Float64Array, at: number): void {
    const { legs } = this;
    const leg = LEG * node;
    if (time >= (legs[leg + 1] as number)) this.advance(node, time);
    const elapsed = time - (legs[leg] as number);
    out[at] = (legs[leg + 2] as number) + elapsed * (legs[leg + 5] as number);
    out[at + 1] = (legs[leg + 3] as number) + elapsed * (legs[leg + 6] as number);
    out[at + 2] = (legs[leg + 4] as number) + elapsed * (legs[leg + 7] as number);
  }

  /** Writes the squares of the distances from a node to the first `count` of `others` into `out`. */
  measure(node: number, others: Int32Array, count: number, time: number, out: Float64Array): void {
    const { origin } = this;
    this.locate(node, time, origin, 0);
    let at = this.measureFrom(0, others, count, time, out);
    for (; at < count; at = this.measureFrom(at, others, count, time, out)) this.advance(others[at] as number, time);
  }

  /** Stops at a node whose leg has ended, and returns its place: a call would slow the whole loop. */
  private measureFrom(first: number, others: Int32Array, count: number, time: number, out: Float64Array): number {
    const { legs, origin } = this;
    const x = origin[0] as number;
    const y = origin[1] as number;
    const z = origin[2] as number;
    for (let at = first; at < count; at++) {
      const leg = LEG * (others[at] as number);
      if (time >= (legs[leg + 1] as number)) return at;
      const elapsed = time - (legs[leg] as number);
      const dx = (legs[leg + 2] as number) + elapsed * (legs[leg + 5] as number) - x;
      const dy = (legs[leg + 3] as number) + elapsed * (legs[leg + 6] as number) - y;
      const dz = (legs[leg + 4] as number) + elapsed * (legs[leg + 7] as number) - z;
      out[at] = dx * dx + dy * dy + dz * dz;
    }
    return count;
  }

  move(node: number, time: number, to: Position): void {
    this.tracks[node] = fixedAt(to);
    this.advance(node, time);
  }

  /** When the node will have travelled `distance` from where it is at `time`, or `horizon` if that comes first. */
  timeToTravel(node: number, time: number, distance: number, horizon: number): number {
    const track = this.tracks[node] as Track;
    let [x, y, z] = positionAt(track, time);
    let since = Math.max(time, track[0] as number);
    let left = distance;
    for (let next = waypointAt(track, time) + WAYPOINT; next < track.length && since < horizon; next += WAYPOINT) {
      const until = track[next] as number;
      const dx = (track[next + 1] as number) - x;
      const dy = (track[next + 2] as number) - y;
      const dz = (track[next + 3] as number) - z;
      const length = Math.sqrt(dx * dx + dy * dy + dz * dz);
      if (length > left) return Math.min(horizon, since + ((until - since) * left) / length);
      left -= length;
      since = until;
      x += dx;
      y += dy;
      z += dz;
    }
    return horizon;
  }

  private advance(node: number, time: number): void {
    const track = this.tracks[node] as Track;
    const from = waypointAt(track, time);
    const start = track[from] as number;
    const end = time < start ? start : (track[from + WAYPOINT] ?? Number.POSITIVE_INFINITY);
    const moving = time >= start && from + WAYPOINT < track.length;
    const leg = LEG * node;
    this.legs[leg] = start;
    this.legs[leg + 1] = end;
    for (let axis = 1; axis <= 3; axis++) {
      const origin = track[from + axis] as number;
      this.legs[leg + 1 + axis] = origin;
      this.legs[leg + 4 + axis] = moving ? ((track[from + WAYPOINT + axis] as number) - origin) / (end - start) : 0;
    }
  }
}
