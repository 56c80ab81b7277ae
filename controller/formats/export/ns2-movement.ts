import { type Position, positionAt, type Track, WAYPOINT, waypointAt } from "../../world/track.ts";

const AXES = ["X_", "Y_", "Z_"];
/** The first line of a file with legs that climb, since four numbers can also mean X Y SPEED STATUS. */
export const HEIGHTS_NOTE = "# Four numbers after setdest are X Y Z SPEED.";

/**
 * An ns-2 movement file of the tracks from time 0 on, where track k is $node_(k). A leg that climbs is written as
 * `setdest X Y Z SPEED`, which ns-2 itself does not read.
 */
export function ns2Movement(tracks: readonly Track[]): string {
  const lines: string[] = [];
  const timed: { at: number; command: string }[] = [];
  for (const [node, track] of tracks.entries()) {
    const name = `$node_(${node})`;
    let from = positionAt(track, 0);
    let at = 0;
    lines.push(...from.map((value, axis) => `${name} set ${AXES[axis]} ${value}`));
    const first = (track[0] as number) > 0 ? 0 : waypointAt(track, 0) + WAYPOINT;
    for (let next = first; next < track.length; next += WAYPOINT) {
      const [arrival, ...to] = track.slice(next, next + WAYPOINT) as [number, ...Position];
      for (const command of commandsFor(from, to, arrival - at)) timed.push({ at, command: `${name} ${command}` });
      from = to;
      at = arrival;
    }
  }
  if (timed.some(({ command }) => command.split(" ").length === 6)) lines.unshift(HEIGHTS_NOTE);
  timed.sort((a, b) => a.at - b.at);
  return `${lines.concat(timed.map(({ at, command }) => `$ns_ at ${at} "${command}"`)).join("\n")}\n`;
}

function commandsFor(from: Position, to: Position, seconds: number): string[] {
  const distance = Math.hypot(to[0] - from[0], to[1] - from[1], to[2] - from[2]);
  if (distance === 0) return [];
  if (seconds === 0) return to.map((value, axis) => `set ${AXES[axis]} ${value}`);
  const speed = distance / seconds;
  if (to[2] === from[2]) return [`setdest ${to[0]} ${to[1]} ${speed}`];
  return [`setdest ${to.join(" ")} ${speed}`];
}
