import type { Settling } from "../host.ts";
import { choice, count, flag, type Settings, seconds } from "../parameters.ts";
import { sendBufferParameters } from "../send-buffer.ts";

const TTL = { max: 255 };

/** Names in capitals are those of RFC 3561, section 10, and have its defaults. */
export const aodvParameters = {
  hello: choice(
    ["auto", "always", "never"],
    "auto",
    "When to send HELLOs: auto is where the medium reports no failures.",
  ),
  localRepair: flag(true, "A relay that loses its next hop looks for a new route itself."),
  gratuitousReplies: flag(
    false,
    "Set the G flag in every request, so a relay that answers also tells the destination.",
  ),
  twoWayReplies: flag(true, "Set the G flag whenever the traffic that needs the route is two-way."),
  destinationOnly: flag(false, "Only the destination may answer a request (the D flag)."),
  replyAck: flag(false, "Ask for an RREP-ACK to each reply, and blacklist a neighbour that sends none (the A flag)."),
  rebootWait: flag(false, "A restarted node stays silent for DELETE_PERIOD, so that no old route can form a loop."),
  expandingRing: flag(true, "Search nearby before flooding the whole network."),
  subnetBroadcast: flag(false, "Broadcast to 198.18.255.255 in place of 255.255.255.255, as ns-3's AODV needs."),
  jitter: seconds(0.01, "The longest random wait before a broadcast is passed on.", { min: 0 }),
  activeRouteTimeout: seconds(
    0,
    "ACTIVE_ROUTE_TIMEOUT: how long a route outlives its last use. 0 is 10 s with link-layer feedback, and 3 s without.",
    { min: 0 },
  ),
  helloInterval: seconds(1, "HELLO_INTERVAL: the longest silence of a node on an active route.", { min: 0.001 }),
  allowedHelloLoss: count(2, "ALLOWED_HELLO_LOSS: the silent intervals after which a link is lost."),
  netDiameter: count(35, "NET_DIAMETER: the most hops that a request travels.", TTL),
  nodeTraversalTime: seconds(0.04, "NODE_TRAVERSAL_TIME: a cautious estimate of one hop's delay."),
  ttlStart: count(1, "TTL_START: the first ring.", TTL),
  ttlIncrement: count(2, "TTL_INCREMENT: how much each ring grows.", TTL),
  ttlThreshold: count(7, "TTL_THRESHOLD: the last ring before the whole network.", TTL),
  timeoutBuffer: count(2, "TIMEOUT_BUFFER: hops of slack in the wait for a ring's reply.", { min: 0 }),
  localAddTtl: count(2, "LOCAL_ADD_TTL: how much further than the old route a repair looks.", { min: 0, ...TTL }),
  requestRetries: count(2, "RREQ_RETRIES: further floods of the whole network after the first.", { min: 0, max: 16 }),
  requestRateLimit: count(10, "RREQ_RATELIMIT: the most requests that a node starts in a second."),
  errorRateLimit: count(10, "RERR_RATELIMIT: the most route errors that a node sends in a second."),
  tableSize: count(16384, "The most destinations that a node keeps. Further ones are not learned."),
  ...sendBufferParameters,
};

export type AodvSettings = Settings<typeof aodvParameters>;

/** The settings, with the values that section 10 derives from them. */
export interface Constants extends AodvSettings {
  readonly netTraversalTime: number;
  readonly pathDiscoveryTime: number;
  readonly myRouteTimeout: number;
  readonly helloLifetime: number;
  readonly deletePeriod: number;
  readonly blacklistTimeout: number;
  readonly nextHopWait: number;
  readonly maxRepairTtl: number;
}

/** `feedback` says whether the link layer reports failures. */
export function constantsOf(given: AodvSettings, feedback: boolean): Constants {
  const settings = { ...given, activeRouteTimeout: given.activeRouteTimeout || (feedback ? 10 : 3) };
  const netTraversalTime = 2 * settings.nodeTraversalTime * settings.netDiameter;
  const pathDiscoveryTime = 2 * netTraversalTime;
  const myRouteTimeout = 2 * Math.max(settings.activeRouteTimeout, pathDiscoveryTime);
  const { expandingRing, ttlThreshold, ttlStart, ttlIncrement } = settings;
  const rings = expandingRing ? Math.max(Math.floor((ttlThreshold - ttlStart) / ttlIncrement) + 1, 0) : 0;
  const helloLifetime = settings.allowedHelloLoss * settings.helloInterval;
  const longestUse = Math.max(settings.activeRouteTimeout, settings.helloInterval);
  return {
    netTraversalTime,
    pathDiscoveryTime,
    myRouteTimeout,
    helloLifetime,
    // An entry must outlast every route that a neighbour may have through it, whichever timer gave that its life.
    deletePeriod: Math.max(5 * longestUse, myRouteTimeout, helloLifetime),
    blacklistTimeout: Math.max(rings + settings.requestRetries, 1) * netTraversalTime,
    nextHopWait: settings.nodeTraversalTime + 0.01,
    maxRepairTtl: 0.3 * settings.netDiameter,
    // Last: V8 gives each object that starts with a spread, and then grows, a shape of its own, which slows every read.
    ...settings,
  };
}

/** A scenario can run on any medium, so `hello: auto` is checked as if the HELLOs were on. */
export function checkAodv(settings: AodvSettings): string | undefined {
  const { hello, activeRouteTimeout, helloLifetime } = constantsOf(settings, false);
  if (hello === "never" || activeRouteTimeout > helloLifetime) return undefined;
  const never = hello === "auto" ? ", or set hello: never" : "";
  return `with HELLOs, activeRouteTimeout must be above allowedHelloLoss × helloInterval (${helloLifetime}s); raise it, or lower those${never}`;
}

/**
 * A broken route may last unused, and a search that began too early must run out before the next begins. So must one
 * whose last request met a blacklist that the break caused.
 */
export function aodvSettling(settings: AodvSettings): Settling & { readonly quiet: number } {
  const constants = constantsOf(settings, true);
  const { myRouteTimeout, netTraversalTime, requestRetries, blacklistTimeout, helloLifetime } = constants;
  const lastWait = netTraversalTime * 2 ** requestRetries;
  const searched = Math.max(myRouteTimeout, 2 * lastWait, helloLifetime + blacklistTimeout + lastWait);
  const routes = searched + (settings.rebootWait ? 2 * constants.deletePeriod : 0);
  return { routes, quiet: routes + myRouteTimeout, loopFree: true };
}
