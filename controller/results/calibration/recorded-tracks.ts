import type { TelemetryEvent } from "../../../agent/core/events.ts";
import { type Projection, projectionAt } from "../../formats/movement/geography.ts";
import { type Track, WAYPOINT } from "../../world/track.ts";

/** Seconds without a fix, after which a straight line is a guess. */
export const LONGEST_GAP = 10;

/**
 * Each node's recorded positions, in metres east and north of the first; empty for a node that had no fix. They are
 * level, because a receiver's height is several times less certain than its place.
 */
export function recordedTracks(nodeCount: number, events: Iterable<TelemetryEvent>): Track[] {
  const fixes = Array.from({ length: nodeCount }, (): [t: number, x: number, y: number, z: number][] => []);
  let project: Projection | undefined;
  for (const event of events) {
    if (event.type !== "position") continue;
    project ??= projectionAt(event.latitude, event.longitude);
    fixes[event.node]?.push([event.t, ...project(event.latitude, event.longitude), 0]);
  }
  return fixes.map((own) => own.sort((a, b) => a[0] - b[0]).flat());
}

/** A node at a fixed place tells it once, at the start. */
export function isSurveyed(track: Track): boolean {
  return track.length === WAYPOINT && (track[0] as number) < 1;
}
