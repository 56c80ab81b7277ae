import type { TelemetryEvent } from "../../agent/core/events.ts";
import type { Figures, TrafficFigures, Volume } from "../results/figures.ts";
import type { PacketRecord } from "../results/ledger/ledger.ts";
import { TrafficTally } from "../results/ledger/traffic-tally.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import { type FigureName, figureNames } from "./results/figures.ts";
import type { Measured } from "./results/results.ts";
import type { Slice } from "./study/schema.ts";

/** Counts the packets and routing messages of each slice of a run, beside the run's own collector. */
export class Measure {
  private readonly tallies: (readonly [string, SliceTally])[];
  /** Seconds by which a node may report its counters after a whole second. */
  private readonly lateness: number;

  constructor(
    private readonly plan: Plan,
    slices: Readonly<Record<string, Slice>>,
    on: string,
  ) {
    this.lateness = on === "sim" ? 1e-9 : 0.1;
    this.tallies = Object.entries(slices).map(([name, slice]) => [name, new SliceTally(plan, slice)]);
  }

  addPacket(record: PacketRecord): void {
    for (const [, tally] of this.tallies) tally.addPacket(record);
  }

  addEvent(event: TelemetryEvent): void {
    if (event.type !== "counters") return;
    // The event covers what there was of a second before it.
    const second = Math.max(1, Math.ceil(Math.min(event.t - this.lateness, this.plan.duration))) - 1;
    for (const [, tally] of this.tallies) tally.addControl(second, event.control);
  }

  /** The figures of the whole run, and those of each slice under its name. */
  finish(figures: Figures): Measured {
    const { control, drops, flows } = figures;
    const payload = this.plan.flows.reduce((sum, { size }, id) => sum + size * (flows[id]?.delivered ?? 0), 0);
    const whole: Partial<Record<FigureName, number | null>> = {
      ...derived(figures, control, payload, secondsOf(this.plan.flows, {})),
      controlPacketsReceived: control.received.packets,
      controlBytesReceived: control.received.bytes,
    };
    const types = Object.entries(control.byType);
    return Object.fromEntries([
      ...figureNames().map((name) => [name, whole[name]]),
      ...Object.entries(ofProbes(figures)),
      ...this.tallies.flatMap(([slice, tally]) => tally.figures().map(([name, value]) => [`${slice}.${name}`, value])),
      ...types.map(([type, { packets }]) => [`controlPackets.${type}`, packets]),
      ...types.map(([type, { bytes }]) => [`controlBytes.${type}`, bytes]),
      ...Object.entries(drops).map(([cause, packets]) => [`drops.${cause}`, packets]),
    ]);
  }
}

class SliceTally {
  private readonly traffic = new TrafficTally(1);
  private readonly control = { packets: 0, bytes: 0 };
  private readonly isChosen: readonly boolean[];
  private payload = 0;

  constructor(
    private readonly plan: Plan,
    private readonly slice: Slice,
  ) {
    const isAmong = (names: Slice["from"], node: number): boolean =>
      !names || names.some((name) => nodeOf(plan, name) === node);
    const { tos, from, to } = slice;
    this.isChosen = plan.flows.map(
      (flow) => (tos ?? flow.tos) === flow.tos && isAmong(from, flow.from) && isAmong(to, flow.to),
    );
  }

  addPacket(record: PacketRecord): void {
    if (!this.isChosen[record.flow] || !this.covers(record.sent)) return;
    this.traffic.countSent(0);
    if (record.fate === "delivered") {
      this.traffic.countDelivered(0, Math.round((record.t - record.sent) * 1e9));
      this.payload += this.plan.flows[record.flow]?.size ?? 0;
    }
    this.traffic.countClosed(record);
  }

  addControl(time: number, byType: Readonly<Record<string, readonly [number, number]>>): void {
    if (!this.covers(time)) return;
    for (const [type, [packets, bytes]] of Object.entries(byType)) {
      if (this.slice.messages?.includes(type) === false) continue;
      this.control.packets += packets;
      this.control.bytes += bytes;
    }
  }

  figures(): [FigureName, number | null][] {
    const flows = this.plan.flows.filter((_, id) => this.isChosen[id]);
    const all = derived(this.traffic.figures(), this.control, this.payload, secondsOf(flows, this.slice));
    return figureNames(this.slice).map((name) => [name, all[name] ?? null]);
  }

  private covers(time: number): boolean {
    const { start = -Infinity, stop = Infinity } = this.slice;
    return time >= start && time < stop;
  }
}

/** Only a run with TCP or ping flows has these. */
function ofProbes({ tcp = [], ping = [] }: Figures): Partial<Record<FigureName, number | null>> {
  const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);
  const answered = total(ping.map((one) => one.answered));
  const waited = total(ping.map((one) => one.answered * (one.rttMs.mean ?? 0)));
  return {
    ...(tcp.length > 0 && { tcpGoodputKbps: per(total(tcp.map(({ goodput }) => goodput ?? 0)), 1000 * tcp.length) }),
    ...(ping.length > 0 && {
      pingDelivery: per(answered, total(ping.map(({ sent }) => sent))),
      pingRttMeanMs: per(waited, answered),
    }),
  };
}

function per(amount: number, of: number): number | null {
  return of > 0 ? amount / of : null;
}

/** A node's place in the plan, or -1. */
export function nodeOf({ nodes }: Plan, written: string | number): number {
  const exact = nodes.findIndex(({ name }) => name === String(written));
  return exact >= 0 ? exact : nodes.findIndex(({ name }) => name === `n${written}`);
}

/** From the first flow's start to the last one's stop, within a window. */
function secondsOf(flows: Plan["flows"], { start = 0, stop = Infinity }: Slice): number {
  const first = flows.reduce((time, flow) => Math.min(time, flow.start), Infinity);
  const last = flows.reduce((time, flow) => Math.max(time, flow.stop), 0);
  return Math.min(last, stop) - Math.max(first, start);
}

function derived(
  { sent, delivered, delivery, inFlight, delayMs, hops }: TrafficFigures,
  control: Volume,
  payload: number,
  seconds: number,
): Partial<Record<FigureName, number | null>> {
  return {
    delivery,
    sent,
    delivered,
    inFlight,
    delayMeanMs: delayMs.mean,
    delayP50Ms: delayMs.p50,
    delayP95Ms: delayMs.p95,
    hops: hops.mean,
    throughputKbps: per(8 * payload, 1000 * seconds),
    controlPackets: control.packets,
    controlBytes: control.bytes,
    controlPacketsPerSent: per(control.packets, sent),
    controlPacketsPerDelivered: per(control.packets, delivered),
    controlBytesPerDelivered: per(control.bytes, delivered),
  };
}
