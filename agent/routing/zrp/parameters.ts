import type { Settling } from "../host.ts";
import { count, flag, quantity, type Settings, seconds } from "../parameters.ts";
import { sendBufferParameters } from "../send-buffer.ts";

export const parameters = {
  radius: count(2, "The zone radius in hops. All nodes should have the same.", { max: 32 }),
  helloInterval: seconds(1, "The longest time between a node's HELLOs, and the shortest between its link states."),
  linkStateInterval: seconds(5, "The longest time between a node's link states."),
  holdFactor: quantity("number", 3, "For how many of its intervals a HELLO or a link state is valid.", { above: 1 }),
  queryControl: flag(true, "Leave out of a bordercast the peripheral nodes that the query has already covered."),
  jitter: seconds(0.01, "The longest random delay before a query or a link state is relayed.", { min: 0 }),
  queryWait: seconds(1, "The wait for a reply to the first query. It doubles with each retry."),
  queryAttempts: count(3, "The queries in one discovery.", { max: 16 }),
  routeTimeout: seconds(10, "How long an unused route to a node outside the zone is kept."),
  repair: flag(true, "Bypass a broken link of a route through the zone."),
  linkNotices: flag(true, "Take a failed transmission as a broken link, where the medium reports one."),
  ...sendBufferParameters,
};

export type ZrpSettings = Settings<typeof parameters>;

/** The zones settle first. A broken route then stays until it is used or times out, and a discovery may be about to fail. */
export function settling(settings: ZrpSettings): Settling {
  const { holdFactor, helloInterval, linkStateInterval, routeTimeout, queryWait, queryAttempts } = settings;
  const zone = (holdFactor + 3) * helloInterval + linkStateInterval;
  return { routes: zone + Math.max(routeTimeout, queryWait * (2 ** queryAttempts - 1)) };
}
