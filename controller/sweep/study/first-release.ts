import { protocolNamed } from "../../../agent/routing/protocols.ts";
import type { PlannedNode } from "../../scenario/plan/plan.ts";

const ADDED_TO_AODV = ["twoWayReplies", "subnetBroadcast"];

/** The parameters that each protocol has gained since release 0.1.0. */
const ADDED: Readonly<Record<string, readonly string[]>> = {
  aodv: ADDED_TO_AODV,
  prm: ADDED_TO_AODV,
  taf: ADDED_TO_AODV,
  amahr: ADDED_TO_AODV,
  olsr: ["metric", "qualityWindow"],
};

/** That release's default for `activeRouteTimeout`. It and the present default swap places, so they stay distinct. */
const FIRST_ROUTE_TIMEOUT = 3;

/**
 * A node as release 0.1.0 would have planned it from the same scenario. A sweep finds its stored runs by a hash of their
 * plans, which must not change when a protocol gains a parameter or a default.
 */
export function asFirstReleased(node: PlannedNode): PlannedNode {
  const { protocol, settings } = node.routing;
  const parameters = protocolNamed(protocol)?.parameters;
  const added = parameters && ADDED[protocol];
  if (!added) return node;
  const entries = Object.entries(settings).flatMap(([name, value]) => {
    const byDefault = parameters[name]?.default;
    if (added.includes(name) && value === byDefault) return [];
    if (name !== "activeRouteTimeout") return [[name, value]];
    return [[name, value === byDefault ? FIRST_ROUTE_TIMEOUT : value === FIRST_ROUTE_TIMEOUT ? byDefault : value]];
  });
  return { ...node, routing: { ...node.routing, settings: Object.fromEntries(entries) } };
}
