import type { CommandEvent, CountersEvent, Tally, TelemetryEvent } from "../../../agent/core/events.ts";
import { disturbancesOf } from "../../scenario/plan/judgeable.ts";
import type { DropSite, Figures, FlowFigures, Volume } from "../figures.ts";
import { Ledger, type PacketRecord } from "./ledger.ts";
import { nameOf, type Outline } from "./outline.ts";
import { ProbeTally } from "./probe-tally.ts";
import { Recoveries, RecoveryWatch } from "./recovery.ts";
import { addTo, TrafficTally } from "./traffic-tally.ts";

export interface CollectorOptions {
  /** Whether the medium reports every unicast that fails. If so, a packet that vanishes was lost by the host. */
  readonly notices: boolean;
  /** Called once for each packet, when its fate is certain. */
  readonly onPacket?: (record: PacketRecord) => void;
}

/** Series have at most this many bins, and fewer where the flows together would have more than `MAX_CELLS`. */
const MAX_BINS = 200;
const MIN_BINS = 10;
const MAX_CELLS = 20_000;
/** Whole seconds, since nodes report their counters once a second. */
const BIN_WIDTHS = [1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 86_400];

/** Turns a run's events into its figures, in memory. Each node's events must come in their own order. */
export class Collector {
  private readonly ledger: Ledger;
  private readonly binWidth: number;
  private readonly bins: number;
  private readonly all: TrafficTally;
  private readonly flows: TrafficTally[];
  /** For each flow, packets by cause and then by node. */
  private readonly dropSites: Map<string, Map<number, number>>[];
  private readonly control = new Map<string, Tally>();
  private readonly controlReceived: Tally = [0, 0];
  private readonly other: Tally = [0, 0];
  private readonly controlPacketsIn: Float64Array;
  private readonly controlBytesIn: Float64Array;
  private readonly commands: CommandEvent[] = [];
  private readonly probes: ProbeTally;
  /** One for each flow, unless the run has nothing to recover from. */
  private readonly watches: RecoveryWatch[];
  private malformed = 0;
  private strayEvents = 0;

  constructor(
    private readonly outline: Outline,
    private readonly options: CollectorOptions,
  ) {
    const wanted = Math.max(MIN_BINS, Math.min(MAX_BINS, MAX_CELLS / outline.flows.length));
    this.binWidth =
      BIN_WIDTHS.find((width) => width * wanted >= outline.duration) ?? Math.ceil(outline.duration / wanted);
    this.bins = Math.max(1, Math.ceil(outline.duration / this.binWidth));
    this.all = new TrafficTally(this.bins);
    this.flows = outline.flows.map(() => new TrafficTally(this.bins));
    this.dropSites = outline.flows.map(() => new Map());
    this.controlPacketsIn = new Float64Array(this.bins);
    this.controlBytesIn = new Float64Array(this.bins);
    const disturbances = disturbancesOf(outline);
    this.probes = new ProbeTally(outline, disturbances);
    this.watches = disturbances.length > 0 ? outline.flows.map((flow) => new RecoveryWatch(disturbances, flow)) : [];
    this.ledger = new Ledger(outline, options.notices, {
      sent: (flow, at) => this.countSent(flow, at),
      delivered: (flow, sent, at) => this.countDelivered(flow, sent, at),
      closed: (record) => this.countClosed(record),
    });
  }

  /** The packets known so far to be sent and delivered. */
  get progress(): { sent: number; delivered: number } {
    return { sent: this.all.sent, delivered: this.all.delays.count };
  }

  add(event: TelemetryEvent): void {
    if (!Number.isFinite(event.t) || this.outline.nodes[event.node] === undefined) {
      this.strayEvents++;
      return;
    }
    switch (event.type) {
      case "forwarded":
      case "received":
      case "sent":
      case "delivered":
      case "returned":
      case "dropped":
      case "queued":
        this.ledger.step(event);
        break;
      case "counters":
        this.count(event);
        break;
      case "up":
      case "down":
        this.ledger.life(event);
        break;
      case "radio":
        if (event.relay) this.ledger.relays.add(event.node);
        break;
      case "command":
        this.commands.push(event);
        break;
      case "tcp":
      case "ping":
        if (!this.probes.add(event)) this.strayEvents++;
        break;
    }
  }

  /** Every event from before this time has been added. It frees memory, and changes no figure. */
  settle(watermark: number): void {
    this.ledger.settle(watermark);
  }

  /** Some of the node's events between these times will never come. */
  telemetryLost(node: number, from = 0, until = Number.POSITIVE_INFINITY): void {
    this.ledger.telemetryLost(node, from, until);
  }

