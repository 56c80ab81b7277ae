import { clockMsOf, type Figures, type Measures } from "../figures.ts";
import type { Judgement, Rule } from "./judgement.ts";

/**
 * The figures that are compared. Mean and 95th percentile delay are made by a handful of route discoveries, too few for
 * an interval to hold, and control bytes would repeat the test of control packets, so these decide nothing.
 */
export const COMPARED = [
  { figure: "sent", decides: true, read: (run) => run.sent },
  { figure: "delivery", decides: true, read: (run) => run.delivery },
  { figure: "delayP50Ms", decides: true, read: (run) => run.delayMs.p50 },
  { figure: "delayPerHopMs", decides: true, read: (run) => run.delayPerHopMs },
  { figure: "delayMeanMs", decides: false, read: (run) => run.delayMs.mean },
  { figure: "delayP95Ms", decides: false, read: (run) => run.delayMs.p95 },
  { figure: "hops", decides: true, read: (run) => run.hops.mean },
  { figure: "controlPackets", decides: true, read: (run) => run.control.packets },
  { figure: "controlBytes", decides: false, read: (run) => run.control.bytes },
] as const satisfies readonly { figure: string; decides: boolean; read(run: Figures): number | null }[];

/**
 * Chance and faults lose packets in different patterns. Chance takes whole bins of one flow, around the moments when
 * its route breaks, and can swing total delivery by many points. Each score looks past that in its own way. None reads
 * the cause of a loss, since a fault need not have a cause of its own.
 */
export const LOSS_SCORES = ["unforeseenLoss", "burstLoss", "scatteredLoss"] as const;

export type LossName = (typeof LOSS_SCORES)[number];

type ComparedName = (typeof COMPARED)[number]["figure"];
export type FigureName = ComparedName | LossName;

export interface FigureComparison extends Judgement {
  readonly figure: FigureName;
  /** Whether it bears on the verdict. The others are there to explain it. */
  readonly decides: boolean;
  /** Set on a delay that does not differ, but of which the hosts or their clocks leave too little to say that it agrees. */
  readonly unconfirmed?: true;
}

export interface Rules extends Record<ComparedName | "drops" | "flowSent", Rule> {
  /** For the delivery of a flow that sent so many packets. All flows together share one level (Bonferroni). */
  flow(packets: number): Rule;
  /** The part of each margin of delay that is there because clocks differ. */
  readonly clockMs: number;
}

/** What real hosts may add to each hop, and once more at the ends. */
const HOST_LATENCY_MS = 0.5;
/** Lateness has a long tail, so over several hops it adds up to more than its median does. */
const HOST_SKEW = 1.5;

/** The chance, for each figure, that a run which is like its twins lies outside their interval. */
const ALPHA = 0.01;
/** The same for the delivery of all single flows together. */
const FLOWS_ALPHA = 0.002;

/** The share of so many packets that is of no practical account. */
export function shareMargin(packets: number): number {
  return Math.max(0.02, 2 / packets);
}

/** The levels and practical margins that docs/comparison.md states. `hosts` has the measures of each real side. */
export function rulesFor(runs: readonly Figures[], hosts: readonly Measures[]): Rules {
  const sent = Math.max(1, Math.min(...runs.map((run) => run.sent)));
  const nodes = Math.max(0, ...runs.map((run) => run.nodes));
  const flows = Math.max(1, ...runs.map((run) => run.flows.length));
  const hops = Math.max(1, ...runs.map((run) => run.hops.mean ?? 0));
  const hopMs = Math.max(0, Math.min(...runs.map((run) => run.delayPerHopMs ?? 0)));
  const hostMs = Math.max(0, ...hosts.map(({ hostDelayMs = 0 }) => Math.max(HOST_LATENCY_MS, HOST_SKEW * hostDelayMs)));
  const clockMs = hosts.reduce((sum, measures) => sum + clockMsOf({ measures }), 0);
  const rule = (margin: Rule["margin"], alpha = ALPHA): Rule => ({ alpha, margin });
  const share = rule(() => shareMargin(sent));
  // The median moves in steps: it falls among the packets of either one number of hops or the next.
  const delay = rule((larger) => 0.1 * Math.abs(larger) + hopMs + hostMs * (hops + 1) + clockMs);
  return {
    sent: rule((larger) => 0.02 * larger + flows),
    delivery: share,
    drops: share,
    delayP50Ms: delay,
    delayMeanMs: delay,
    delayP95Ms: delay,
    // Flows that send at one instant contend in a fixed order in the simulator, and in any order on real hosts.
    delayPerHopMs: rule((larger) => 0.25 * Math.abs(larger) + 0.1 + hostMs * (1 + 1 / hops) + clockMs),
    hops: rule((larger) => 0.1 * larger),
    controlPackets: rule((larger) => 0.1 * larger + nodes),
    controlBytes: rule((larger) => 0.1 * larger + 64 * nodes),
    flowSent: rule((larger) => 0.1 * larger + 3, ALPHA / flows),
    flow: (packets) => rule(() => Math.max(0.1, 3 / Math.max(1, packets)), FLOWS_ALPHA / flows),
    clockMs,
  };
}
