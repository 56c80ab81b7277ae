import type { Plan, PlannedNode } from "./plan.ts";

/**
 * The nodes whose radios hand back their queue for a neighbour when a frame for it fails. Unless the scenario says, they
 * are those whose protocol is known to reroute such packets. Any other node would only lose them untried.
 */
export function purgingNodes({ nodes, radio, modules }: Plan): number[] {
  const reroutes = ({ routing: { protocol, settings, daemon } }: PlannedNode): boolean =>
    !daemon && !Object.hasOwn(modules, protocol) && protocol !== "none" && settings.linkNotices !== false;
  return nodes.flatMap((node, index) => ((radio.purge ?? reroutes(node)) ? [index] : []));
}
