import type { Figures } from "../figures.ts";
import { LINEAR, logarithmic, type Rule } from "../prediction.ts";
import { mean } from "../statistics.ts";

/** What a comparison gives a verdict on. */
export const METRICS = ["delivery", "delay", "control", "goodput"] as const;
export type Metric = (typeof METRICS)[number];

interface Quantity {
  /** The metric whose verdict it bears on. Without one, it is there to explain a difference. */
  readonly metric?: Metric;
  read(run: Figures): number | null;
}

/**
 * What is compared. Mean and 95th percentile delay are made by a handful of route discoveries, too few for an interval
 * to hold, and control bytes would repeat the test of control packets, so these decide nothing.
 */
export const QUANTITIES = {
  sent: { metric: "delivery", read: (run) => run.sent },
  delivery: { metric: "delivery", read: (run) => run.delivery },
  pingDelivery: { metric: "delivery", read: (run) => (pingsOf(run) ? sum(run.ping, "answered") / pingsOf(run) : null) },
  delayP50Ms: { metric: "delay", read: (run) => run.delayMs.p50 },
  delayPerHopMs: { metric: "delay", read: (run) => run.delayPerHopMs },
  delayMeanMs: { read: (run) => run.delayMs.mean },
  delayP95Ms: { read: (run) => run.delayMs.p95 },
  hops: { metric: "delay", read: (run) => run.hops.mean },
  rttP50Ms: { metric: "delay", read: medianRoundTrip },
  controlPackets: { metric: "control", read: (run) => run.control.packets },
  controlBytes: { read: (run) => run.control.bytes },
  goodput: { metric: "goodput", read: (run) => (run.tcp ? sum(run.tcp, "goodput") : null) },
} as const satisfies Record<string, Quantity>;

export type QuantityName = keyof typeof QUANTITIES;
/** These score a run's losses against its twins', cell by cell. */
export type LossName = "unforeseenLoss" | "burstLoss" | "scatteredLoss";
export type FigureName = QuantityName | LossName;

/** The chance, for each quantity, that a run which is like its twins lies outside their interval. */
const ALPHA = 0.002;
/** The share of a delay or a goodput, and of the control traffic, that is of no practical account. */
const MARGIN = 0.15;
const CONTROL_MARGIN = 0.2;

export interface Rules extends Record<QuantityName | "drops" | "flowSent", Rule> {
  /** For the delivery of a flow that sent so many packets. All flows together share one level (Bonferroni). */
  flow(packets: number): Rule;
}

/** For a share of so many packets: 3 points, or 2 packets. */
export function shareRule(packets: number): Rule {
  return { scale: LINEAR, alpha: ALPHA, margin: () => Math.max(0.03, 2 / Math.max(packets, 1)) };
}

/** For what varies by factors. `step` is a change that one packet or one hop can make, and so is no difference. */
export function ratioRule(unit: number, step = 0, margin = MARGIN): Rule {
  return { scale: logarithmic(unit), alpha: ALPHA, margin: (value) => Math.max(margin * value, step) };
}

/** The scales, levels and practical margins that docs/comparison.md states, for runs like these. */
export function rulesFor(runs: readonly Figures[]): Rules {
  const least = (read: (run: Figures) => number): number => Math.min(...runs.map(read));
  const nodes = Math.max(0, ...runs.map((run) => run.nodes));
  const flows = Math.max(1, ...runs.map((run) => run.flows.length));
  const share = shareRule(least((run) => run.sent));
  // The median moves in steps: it falls among the packets of either one number of hops or the next.
  const delay = ratioRule(MICROSECOND_MS, 1.5 * Math.max(0, ...runs.map((run) => run.delayPerHopMs ?? 0)));
  return {
    sent: ratioRule(1, flows, 0.02),
    delivery: share,
    drops: share,
    pingDelivery: shareRule(least(pingsOf)),
    delayP50Ms: delay,
    delayMeanMs: delay,
    delayP95Ms: delay,
    delayPerHopMs: ratioRule(MICROSECOND_MS),
    hops: ratioRule(0.001),
    rttP50Ms: ratioRule(MICROSECOND_MS),
    // One more flood reaches every node.
    controlPackets: ratioRule(1, nodes, CONTROL_MARGIN),
    controlBytes: ratioRule(64, 64 * nodes, CONTROL_MARGIN),
    goodput: ratioRule(1000),
    flowSent: ratioRule(1, 3),
    flow: (packets) => ({ scale: LINEAR, alpha: ALPHA / flows, margin: () => Math.max(0.2, 3 / Math.max(1, packets)) }),
  };
}

const MICROSECOND_MS = 0.001;

function pingsOf({ ping }: Figures): number {
  return sum(ping, "sent");
}

/** The mean of the ping flows' medians. */
function medianRoundTrip({ ping = [] }: Figures): number | null {
  const medians = ping.flatMap(({ rttMs }) => rttMs.p50 ?? []);
  return medians.length > 0 ? mean(medians) : null;
}

function sum<Key extends string>(flows: readonly Record<Key, number | null>[] = [], key: Key): number {
  return flows.reduce((total, flow) => total + (flow[key] ?? 0), 0);
}
