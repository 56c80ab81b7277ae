import type { Course, NodeConfig } from "../../../agent/config.ts";
import { hasEndAt } from "../../../agent/probes/probe.ts";
import { CONTAINER_TASK } from "../../scenario/plan/containers.ts";
import type { Plan } from "../../scenario/plan/plan.ts";
import { nodePlans, protocolChoiceOf } from "../../scenario/plan/timeline.ts";
import { nodeFolderOf, nodesWithPrograms } from "../hosts/surroundings.ts";
import type { Medium, Site } from "../parts.ts";
import type { Broker } from "../telemetry/broker.ts";
import { portsFolderOf } from "./ports.ts";

/** What each node's agent is told, whatever its host. */
export function nodeConfigsOf(site: Site, medium: Medium, broker: Broker, frames: boolean): NodeConfig[] {
  const { plan } = site;
  const withPrograms = nodesWithPrograms(plan);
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
    programs: {
      folder: nodeFolderOf(site, index),
      task: node.container?.command ? { command: node.container.command, name: CONTAINER_TASK } : undefined,
      course: withPrograms.has(index) ? courseOf(plan, index) : undefined,
      ports: node.container?.ports && {
        folder: portsFolderOf(site, index),
        numbers: [...new Set(node.container.ports.map(({ target }) => target))],
      },
    },
    probes: plan.probes?.filter((probe) => hasEndAt(index, probe)),
  }));
}

export function courseOf({ world, events }: Plan, node: number): Course {
  const moves = events.flatMap((event) =>
    event.type === "move" && event.node === node ? { at: event.at, to: event.to } : [],
  );
  return { track: world.tracks[node], moves };
}
