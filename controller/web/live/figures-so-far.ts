import type { PacketEvent, TelemetryEvent } from "../../../agent/core/events.ts";
import type { Figures, TrafficFigures, TrafficSeries } from "../../results/figures.ts";
import { Collector } from "../../results/ledger/collector.ts";
import { Cause, type PacketRecord } from "../../results/ledger/ledger.ts";
import type { Plan } from "../../scenario/plan/plan.ts";

/** Seconds after which a transmission with no outcome counts as lost: with notices it may be in a long queue. */
const PATIENCE = { withNotices: 30, without: 3 } as const;
/** Seconds for which steps wait for the event that says their packet was sent. */
const ORPHAN_PATIENCE = 30;

/**
 * Figures while a run goes on. The run's own ledger holds each packet for ten seconds or more in case another copy
 * turns up, which is too slow to watch. This closes a packet at its first outcome, so its figures are provisional.
 */
export class FiguresSoFar {
  private readonly collector: Collector;
  private readonly open = new Map<string, PacketEvent[]>();
  private readonly lastDown = new Map<number, number>();
  private readonly patience: number;

  constructor(plan: Plan, notices: boolean, onPacket: (record: PacketRecord) => void) {
    this.collector = new Collector(plan, { notices: false, onPacket });
    this.patience = notices ? PATIENCE.withNotices : PATIENCE.without;
  }

  add(event: TelemetryEvent): void {
    if ("seq" in event) {
      const key = `${event.flow} ${event.seq}`;
      if (!this.open.get(key)?.push(event)) this.open.set(key, [event]);
      return;
    }
    if (event.type === "down") this.lastDown.set(event.node, event.t);
    this.collector.add(event);
  }

  /** Every node has had time to report up to `known`. */
  until(known: number): Figures {
    const waiting: PacketEvent[] = [];
    for (const [key, steps] of this.open) {
      const sent = steps.find(({ type }) => type === "sent");
      const last = steps.reduce((latest, step) => (step.t >= latest.t ? step : latest));
      const ending = sent && last.t <= known ? this.endingOf(steps, last, known) : undefined;
      if (ending) for (const step of [...steps, ...ending]) this.collector.add(step);
      if (ending || (!sent && known - last.t > ORPHAN_PATIENCE)) this.open.delete(key);
      else if (sent && sent.t <= known) waiting.push(sent);
    }
    // It holds only closed packets, so it may be finished again and again.
    return withWaiting(this.collector.finish(known), waiting);
  }

  /** The steps that are still needed to close the packet, or undefined while it is on its way. */
  private endingOf(steps: readonly PacketEvent[], last: PacketEvent, known: number): PacketEvent[] | undefined {
    if (last.type === "dropped" || steps.some(({ type }) => type === "delivered")) return [];
    if (last.type === "forwarded") return known - last.t > this.patience ? [] : undefined;
    const down = this.lastDown.get(last.node) ?? Number.NEGATIVE_INFINITY;
    return down >= last.t ? [{ ...last, type: "dropped", t: down, cause: Cause.nodeDown }] : undefined;
  }
}

/** Counts packets that have no outcome yet as sent and in flight, so that a flow which stops is seen to at once. */
function withWaiting(figures: Figures, waiting: readonly PacketEvent[]): Figures {
  const counted = <Part extends TrafficFigures & { series: TrafficSeries }>(part: Part, times: number[]): Part => {
    const bins = [...part.series.sent];
    for (const time of times) {
      const bin = Math.min(Math.floor(time / figures.binWidth), bins.length - 1);
      bins[bin] = (bins[bin] ?? 0) + 1;
    }
    const sent = part.sent + times.length;
    const delivery = sent === 0 ? null : part.delivered / sent;
    return { ...part, sent, delivery, inFlight: part.inFlight + times.length, series: { ...part.series, sent: bins } };
  };
  const byFlow = figures.flows.map((): number[] => []);
  for (const { flow, t } of waiting) byFlow[flow]?.push(t);
  const flows = figures.flows.map((flow, id) => counted(flow, byFlow[id] as number[]));
  return { ...counted(figures, byFlow.flat()), flows };
}
