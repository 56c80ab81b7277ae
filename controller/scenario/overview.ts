import type { Probe } from "../../agent/probes/probe.ts";
import { listOf } from "../base/suggest.ts";
import type { Connectivity } from "../world/connectivity.ts";
import { WAYPOINT } from "../world/track.ts";
import { whyNoTwin, whyNotOn } from "./plan/needs.ts";
import type { Plan } from "./plan/plan.ts";
import { flowPathShares, planConnectivity } from "./plan/reach.ts";
import { packetCount } from "./plan/traffic.ts";

/** What a plan would run, and what its world allows. `meshbed check --json` prints it. */
export interface Overview extends Partial<Connectivity> {
  readonly name: string;
  readonly description?: string | undefined;
  readonly duration: number;
  readonly seed: number;
  readonly nodes: number;
  readonly moving: number;
  /** How many nodes run each protocol. */
  readonly protocols: Readonly<Record<string, number>>;
  readonly radio: Plan["radio"];
  readonly linksListed: boolean;
  readonly packets: number;
  /** The flows' own shares, weighted by their packets. */
  readonly pathShare?: number | undefined;
  readonly flows: readonly FlowOverview[];
  readonly probes: readonly Named<Probe>[];
  /** Why the plan cannot run in the simulator, or on namespaces, and why a real run has no twin. */
  readonly whyNot: Readonly<Partial<Record<"sim" | "netns" | "twin", string | undefined>>>;
  /** How many there are of each type. */
  readonly events: Readonly<Record<string, number>>;
  readonly expect: readonly string[];
  readonly warnings: readonly string[];
}

type Named<Ends> = Ends extends unknown
  ? Omit<Ends, "from" | "to"> & { readonly from: string; readonly to: string }
  : never;

export interface FlowOverview extends Omit<Plan["flows"][number], "from" | "to"> {
  readonly from: string;
  readonly to: string;
  readonly packets: number;
  readonly pathShare?: number | undefined;
}

export function overviewOf(plan: Plan): Overview {
  const { name, description, duration, seed, nodes, world, radio } = plan;
  const connectivity = planConnectivity(plan);
  const shares = connectivity && flowPathShares(plan);
  const namesOf = ({ from, to }: { from: number; to: number }): { from: string; to: string } => {
    return { from: nodes[from]?.name ?? "", to: nodes[to]?.name ?? "" };
  };
  const flows = plan.flows.map((flow, at): FlowOverview => {
    return { ...flow, ...namesOf(flow), packets: packetCount(flow), pathShare: shares?.[at] };
  });
  const packets = flows.reduce((sum, flow) => sum + flow.packets, 0);
  const passable = flows.reduce((sum, flow) => sum + flow.packets * (flow.pathShare ?? 0), 0);
  const hopeless = flows.filter(({ pathShare }) => pathShare === 0).map(({ from, to }) => `${from} to ${to}`);
  const warnings = [...plan.warnings];
  if (!connectivity)
    warnings.push("there are too many links to list, so their statistics and the flows' paths are left out");
  if (hopeless.length > 0) warnings.push(`flows that never have a path: ${listOf(hopeless)}`);
  if (!world.links && (radio.shadowing > 0 || radio.nakagami > 0)) {
    warnings.push("links and paths are counted at the nominal range, without shadowing or fading");
  }
  return {
    name,
    description,
    duration,
    seed,
    nodes: nodes.length,
    moving: world.tracks.filter((track) =>
      track.some((value, at) => at % WAYPOINT > 0 && value !== track[at % WAYPOINT]),
    ).length,
    protocols: tally(nodes.map(({ routing }) => routing.protocol)),
    radio,
    linksListed: world.links !== undefined,
    ...connectivity,
    packets,
    pathShare: shares && packets > 0 ? passable / packets : undefined,
    flows,
    probes: (plan.probes ?? []).map((probe) => ({ ...probe, ...namesOf(probe) })),
    whyNot: { sim: whyNotOn(plan, "sim"), netns: whyNotOn(plan, "netns"), twin: whyNoTwin(plan) },
    events: tally(plan.events.map(({ type }) => type)),
    expect: plan.expect.map(({ text }) => text),
    warnings,
  };
}

function tally(words: readonly string[]): Record<string, number> {
  const counts = new Map<string, number>();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  return Object.fromEntries(counts);
}
