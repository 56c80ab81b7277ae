import { ratioRule, rulesFor } from "../results/compare/quantities.ts";
import { bitrate, count, milliseconds, percent, points, type Words } from "../results/compare/wording.ts";
import { clockMsOf, type Figures, type Measures } from "../results/figures.ts";
import type { Rule } from "../results/prediction.ts";
import type { Plan } from "../scenario/plan/plan.ts";

/** A figure of a run that a baseline holds later runs to. */
export interface Gauge {
  readonly kind: keyof typeof KINDS;
  /** Null where there was nothing to measure. */
  readonly value: number | null;
  readonly rule: Rule;
  /** For a delay: what the hosts of this run were measured to add, beyond what is allowed any host. */
  readonly slowHost?: number;
  /** For a share: of how many packets. */
  readonly trials?: number;
}

interface Kind extends Omit<Words, "name"> {
  readonly higherIsBetter: boolean;
}

const KINDS = {
  share: { higherIsBetter: true, show: percent, showGap: points },
  goodput: { higherIsBetter: true, show: bitrate },
  delay: { higherIsBetter: false, show: milliseconds },
  volume: { higherIsBetter: false, show: count },
  recovery: { higherIsBetter: false, show: (seconds) => (seconds === null ? "none" : `${seconds.toFixed(2)} s`) },
} as const satisfies Record<string, Kind>;

export function kindOf({ kind }: Gauge): Kind {
  return KINDS[kind];
}

/** With more flows than this, some would stray by chance in most runs, so only the totals are held. */
const MAX_SINGLE_FLOWS = 50;
/** A baseline outlives its host, so unlike a twin it cannot be given a run's lateness. Any host may add this to a hop. */
const ANY_HOST_MS = 0.5;
/** Lateness has a long tail, so over several hops it adds up to more than its median does. */
const HOST_SKEW = 1.5;

/** By name. Baselines store the names, so none may change. `measures` are those of a real run's hosts. */
export function gaugesOf(figures: Figures, plan: Plan, measures: Measures | undefined): Map<string, Gauge> {
  const rules = rulesFor([figures]);
  const gauges = new Map<string, Gauge>();
  const add = (name: string, gauge: Gauge): void => {
    let unique = name;
    for (let copy = 2; gauges.has(unique); copy++) unique = `${name} (${copy})`;
    gauges.set(unique, gauge);
  };
  const addShare = (name: string, { delivery, sent }: Pick<Figures, "delivery" | "sent">, rule: Rule): void =>
    add(name, { kind: "share", value: delivery, rule, trials: sent });

  const { p50 } = figures.delayMs;
  const { packets, bytes } = figures.control;
  addShare("delivery", figures, rules.delivery);
  const crossings = measures ? Math.max(figures.hops.mean ?? 0, 1) + 1 : 0;
  const margin = (value: number): number => Math.max(rules.delayP50Ms.margin(value), ANY_HOST_MS * crossings);
  const slowerMs = Math.max(HOST_SKEW * (measures?.hostDelayMs ?? 0) - ANY_HOST_MS, 0);
  const slowHost = slowerMs * crossings + clockMsOf({ measures: measures ?? {} });
  add("delayP50", { kind: "delay", value: p50, rule: { ...rules.delayP50Ms, margin }, slowHost });
  add("controlPackets", { kind: "volume", value: packets, rule: rules.controlPackets });
  add("controlBytes", { kind: "volume", value: bytes, rule: rules.controlBytes });
  if (figures.flows.length <= MAX_SINGLE_FLOWS) {
    for (const flow of figures.flows) addShare(`${flow.from} to ${flow.to}: delivery`, flow, rules.flow(flow.sent));
  }
  for (const { from, to, goodput } of figures.tcp ?? [])
    add(`tcp ${from} to ${to}: goodput`, { kind: "goodput", value: goodput, rule: rules.goodput });
  for (const ping of figures.ping ?? []) {
    const label = `ping ${ping.from} to ${ping.to}`;
    addShare(`${label}: delivery`, ping, rules.flow(ping.sent));
    add(`${label}: rttP50`, { kind: "delay", value: ping.rttMs.p50, rule: ratioRule(0.001, measures ? 2 : 0, 0.25) });
  }
  // A recovery is seen only at the next packet.
  const gap = [...plan.flows, ...(plan.probes ?? [])].reduce(
    (longest, flow) => Math.max(longest, "rate" in flow ? 1 / flow.rate : 0),
    0,
  );
  for (const { at, seconds } of figures.recoveries ?? [])
    add(`after ${at}s: recovery`, { kind: "recovery", value: seconds, rule: ratioRule(gap, 1.5 * gap, 0.25) });
  return gauges;
}
