import type { Settling } from "../host.ts";
import { count, flag, type Settings, seconds } from "../parameters.ts";
import { sendBufferParameters } from "../send-buffer.ts";

/** Where a help text starts with a name from RFC 4728 (section 9 or appendix A), the default is the RFC's. */
export const parameters = {
  discoveryHopLimit: count(255, "DiscoveryHopLimit: how far a request travels.", { max: 255 }),
  broadcastJitter: seconds(0.01, "BroadcastJitter: the longest random delay before a request or a reply.", { min: 0 }),
  nonpropRequestTimeout: seconds(
    0.03,
    "NonpropRequestTimeout: the wait after asking only the neighbours. 0 skips that.",
    {
      min: 0,
    },
  ),
  requestPeriod: seconds(0.5, "RequestPeriod: the wait after the first flooded request. It doubles with each retry."),
  maxRequestPeriod: seconds(10, "MaxRequestPeriod: the longest such wait."),
  maxRequestRexmt: count(16, "MaxRequestRexmt: the retries in one discovery.", { min: 0 }),
  routeCacheTimeout: seconds(300, "RouteCacheTimeout: the longest time for which an unused link is cached."),
  initStability: seconds(25, "InitStability: the lifetime of a link between nodes of which nothing is known."),
  useExtends: seconds(120, "UseExtends: the least lifetime of a link after this node has chosen it for a packet."),
  cachedReplies: flag(true, "Answer a request from the cache."),
  salvage: flag(true, "Send a packet that meets a broken link along another cached route."),
  linkNotices: flag(true, "Rely on the link layer's acknowledgements, where the medium reports failures."),
  maintHoldoffTime: seconds(0.25, "MaintHoldoffTime: how long after an acknowledgement no other is requested."),
  maxMaintRexmt: count(2, "MaxMaintRexmt: how often an acknowledgement is requested again.", { min: 0 }),
  ackTimeout: seconds(0.15, "The wait for each acknowledgement, without link-layer feedback."),
  blacklistTime: seconds(30, "How long requests are ignored from a neighbour that a reply did not reach."),
  ...sendBufferParameters,
};

export type DsrSettings = Settings<typeof parameters>;

/** A broken link stays in caches until it is used or times out. A discovery goes on while packets wait. */
export function settling(settings: DsrSettings): Settling {
  const { routeCacheTimeout, blacklistTime, maxRequestPeriod, bufferTimeout, ackTimeout, maxMaintRexmt } = settings;
  return {
    routes: Math.max(routeCacheTimeout, blacklistTime) + maxRequestPeriod,
    quiet: bufferTimeout + maxRequestPeriod + ackTimeout * (maxMaintRexmt + 1),
  };
}
