import { listOf } from "../../base/suggest.ts";
import type { Plan, PlannedNode } from "./plan.ts";

/** Only Docker gives a node a container, and only a virtual node can run a daemon. */
export type HostKind = "sim" | "netns" | "docker" | "device";

const HOSTS: Readonly<Record<HostKind, string>> = {
  sim: "the simulator",
  netns: "a network namespace",
  docker: "a container",
  device: "a real device",
};

/** Why these nodes of a plan (all, by default) cannot live on a kind of host, with the remedy; or nothing if they can. */
export function whyNotOn(plan: Plan, host: HostKind, nodes?: readonly number[]): string | undefined {
  const hosted = nodes?.map((node) => plan.nodes[node] as PlannedNode) ?? plan.nodes;
  const contained = hosted.filter(({ container }) => container);
  if (host !== "docker" && contained.length > 0) {
    const keys = new Set(contained.flatMap(containerKeysOf));
    return `${namesOf(contained)}: ${HOSTS[host]} cannot honour ${listOf([...keys])}; use --on docker`;
  }
  const daemons = hosted.filter(({ routing }) => routing.daemon);
  if ((host === "sim" || host === "device") && daemons.length > 0)
    return `${namesOf(daemons)}: ${HOSTS[host]} cannot run the daemon of routing.command; use --on netns or --on docker`;
  return undefined;
}

/** Why no simulation can stand for a real run of this plan, or nothing if one can. */
export function whyNoTwin(plan: Plan): string | undefined {
  if (plan.nodes.some(({ routing }) => routing.daemon)) return "the simulator cannot run a routing daemon";
  // Even a ping sets off route discovery, so a twin without it would differ for no fault of the run.
  return plan.probes && "the simulator has no stack for TCP and ping flows";
}

function namesOf(nodes: readonly PlannedNode[]): string {
  return listOf(nodes.map(({ name }) => name));
}

function containerKeysOf({ container }: PlannedNode): string[] {
  const given = Object.entries(container ?? {}).filter(([, value]) => Object.keys(value ?? {}).length > 0);
  return given.map(([key]) => key);
}
