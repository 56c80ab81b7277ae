import type { PingEvent, TcpEvent } from "../../../agent/core/events.ts";
import type { PingProbe, TcpProbe } from "../../../agent/probes/probe.ts";
import type { Figures, PingFigures, TcpFigures } from "../figures.ts";
import { DelayDistribution } from "./distribution.ts";
import { nameOf, type Outline } from "./outline.ts";
import { type Recoveries, RecoveryWatch } from "./recovery.ts";

/** The running totals of a run's TCP and ping flows. */
export class ProbeTally {
  private readonly transfers = new Map<number, Transfer>();
  private readonly echoes = new Map<number, Echoes>();

  constructor(
    private readonly outline: Outline,
    disturbances: readonly number[],
  ) {
    for (const probe of outline.probes ?? []) {
      if (probe.type === "tcp") this.transfers.set(probe.id, new Transfer(probe));
      else this.echoes.set(probe.id, new Echoes(probe, new RecoveryWatch(disturbances, probe)));
    }
  }

  /** False if the run has no such probe. */
  add(event: TcpEvent | PingEvent): boolean {
    if (event.type === "tcp") this.transfers.get(event.probe)?.add(event);
    else this.echoes.get(event.probe)?.add(event);
    return (event.type === "tcp" ? this.transfers : this.echoes).has(event.probe);
  }

  figures(end: number, recoveries: Recoveries): Pick<Figures, "tcp" | "ping"> {
    const endsOf = ({ id, from, to }: TcpProbe | PingProbe): Pick<TcpFigures, "probe" | "from" | "to"> => {
      return { probe: id, from: nameOf(this.outline, from), to: nameOf(this.outline, to) };
    };
    const tcp = Array.from(this.transfers.values(), (one) => ({ ...endsOf(one.probe), ...one.figures(end) }));
    const ping = Array.from(this.echoes.values(), (one) => {
      const ends = endsOf(one.probe);
      return { ...ends, ...one.figures(), ...recoveries.add(one.watch, ends.from, ends.to) };
    });
    return { ...(tcp.length > 0 && { tcp }), ...(ping.length > 0 && { ping }) };
  }
}

class Transfer {
  private latest: TcpEvent | undefined;
  private failure: TcpEvent | undefined;

  constructor(readonly probe: TcpProbe) {}

  add(event: TcpEvent): void {
    if ((event.received ?? 0) > (this.latest?.received ?? 0)) this.latest = event;
    if (event.error !== undefined && event.t < (this.failure?.t ?? Number.POSITIVE_INFINITY)) this.failure = event;
  }

  figures(end: number): Omit<TcpFigures, "probe" | "from" | "to"> {
    const { start, stop, bytes: wanted } = this.probe;
    const { received: bytes = 0, intact = null, t = start } = this.latest ?? {};
    const completion = wanted !== undefined && bytes >= wanted ? Number((t - start).toFixed(6)) : null;
    const seconds = completion ?? Math.min(stop, end) - start;
    const goodput = seconds > 0 ? Math.round((8 * bytes) / seconds) : null;
    const error = completion === null ? (this.failure?.error ?? null) : null;
    return { bytes, wanted: wanted ?? null, goodput, completion, intact, error };
  }
}

class Echoes {
  private sent = 0;
  /** When each unanswered request left. */
  private readonly waiting = new Map<number, number>();
  private readonly rtts = new DelayDistribution();

  constructor(
    readonly probe: PingProbe,
    readonly watch: RecoveryWatch,
  ) {}

  add({ t, request, rtt }: PingEvent): void {
    if (rtt === undefined) {
      this.sent++;
      this.waiting.set(request, t);
      this.watch.sent(t);
    } else {
      this.rtts.add(Math.round(rtt * 1e9));
      this.watch.arrived(this.waiting.get(request) ?? t - rtt, t);
      this.waiting.delete(request);
    }
  }

  figures(): Omit<PingFigures, "probe" | "from" | "to"> {
    const { sent, rtts } = this;
    return { sent, answered: rtts.count, delivery: sent === 0 ? null : rtts.count / sent, rttMs: rtts.figuresMs() };
  }
}
