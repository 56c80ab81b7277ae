import type { Settling } from "../host.ts";
import { flag, fraction, quantity, type Settings, seconds } from "../parameters.ts";
import { sendBufferParameters } from "../send-buffer.ts";

export const parameters = {
  updateInterval: seconds(15, "The longest time between a node's full dumps. Each has a new sequence number."),
  holdFactor: quantity("number", 3, "After how many intervals of silence a neighbour is lost.", { above: 1 }),
  triggerInterval: seconds(1, "The least time between a node's update and its next incremental one.", { min: 0 }),
  settlingTime: seconds(6, "The first estimate of the time from a sequence number's first route to its best.", {
    min: 0,
  }),
  settlingWeight: fraction(0.875, "The weight of the old estimate in the average settling time."),
  triggerOnSequence: flag(false, "Advertise a new sequence number even if the metric stays the same (DSDV-SQ)."),
  jitter: seconds(0.01, "The longest random delay before an incremental update.", { min: 0 }),
  linkNotices: flag(true, "Take a failed transmission as a broken link, where the medium reports one."),
  ...sendBufferParameters,
};

export type DsdvSettings = Settings<typeof parameters>;

/** A lost link is held, and its other end hears of that. A new sequence number then takes up to an interval a hop. */
export function settling({ updateInterval, holdFactor }: DsdvSettings, nodes: number): Settling {
  return { routes: (holdFactor + 1 + nodes) * updateInterval, loopFree: true };
}
