import type { Plan, PlannedNode } from "./plan.ts";

/** Whether a node's protocol acts on a failed transmission. */
export function usesFeedback({ modules }: Plan, { protocol, settings, daemon }: PlannedNode["routing"]): boolean {
  if (daemon || protocol === "none" || settings.linkNotices === false) return false;
  return !Object.hasOwn(modules, protocol) || /\blinkFailed\b/.test(modules[protocol] as string);
}

/**
 * The nodes whose radios hand back their queue for a neighbour when a frame for it fails. Unless the scenario says, they
 * are those that use link-layer feedback. Any other node would only lose the packets untried.
 */
export function purgingNodes(plan: Plan): number[] {
  return plan.nodes.flatMap(({ routing }, index) => ((plan.radio.purge ?? usesFeedback(plan, routing)) ? [index] : []));
}
