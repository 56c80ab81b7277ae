import type { TelemetryEvent } from "../../../agent/core/events.ts";
import { MAX_FLOWS } from "../../../agent/core/flow.ts";
import { LIMITS } from "../../base/limits.ts";
import type { Plan, PlannedNode } from "../../scenario/plan/plan.ts";

/** The part of a plan that is needed to count a run's events. */
export interface Outline extends Partial<Pick<Plan, "probes" | "events">> {
  readonly duration: number;
  readonly nodes: readonly (Pick<PlannedNode, "name" | "present"> & Partial<Pick<PlannedNode, "routing">>)[];
  readonly flows: readonly {
    readonly from: number;
    readonly to: number;
    readonly start?: number;
    readonly stop?: number;
  }[];
  readonly world?: Pick<Plan["world"], "links">;
}

/** Stands for a node that the events do not name. */
export const UNKNOWN_NODE = "?";

/** As much of the outline as the events themselves show, for a run whose plan is lost. */
export function outlineOf(events: Iterable<TelemetryEvent>): Outline {
  const flows: { from: number; to: number }[] = [];
  let duration = 0;
  let nodes = 0;
  for (const event of events) {
    if (!(event.node < LIMITS.simulatedNodes && event.t <= 2 * LIMITS.seconds)) continue;
    duration = Math.max(duration, event.t);
    nodes = Math.max(nodes, event.node + 1);
    if ((event.type !== "sent" && event.type !== "delivered") || !(event.flow < MAX_FLOWS)) continue;
    while (flows.length <= event.flow) flows.push({ from: -1, to: -1 });
    const flow = flows[event.flow];
    if (flow) flow[event.type === "sent" ? "from" : "to"] = event.node;
  }
  return { duration, nodes: Array.from({ length: nodes }, (_, node) => ({ name: `n${node}` })), flows };
}

export function nameOf(outline: Outline, node: number): string {
  return outline.nodes[node]?.name ?? UNKNOWN_NODE;
}
