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
  gratuitousReplies: flag(false, "A relay that answers a request also tells the destination (the G flag)."),
  destinationOnly: flag(false, "Only the destination may answer a request (the D flag)."),
  replyAck: flag(false, "Ask for an RREP-ACK to each reply, and blacklist a neighbour that sends none (the A flag)."),
  rebootWait: flag(false, "A restarted node stays silent for DELETE_PERIOD, so that no old route can form a loop."),
  expandingRing: flag(true, "Search nearby before flooding the whole network."),
  jitter: seconds(0.01, "The longest random wait before a broadcast is passed on.", { min: 0 }),
  activeRouteTimeout: seconds(3, "ACTIVE_ROUTE_TIMEOUT: how long a route outlives its last use."),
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

export function constantsOf(settings: AodvSettings): Constants {
  const netTraversalTime = 2 * settings.nodeTraversalTime * settings.netDiameter;
  const myRouteTimeout = 2 * settings.activeRouteTimeout;
  const helloLifetime = settings.allowedHelloLoss * settings.helloInterval;
  const longestUse = Math.max(settings.activeRouteTimeout, settings.helloInterval);
  return {
    netTraversalTime,
    pathDiscoveryTime: 2 * netTraversalTime,
    myRouteTimeout,
    helloLifetime,
    // An entry must outlast every route that a neighbour may have through it, whichever timer gave that its life.
    deletePeriod: Math.max(5 * longestUse, 2 * netTraversalTime, helloLifetime),
    blacklistTimeout: Math.max(settings.requestRetries, 1) * netTraversalTime,
    nextHopWait: settings.nodeTraversalTime + 0.01,
    maxRepairTtl: 0.3 * settings.netDiameter,
    // Last: V8 gives each object that starts with a spread, and then grows, a shape of its own, which slows every read.
    ...settings,
  };
}

export function checkAodv({
  hello,
  activeRouteTimeout,
  allowedHelloLoss,
  helloInterval,
}: AodvSettings): string | undefined {
  const silence = allowedHelloLoss * helloInterval;
  if (hello !== "always" || activeRouteTimeout > silence) return undefined;
  return `with HELLOs, activeRouteTimeout must be above allowedHelloLoss × helloInterval (${silence}s); raise it, or lower those`;
}

/** A route that is broken may last unused, and a search that began too early must run out before the next begins. */
export function aodvSettling(settings: AodvSettings): Required<Settling> & { readonly quiet: number } {
  const { myRouteTimeout, netTraversalTime, requestRetries, deletePeriod, rebootWait } = constantsOf(settings);
  const search = netTraversalTime * 2 ** (requestRetries + 1);
  const routes = Math.max(myRouteTimeout, search) + (rebootWait ? 2 * deletePeriod : 0);
  return { routes, quiet: routes + myRouteTimeout, loopFree: true };
}
