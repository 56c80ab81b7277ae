import { rulesFor } from "../results/compare/margins.ts";
import { bitrate, count, milliseconds, percent, points, type Words } from "../results/compare/wording.ts";
import type { Figures, Measures } from "../results/figures.ts";
import type { Plan } from "../scenario/plan/plan.ts";

/** A figure of a run that a baseline holds later runs to. */
export interface Gauge {
  readonly kind: keyof typeof KINDS;
  /** Null where there was nothing to measure. */
  readonly value: number | null;
  /** The change for the worse that is of no practical account. */
  readonly margin: number;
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

/** By name. Baselines store the names, so none may change. `measures` are those of a real run's hosts. */
export function gaugesOf(figures: Figures, plan: Plan, measures: Measures | undefined): Map<string, Gauge> {
  const rules = rulesFor([figures], measures ? [measures] : []);
  const onAnyHost = rulesFor([figures], measures ? [{}] : []);
  const gauges = new Map<string, Gauge>();
  const add = (name: string, gauge: Gauge): void => {
    let unique = name;
    for (let copy = 2; gauges.has(unique); copy++) unique = `${name} (${copy})`;
    gauges.set(unique, gauge);
  };
  const addShare = (name: string, { delivery, sent }: Pick<Figures, "delivery" | "sent">, margin: number): void =>
    add(name, { kind: "share", value: delivery, margin, trials: sent });

  const { p50 } = figures.delayMs;
  const { packets, bytes } = figures.control;
  addShare("delivery", figures, rules.delivery.margin(1));
  const margin = rules.delayP50Ms.margin(p50 ?? 0);
  add("delayP50", { kind: "delay", value: p50, margin, slowHost: margin - onAnyHost.delayP50Ms.margin(p50 ?? 0) });
  add("controlPackets", { kind: "volume", value: packets, margin: rules.controlPackets.margin(packets) });
  add("controlBytes", { kind: "volume", value: bytes, margin: rules.controlBytes.margin(bytes) });
  if (figures.flows.length <= MAX_SINGLE_FLOWS) {
    for (const flow of figures.flows)
      addShare(`${flow.from} to ${flow.to}: delivery`, flow, rules.flow(flow.sent).margin(1));
  }
  for (const { from, to, goodput } of figures.tcp ?? [])
    add(`tcp ${from} to ${to}: goodput`, { kind: "goodput", value: goodput, margin: 0.2 * (goodput ?? 0) });
  for (const ping of figures.ping ?? []) {
    const label = `ping ${ping.from} to ${ping.to}`;
    addShare(`${label}: delivery`, ping, rules.flow(ping.sent).margin(1));
    add(`${label}: rttP50`, { kind: "delay", value: ping.rttMs.p50, margin: 0.25 * (ping.rttMs.p50 ?? 0) + 1 });
  }
  // A recovery is seen only at the next packet.
  const gap = [...plan.flows, ...(plan.probes ?? [])].reduce(
    (longest, flow) => Math.max(longest, "rate" in flow ? 1 / flow.rate : 0),
    0,
  );
  for (const { at, seconds } of figures.recoveries ?? [])
    add(`after ${at}s: recovery`, { kind: "recovery", value: seconds, margin: 0.25 * (seconds ?? 0) + gap });
  return gauges;
}