  /** The series of all flows so far. */
  series(): Figures["series"] {
    const controlPackets = Array.from(this.controlPacketsIn);
    return { ...this.all.series(), controlPackets, controlBytes: Array.from(this.controlBytesIn) };
  }

  finish(end: number): Figures {
    this.ledger.finish(end);
    const total: Tally = [0, 0];
    for (const tally of this.control.values()) addTally(total, tally);
    const types = [...this.control].sort(([a], [b]) => (a < b ? -1 : 1));
    const byType = Object.fromEntries(types.map(([type, tally]) => [type, volumeOf(tally)]));
    const commands = this.commands.toSorted((a, b) => a.started - b.started || a.node - b.node);
    const recoveries = new Recoveries();
    return {
      duration: end,
      nodes: this.outline.nodes.length,
      ...this.all.figures(),
      control: { ...volumeOf(total), byType, received: volumeOf(this.controlReceived) },
      other: volumeOf(this.other),
      malformed: this.malformed,
      strayEvents: this.strayEvents + this.ledger.strayEvents,
      flows: this.outline.flows.map((flow, id) => this.flowFigures(flow, id, recoveries)),
      ...this.probes.figures(end, recoveries),
      ...recoveries.figures(),
      commands: commands.map(({ node, command, started, t, exit, output, name, timedOut, omitted }) => {
        const extras = { ...(name && { name }), ...(timedOut && { timedOut }), ...(omitted && { omitted }) };
        return { node: nameOf(this.outline, node), command, started, ended: t, exit, output, ...extras };
      }),
      binWidth: this.binWidth,
      series: this.series(),
      delayHistogram: this.all.delays.histogram(),
    };
  }

  private flowFigures(flow: Outline["flows"][number], id: number, recoveries: Recoveries): FlowFigures {
    const tally = this.flows[id] as TrafficTally;
    const dropSites: DropSite[] = [];
    for (const [cause, nodes] of this.dropSites[id] ?? []) {
      for (const [node, packets] of nodes) dropSites.push({ node: nameOf(this.outline, node), cause, packets });
    }
    dropSites.sort((a, b) => b.packets - a.packets || (`${a.node} ${a.cause}` < `${b.node} ${b.cause}` ? -1 : 1));
    const [from, to] = [nameOf(this.outline, flow.from), nameOf(this.outline, flow.to)];
    return {
      from,
      to,
      ...tally.figures(),
      dropSites,
      series: tally.series(),
      ...recoveries.add(this.watches[id], from, to),
    };
  }

  private binOf(time: number): number {
    return Math.max(0, Math.min(this.bins - 1, Math.floor(time / this.binWidth)));
  }

  private countSent(flow: number, at: number): void {
    const bin = this.binOf(at);
    this.all.countSent(bin);
    this.flows[flow]?.countSent(bin);
    this.watches[flow]?.sent(at);
  }

  private countDelivered(flow: number, sent: number, at: number): void {
    const bin = this.binOf(sent);
    const nanoseconds = Math.round((at - sent) * 1e9);
    this.all.countDelivered(bin, nanoseconds);
    this.flows[flow]?.countDelivered(bin, nanoseconds);
    this.watches[flow]?.arrived(sent, at);
  }

  private countClosed(record: PacketRecord): void {
    const { flow, cause, node } = record;
    this.all.countClosed(record);
    this.flows[flow]?.countClosed(record);
    if (cause !== undefined) {
      const nodes = this.dropSites[flow]?.get(cause) ?? new Map<number, number>();
      this.dropSites[flow]?.set(cause, nodes.set(node, (nodes.get(node) ?? 0) + 1));
    }
    this.options.onPacket?.(record);
  }

  private count(event: CountersEvent): void {
    // The event covers the second before it.
    const bin = this.binOf(event.t - 0.5);
    for (const type of Object.keys(event.control)) {
      const tally = event.control[type] as Tally;
      if (!this.control.has(type)) this.control.set(type, [0, 0]);
      addTally(this.control.get(type) as Tally, tally);
      addTo(this.controlPacketsIn, bin, tally[0]);
      addTo(this.controlBytesIn, bin, tally[1]);
    }
    addTally(this.controlReceived, event.controlReceived);
    addTally(this.other, event.other);
    this.malformed += event.malformed;
  }
}

function addTally(total: Tally, more: Tally): void {
  total[0] += more[0];
  total[1] += more[1];
}

function volumeOf([packets, bytes]: Tally): Volume {
  return { packets, bytes };
}
