import type { Settling } from "../host.ts";
import { choice, count, type Settings, seconds } from "../parameters.ts";
import { sendBufferParameters } from "../send-buffer.ts";
import { MAX_DISTANCE } from "./height.ts";
import { OPTIMIZATIONS } from "./messages.ts";

/** What TORA needs wherever it runs, alone or inside TAF's zones. */
export const graphParameters = {
  upkeep: choice(
    ["in-use", "always"],
    "in-use",
    "When a node has routes to itself kept up: while it receives data, or from the start.",
  ),
  idleTimeout: seconds(30, "How long after its last data packet a destination is still in use."),
  beaconInterval: seconds(1, "Mean time between the beacons of a node that has a height.", { min: 0.01, max: 60 }),
  missedBeacons: count(2, "Beacons missed in a row after which a link is lost."),
  updateJitter: seconds(0.01, "Longest random wait before a height or a query is broadcast.", { min: 0 }),
  maxDestinations: count(1024, "Destinations for which a node keeps heights. Further ones are ignored."),
};

export const toraParameters = {
  mode: choice(
    ["proactive", "reactive"],
    "proactive",
    "PRO_MODE: whether all nodes keep a route to this one, or only those that a query has reached.",
  ),
  optimization: choice(
    OPTIMIZATIONS,
    "full",
    "OPT_MODE: whose heights this node's periodic OPT resets: nobody's, those that exist, or everybody's.",
  ),
  optimizationPeriod: seconds(5, "OPT_PERIOD: mean time between OPT packets.", { min: 0.1, max: 3600 }),
  ...graphParameters,
  queryInterval: seconds(1, "Wait before an unanswered query is repeated. It doubles each time."),
  maxQueryInterval: seconds(8, "Longest wait between queries, and how long a route-requested flag lasts."),
  maxHops: count(64, "Farthest that a query or a height reaches.", { max: MAX_DISTANCE }),
  ...sendBufferParameters,
};

export type GraphSettings = Settings<typeof graphParameters>;
export type ToraSettings = Settings<typeof toraParameters>;

/** A lost link is noticed, and a query or an OPT follows. The last packet may wait in a buffer before all goes idle. */
export function toraSettling(settings: ToraSettings): Settling {
  const { beaconInterval, missedBeacons, maxQueryInterval, optimizationPeriod, idleTimeout, bufferTimeout } = settings;
  const routes = 2 * (missedBeacons + 1) * beaconInterval + maxQueryInterval + 1.5 * optimizationPeriod;
  return { routes, quiet: settings.upkeep === "in-use" ? bufferTimeout + idleTimeout + routes : undefined };
}
