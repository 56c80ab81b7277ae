import type { Settling } from "../host.ts";
import { count, flag, fraction, quantity, type Settings, seconds } from "../parameters.ts";
import { LONGEST_TIME, MAXIMUM_METRIC } from "./codes.ts";
import { WILL_ALWAYS, WILL_DEFAULT, WILL_NEVER } from "./messages.ts";

const INTERVAL = { min: 0.01 };
const WILLINGNESS = { min: WILL_NEVER, max: WILL_ALWAYS };

/** The defaults of the names in capitals are those that RFC 6130, 15, and RFC 7181, 20, propose. */
export const parameters = {
  helloInterval: seconds(2, "HELLO_INTERVAL: the time between a node's HELLOs.", INTERVAL),
  tcInterval: seconds(5, "TC_INTERVAL: the time between a node's topology messages.", INTERVAL),
  holdFactor: quantity("number", 3, "For how many of its intervals a HELLO or a TC is valid.", { above: 1 }),
  duplicateHold: seconds(30, "P_HOLD_TIME, RX_HOLD_TIME and F_HOLD_TIME: how long a TC is remembered."),
  jitter: fraction(0.25, "The longest jitter of any message, as a share of the shorter interval.", { max: 0.5 }),
  willFlooding: count(WILL_DEFAULT, "WILL_FLOODING: how willing the node is to relay TCs, from 0 to 15.", WILLINGNESS),
  willRouting: count(WILL_DEFAULT, "WILL_ROUTING: how willing the node is to relay data, from 0 to 15.", WILLINGNESS),
  linkMetric: count(1024, "L_in_metric: the cost of each link that leads to this node.", { max: MAXIMUM_METRIC }),
  triggered: flag(false, "Also send a HELLO or a TC when its content changes, at most four times in an interval."),
  linkNotices: flag(false, "Take a failed transmission as a lost link, and send its packet another way."),
};

export type Olsrv2Settings = Settings<typeof parameters>;

export function check({ holdFactor, helloInterval, tcInterval }: Olsrv2Settings): string | undefined {
  const hold = holdFactor * Math.max(helloInterval, tcInterval);
  if (hold <= LONGEST_TIME) return undefined;
  return `a message would be valid for ${hold}s, but OLSRv2 can say at most ${LONGEST_TIME}s; lower holdFactor or the intervals`;
}

/** A lost link is held, three HELLOs choose the MPRs anew, and then the last TC that listed it runs out. */
export function settling({ helloInterval, tcInterval, holdFactor }: Olsrv2Settings): Settling {
  return { routes: (holdFactor + 3) * helloInterval + (holdFactor + 1) * tcInterval };
}
