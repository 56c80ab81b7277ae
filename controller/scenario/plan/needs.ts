import { congestionOf } from "../../../agent/probes/probe.ts";
import { listOf } from "../../base/suggest.ts";
import type { MediumKind, Plan, PlannedNode } from "./plan.ts";

/** Only Docker gives a node a container. */
export type HostKind = "sim" | "netns" | "docker" | "device";

/** Bits per second at which a simulated node sends. Without a bound, TCP over an ideal link would stop the clock. */
export const SIMULATED_HOST_RATE = 1e8;
export const SIMULATED_CONGESTION = ["cubic", "reno"] as const;

const HOSTS: Readonly<Record<HostKind, string>> = {
  sim: "the simulator",
  netns: "a network namespace",
  docker: "a container",
  device: "a real device",
};

/** The keys about a node's programs that each can honour. */
const HONOURED: Readonly<Record<HostKind, RegExp>> = {
  sim: /^$/,
  netns: /^(?!image$)/,
  docker: /^/,
  device: /^(command|env|templates)$/,
};

/** Why these nodes of a plan (all, by default) cannot live on a kind of host, with the remedy; or nothing if they can. */
export function whyNotOn(plan: Plan, host: HostKind, nodes?: readonly number[]): string | undefined {
  const hosted = nodes?.map((node) => plan.nodes[node] as PlannedNode) ?? plan.nodes;
  const refusedOf = (node: PlannedNode): string[] => containerKeysOf(node).filter((key) => !HONOURED[host].test(key));
  const refused = hosted.filter((node) => refusedOf(node).length > 0);
  if (refused.length > 0) {
    const keys = [...new Set(refused.flatMap(refusedOf))];
    const remedy = keys.includes("image") ? "--on docker" : "--on netns or --on docker";
    return `${namesOf(refused)}: ${HOSTS[host]} cannot honour ${listOf(keys)}; use ${remedy}`;
  }
  if (host === "sim") {
    const why = whyNotSimulated(plan);
    return why && `${why}; use --on netns or --on docker`;
  }
  return undefined;
}

/** What the simulator has no model of in this plan, or nothing if it can stand for a real run. */
export function whyNotSimulated({ nodes, probes = [] }: Plan): string | undefined {
  const daemons = nodes.filter(({ routing }) => routing.daemon && !routing.daemon.twin);
  if (daemons.length > 0)
    return `${namesOf(daemons)}: the simulator cannot run the daemon of routing.command, and routing.twin names no protocol to stand for it`;
  const controls = probes.flatMap((probe) => (probe.type === "tcp" ? congestionOf(probe) : []));
  const unknown = controls.find((name) => !SIMULATED_CONGESTION.some((known) => known === name));
  return unknown && `the simulator's TCP has ${SIMULATED_CONGESTION.join(" and ")}, but not ${unknown}`;
}

/** Whether a TCP flow may cross only links that are faster than a host, so that its goodput measures the host. */
export function isTcpUnbounded({ probes = [], world: { links } }: Plan, medium: MediumKind): boolean {
  if (medium !== "kernel" || !probes.some(({ type }) => type === "tcp")) return false;
  return !links || links.some(({ rate }) => !rate || rate > SIMULATED_HOST_RATE);
}

/** Why nothing can stand for a real run of this plan, or nothing if something can. */
export function whyNoTwin(plan: Plan, medium: MediumKind = "radio"): string | undefined {
  if (isTcpUnbounded(plan, medium))
    return "TCP over links with no rate, or one above 100 Mbit/s, measures the host and not the network";
  const unsimulated = whyNotSimulated(plan);
  const hasContainers = plan.nodes.some(({ container }) => container);
  return unsimulated && hasContainers ? `${unsimulated}; and containers cannot run on the virtual clock` : undefined;
}

/** Whether the scenario starts any program but a routing daemon. */
export function hasCommands({ events, nodes }: Plan): boolean {
  return events.some(({ type }) => type === "exec") || nodes.some(({ container }) => container?.command);
}

function namesOf(nodes: readonly PlannedNode[]): string {
  return listOf(nodes.map(({ name }) => name));
}

function containerKeysOf({ container }: PlannedNode): string[] {
  const given = Object.entries(container ?? {}).filter(([, value]) => Object.keys(value ?? {}).length > 0);
  const isPlaced = Object.keys(container?.templates ?? {}).some((name) => name.startsWith("/"));
  return given.map(([key]) => (key === "templates" && isPlaced ? "templates with absolute paths" : key));
}
