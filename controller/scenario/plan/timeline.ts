import type { NodePlan, Order } from "../../../agent/core/node.ts";
import type { ProtocolChoice } from "../../../agent/load-protocol.ts";
import type { WorldChange } from "../../world/world.ts";
import type { Plan, PlannedEvent, PlannedNode } from "./plan.ts";

export type Timed<Thing> = Thing & { readonly at: number };
type PowerChange = Timed<Extract<WorldChange, { type: "power" }>>;

/**
 * When nodes go on and off, in order of time. A node is on while it is present and not crashed, and all are on before
 * the first change. Restarting a node that is on turns it off and on at once.
 */
export function powerChanges(plan: Plan): PowerChange[] {
  const steps: { at: number; node: number; absent?: boolean; crashed?: boolean }[] = [];
  plan.nodes.forEach(({ present }, node) => {
    if (!present) return;
    const spans = present.filter(([start, end]) => end > Math.max(start, 0));
    if (!spans.some(([start]) => start <= 0)) steps.push({ at: 0, node, absent: true });
    spans.forEach(([start, end], at) => {
      if (start > 0) steps.push({ at: start, node, absent: false });
      if (end < plan.duration && spans[at + 1]?.[0] !== end) steps.push({ at: end, node, absent: true });
    });
  });
  for (const event of plan.events) {
    if (event.type !== "crash" && event.type !== "restart") continue;
    steps.push({ at: event.at, node: event.node, crashed: true });
    if (event.type === "restart") steps.push({ at: event.at, node: event.node, crashed: false });
  }
  const states = plan.nodes.map(() => ({ absent: false, crashed: false }));
  return steps
    .sort((a, b) => a.at - b.at)
    .flatMap(({ at, node, ...step }): PowerChange[] => {
      const state = states[node] as { absent: boolean; crashed: boolean };
      const wasOn = !state.absent && !state.crashed;
      Object.assign(state, step);
      const on = !state.absent && !state.crashed;
      return on === wasOn ? [] : [{ type: "power", at, node, on }];
    });
}

/** All that a medium must lay over the world, in order of time. */
export function worldChanges(plan: Plan): Timed<WorldChange>[] {
  const isDirect = (event: PlannedEvent): event is PlannedEvent & WorldChange =>
    event.type === "cut" || event.type === "mend" || event.type === "link" || event.type === "move";
  return [...powerChanges(plan), ...plan.events.filter(isDirect)].sort((a, b) => a.at - b.at);
}

/** Each node's own part of the plan. Draw 0 is the run itself, and its twins are 1, 2, … */
export function nodePlans(plan: Plan, options: { draw: number; frames: boolean }): NodePlan[] {
  const parts = plan.nodes.map((node, index) => ({
    index,
    nodeCount: plan.nodes.length,
    seed: plan.seed,
    draw: options.draw,
    settings: node.routing.settings,
    on: true,
    flows: [] as Plan["flows"][number][],
    sink: false,
    multicast: plan.multicast,
    orders: [] as Timed<Order>[],
    telemetry: { sample: plan.sample, frames: options.frames },
  }));
  for (const flow of plan.flows) {
    parts[flow.from]?.flows.push(flow);
    (parts[flow.to] as (typeof parts)[number]).sink = true;
  }
  for (const { at, node, on } of powerChanges(plan)) {
    const part = parts[node] as (typeof parts)[number];
    if (at <= 0) part.on = on;
    else part.orders.push({ type: "power", at, on });
  }
  for (const event of plan.events) {
    if (event.type !== "configure") continue;
    parts[event.node]?.orders.push({ type: "configure", at: event.at, changes: event.changes });
  }
  return parts;
}

/** The same plan, if it were to end sooner. Its flows keep their numbers and the times of their packets. */
export function endingAt(plan: Plan, end: number): Plan {
  return end < plan.duration ? { ...plan, duration: end, events: plan.events.filter(({ at }) => at < end) } : plan;
}

export function protocolChoiceOf(plan: Plan, { routing }: PlannedNode): ProtocolChoice {
  const source = Object.hasOwn(plan.modules, routing.protocol) ? plan.modules[routing.protocol] : undefined;
  return { protocol: routing.protocol, source };
}
