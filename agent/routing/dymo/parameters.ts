import type { Settling } from "../host.ts";
import { count, flag, type Settings, seconds } from "../parameters.ts";
import { sendBufferParameters } from "../send-buffer.ts";

/** The defaults of the names in capitals are those of the draft's section "Configuration". */
export const parameters = {
  activeInterval: seconds(5, "ACTIVE_INTERVAL: how long a route is Active after it was used."),
  maxIdleTime: seconds(200, "MAX_IDLETIME: how long a route then stays valid without being used."),
  maxBlacklistTime: seconds(200, "MAX_BLACKLIST_TIME: how long requests over a one-way link are ignored."),
  maxSeqnumLifetime: seconds(300, "MAX_SEQNUM_LIFETIME: how long a sequence number is remembered.", { max: 600 }),
  rerrTimeout: seconds(3, "RERR_TIMEOUT: the least time between errors about one source and destination."),
  rteMsgEntryTime: seconds(12, "RteMsg_ENTRY_TIME: how long a request is remembered."),
  rreqWaitTime: seconds(2, "RREQ_WAIT_TIME: the wait for a reply to the first request. It doubles with each retry."),
  rreqHolddownTime: seconds(10, "RREQ_HOLDDOWN_TIME: the pause after a failed discovery.", { min: 0 }),
  discoveryAttempts: count(3, "DISCOVERY_ATTEMPTS_MAX: the requests in one discovery.", { max: 16 }),
  ackTimeout: seconds(1, "RREP_Ack_SENT_TIMEOUT: how long a neighbour has to acknowledge."),
  rrepRetries: count(2, "RREP_RETRIES: how often an acknowledgement is requested again in that time.", { min: 0 }),
  maxHopCount: count(20, "MAX_HOPCOUNT: how far a request or a reply travels.", { max: 255 }),
  controlTrafficLimit: count(
    50,
    "CONTROL_TRAFFIC_LIMIT: the requests, replies and errors that a node sends in a second.",
  ),
  idleInRerr: flag(false, "ENABLE_IDLE_IN_RERR: report broken Idle routes as well as Active ones."),
  jitter: seconds(0.01, "The longest random delay before a request or an error is multicast.", { min: 0 }),
  linkNotices: flag(true, "Take a failed transmission as a broken link, where the medium reports one."),
  probeInterval: seconds(1, "Without link-layer feedback, how often a next hop that is in use must acknowledge."),
  ...sendBufferParameters,
};

export type DymoSettings = Settings<typeof parameters>;

export function check({ maxBlacklistTime, rreqWaitTime }: DymoSettings): string | undefined {
  if (maxBlacklistTime > rreqWaitTime) return undefined;
  return `maxBlacklistTime (${maxBlacklistTime}s) must be more than rreqWaitTime (${rreqWaitTime}s), or a retry meets the same one-way link`;
}

/** A broken route stays until it is used or times out, and a blacklist entry until it ends. A discovery may just have failed. */
export function settling(settings: DymoSettings): Settling {
  const discovery = settings.rreqWaitTime * (2 ** settings.discoveryAttempts - 1);
  const stale = Math.max(settings.activeInterval + settings.maxIdleTime, settings.maxBlacklistTime);
  return {
    routes: stale + discovery + settings.rreqHolddownTime,
    quiet: discovery + 2 * settings.ackTimeout,
    loopFree: true,
  };
}
