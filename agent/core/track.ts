/** Metres. */
export type Position = [x: number, y: number, z: number];

/**
 * Where a node is at any time: waypoints as t, x, y, z, t, x, y, z, …, at least one, with times that never decrease.
 * The node moves in a straight line from each to the next, and stays put before the first and after the last.
 * Two waypoints at one time are a jump: at that instant the node is at the later one.
 */
export type Track = readonly number[];

export const WAYPOINT = 4;

export function fixedAt([x, y, z]: Readonly<Position>): Track {
  return [0, x, y, z];
}

/** The offset of the last waypoint at or before `time`, or of the first if there is none. */
export function waypointAt(track: Track, time: number): number {
  let low = 0;
  let high = track.length / WAYPOINT - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if ((track[middle * WAYPOINT] as number) <= time) low = middle;
    else high = middle - 1;
  }
  return low * WAYPOINT;
}

export function positionAt(track: Track, time: number): Position {
  const from = waypointAt(track, time);
  const start = track[from] as number;
  const to = time > start && from + WAYPOINT < track.length ? from + WAYPOINT : from;
  const share = to === from ? 0 : (time - start) / ((track[to] as number) - start);
  const along = (axis: number): number => {
    const origin = track[from + axis] as number;
    return origin + share * ((track[to + axis] as number) - origin);
  };
  return [along(1), along(2), along(3)];
}

/** The same track until `time`, when the node jumps to `position` and stays there. */
export function movedAt(track: Track, time: number, position: Readonly<Position>): Track {
  const kept = (track[0] as number) <= time ? track.slice(0, waypointAt(track, time) + WAYPOINT) : [];
  return [...kept, time, ...positionAt(track, time), time, ...position];
}
