import type { Settling } from "../host.ts";
import { choice, count, flag, fraction, quantity, type Settings, seconds } from "../parameters.ts";
import { sendBufferParameters } from "../send-buffer.ts";
import { MAX_ENTRIES, MAX_HOPS } from "./messages.ts";

const INTERVAL = { min: 0.01 };

export const parameters = {
  service: choice(
    ["by-tos", "proactive", "reactive"],
    "by-tos",
    "How the packets that start at this node are routed: as their ToS says, or all one way.",
    { live: true },
  ),
  marking: choice(
    ["precedence", "last-bit"],
    "precedence",
    "What marks a packet as reactive: precedence 001, which is also queued first, or the last bit of the ToS.",
  ),
  proactive: flag(true, "Run the proactive half. Without it, beacons carry no routes and every packet is reactive."),
  updateInterval: seconds(1, "The mean time between a node's updates, which are also its beacons.", INTERVAL),
  updateSize: count(20, "m: the most destinations in one update.", { max: MAX_ENTRIES }),
  updateJitter: fraction(0.1, "By how much the time between updates varies either way.", { max: 0.5 }),
  missedUpdates: count(2, "The updates in a row that a neighbour must miss for its link to be lost."),
  weakSignal: quantity("dBm", -62, "Below this signal a link is weak. The default radio falls to it at 218 m."),
  weakCost: count(3, "The cost of a weak link. Any other costs 1.", { max: 255 }),
  maxHops: count(64, "The longest route. A longer one counts as none.", { max: MAX_HOPS }),
  setupAttempts: count(3, "Attempts of one route setup. Only the first uses proactive routes.", { max: 16 }),
  setupTimeout: seconds(0.5, "The wait for the first attempt's reply. It doubles with each attempt.", INTERVAL),
  improvementInterval: seconds(1, "How often a source looks for a cheaper proactive route.", INTERVAL),
  repairBroadcasts: count(2, "How often a repair message may be broadcast on its way.", { min: 0, max: MAX_HOPS }),
  repairTimeout: seconds(0.25, "The wait for a repair's reply.", INTERVAL),
  sessionTimeout: seconds(5, "How long after its last packet a session ends. An unused route lasts twice as long."),
  jitter: seconds(0.01, "The longest random wait before a setup, repair or failure message is broadcast.", { min: 0 }),
  ...sendBufferParameters,
};

export type IraSettings = Settings<typeof parameters>;

export function check({ proactive, service }: IraSettings): string | undefined {
  if (proactive || service !== "proactive") return undefined;
  return "service: proactive needs the proactive half; remove proactive: false, or choose another service";
}

/** An unused reactive route runs out, and news crosses the network and back at one hop in each round of updates. */
export function settling(settings: IraSettings, nodes: number): Settling {
  const { updateInterval, updateSize, missedUpdates, sessionTimeout } = settings;
  const round = updateInterval * Math.ceil(nodes / updateSize);
  return { routes: 2 * sessionTimeout + 2 * missedUpdates * updateInterval + 2 * nodes * round, loopFree: true };
}
