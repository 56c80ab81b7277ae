import type { NodeConfig } from "../../../agent/config.ts";
import { hasEndAt } from "../../../agent/probes/probe.ts";
import type { Plan } from "../../scenario/plan/plan.ts";
import { nodePlans, protocolChoiceOf } from "../../scenario/plan/timeline.ts";
import type { Medium } from "../parts.ts";
import type { Broker } from "../telemetry/broker.ts";

/** What each node's agent is told, whatever its host. */
export function nodeConfigsOf(plan: Plan, medium: Medium, broker: Broker, frames: boolean): NodeConfig[] {
  const commands = plan.nodes.map((): NodeConfig["commands"][number][] => []);
  for (const event of plan.events) {
    if (event.type === "exec") commands[event.node]?.push(event);
  }
  const parts = nodePlans(plan, { draw: plan.twin?.draw ?? 0, frames });
  return plan.nodes.map((node, index) => ({
    name: node.name,
    plan: parts[index] as NodeConfig["plan"],
    protocol: node.routing.daemon ? { protocol: "none" } : protocolChoiceOf(plan, node),
    daemon: node.routing.daemon,
    link: medium.linkOf(index),
    login: broker.loginOf(index),
    commands: commands[index] ?? [],
    probes: plan.probes?.filter((probe) => hasEndAt(index, probe)),
  }));
}
