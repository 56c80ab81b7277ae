import type { LifeEvent, PacketEvent } from "../../../agent/core/events.ts";
import { isTaking, joinSteps, pathTo, type Step } from "./custody.ts";
import type { Outline } from "./outline.ts";
import { NO_STEP, StepStore } from "./step-store.ts";

/** The causes of loss that the ledger finds itself. Nodes report all the others. */
export const Cause = {
  nodeDown: "node-down",
  daemonLoss: "daemon-loss",
  linkLoss: "link-loss",
  hostLoss: "host-loss",
  telemetryLost: "telemetry-lost",
  atRelay: "at-relay",
} as const;

/** What became of one packet. */
export interface PacketRecord {
  readonly flow: number;
  readonly seq: number;
  readonly sent: number;
  readonly fate: "delivered" | "dropped" | "in-flight";
  /** When and where it was first delivered, or its last copy ended, or it was last seen. */
  readonly t: number;
  readonly node: number;
  readonly cause: string | undefined;
  /** The nodes that this copy visited. Where telemetry is missing, it is only the last part and `hops` is undefined. */
  readonly path: readonly number[];
  readonly hops: number | undefined;
  readonly duplicates: number;
}

/** Told of each packet as soon as it is known to be sent, as soon as it is known to be delivered, and when closed. */
export interface LedgerListener {
  sent(flow: number, at: number): void;
  delivered(flow: number, sent: number, at: number): void;
  closed(record: PacketRecord): void;
}

/** Seconds for which a packet stays open after its last step: a link may return a copy that has already arrived. */
const LINGER = 10;
/** Seconds after which a transmission with no outcome is given up. No queue holds a packet for that long. */
const PATIENCE = 300;
/** Seconds that a hop may take, beside the delay of its link, where the medium cannot say what it still holds. */
const GRACE = 1;
const SWEEP_INTERVAL = 2;

class OpenPacket {
  /** Its latest step in the store. */
  latest = NO_STEP;
  /** When it was sent and first delivered; NaN until that is known. */
  sent = Number.NaN;
  delivered = Number.NaN;
  deliveries = 0;
  /** The watermark at which to try to close it. */
  due = Number.NEGATIVE_INFINITY;

  constructor(
    readonly flow: number,
    readonly seq: number,
  ) {}
}

interface Interval {
  readonly start: number;
  end: number;
}

/** How a copy ended. */
interface Ending {
  readonly step: Step;
  readonly t: number;
  readonly node: number;
  readonly cause: string;
}

/** Accounts for every packet of every flow. It holds only the packets whose fate may yet change. */
export class Ledger {
  strayEvents = 0;
  /** The nodes that forward packets without reporting them. */
  readonly relays = new Set<number>();
  private readonly byFlow: Map<number, OpenPacket>[];
  private readonly store = new StepStore();
  private open: OpenPacket[] = [];
  /** For each node, when it was down and when its telemetry is missing. */
  private readonly outages: Interval[][];
  private readonly gaps: Interval[][];
  private readonly grace: number;
  private nextSweep = 0;

  constructor(
    private readonly outline: Outline,
    private readonly notices: boolean,
    private readonly listener: LedgerListener,
  ) {
    this.byFlow = outline.flows.map(() => new Map());
    this.outages = outline.nodes.map(({ present }) => {
      const startsUp = present?.some(([start, end]) => start <= 0 && end > 0) ?? true;
      return startsUp ? [] : [{ start: Number.NEGATIVE_INFINITY, end: Number.POSITIVE_INFINITY }];
    });
    this.gaps = outline.nodes.map(() => []);
    const links = outline.world?.links ?? [];
    this.grace = GRACE + links.reduce((longest, link) => Math.max(longest, link.delay + link.jitter), 0);
  }

  /** How many packets are held in memory. */
  get openPackets(): number {
    return this.open.length;
  }

  step(event: PacketEvent): void {
    const packets = this.byFlow[event.flow];
    const outages = this.outages[event.node];
    if (!packets || !outages) {
      this.strayEvents++;
      return;
    }
    let packet = packets.get(event.seq);
    if (!packet) {
      packet = new OpenPacket(event.flow, event.seq);
      packets.set(event.seq, packet);
      this.open.push(packet);
    }
    const { type, t } = event;
    if (type === "sent") {
      if (!Number.isNaN(packet.sent)) {
        this.strayEvents++;
        return;
      }
      packet.sent = t;
      this.listener.sent(packet.flow, t);
      if (packet.deliveries > 0) this.listener.delivered(packet.flow, t, packet.delivered);
    } else if (type === "delivered" && packet.deliveries++ === 0) {
      packet.delivered = t;
      if (!Number.isNaN(packet.sent)) this.listener.delivered(packet.flow, packet.sent, t);
    }
    packet.latest = this.store.add(packet.latest, event, outages.length);
    packet.due = Math.max(packet.due, t + LINGER);
  }

  life({ type, t, node }: LifeEvent): void {
    const outages = this.outages[node];
    const last = outages?.at(-1);
    const isDown = last?.end === Number.POSITIVE_INFINITY;
    if (type === "up" && isDown) last.end = t;
    if (type === "down" && !isDown) outages?.push({ start: t, end: Number.POSITIVE_INFINITY });
  }

  telemetryLost(node: number, start: number, end: number): void {
    this.gaps[node]?.push({ start, end });
  }

  settle(watermark: number): void {
    if (watermark < this.nextSweep || watermark === Number.POSITIVE_INFINITY) return;
    this.nextSweep = watermark + SWEEP_INTERVAL;
    this.open = this.open.filter((packet) => packet.due > watermark || !this.close(packet, watermark, false));
  }

  finish(end: number): void {
    for (const packet of this.open) this.close(packet, end, true);
    this.open = [];
  }

  /** Says whether the packet could be closed. At the end of the run every packet can. */
  private close(packet: OpenPacket, now: number, atEnd: boolean): boolean {
    const path = this.store.plainPath(packet.latest);
    if (path) this.reportPlain(packet, path);
    else if (!this.judge(packet, this.store.steps(packet.latest), now, atEnd)) return false;
    this.store.release(packet.latest);
    this.byFlow[packet.flow]?.delete(packet.seq);
    return true;
  }

  private reportPlain({ flow, seq, sent, delivered: t }: OpenPacket, path: number[]): void {
    const hops = path.length - 1;
    const node = path[hops] as number;
    this.listener.closed({ flow, seq, sent, fate: "delivered", t, node, cause: undefined, path, hops, duplicates: 0 });
  }

  /** Reports the packet's fate if it is certain, and says whether it was. */
  private judge(packet: OpenPacket, steps: readonly Step[], now: number, atEnd: boolean): boolean {
    const sent = steps.find(({ type }) => type === "sent");
    const delivered = steps.find(({ type }) => type === "delivered");
    joinSteps(steps);
    let alive: Step | undefined;
    let last: Ending | undefined;
    for (const step of steps) {
      if (step.continued || step.type === "delivered" || step.type === "queued") continue;
      const ending = this.endingOf(step, steps, now, atEnd);
      if (!ending) alive = !alive || isLater(step, alive) ? step : alive;
      else if (!last || isLater(ending, last)) last = ending;
    }
    // A spare copy of a delivered packet cannot change its fate, so it is not waited for without end.
    if (alive && !atEnd && !(delivered && now - alive.t > PATIENCE)) {
      // The longer a copy has been waiting, the less often it is looked at.
      packet.due = now + (now - alive.t) / 2;
      return false;
    }
    if (!sent) this.strayEvents += steps.length;
    else if (delivered) this.report(packet, steps, "delivered", delivered);
    else if (alive) this.report(packet, steps, "in-flight", alive);
    else this.report(packet, steps, "dropped", last?.step ?? sent, last ?? endingAt(sent, Cause.telemetryLost));
    return true;
  }

  private report(
    packet: OpenPacket,
    steps: readonly Step[],
    fate: PacketRecord["fate"],
    step: Step,
    ending?: Ending,
  ): void {
    const { path, whole } = pathTo(step, steps);
    this.listener.closed({
      flow: packet.flow,
      seq: packet.seq,
      sent: packet.sent,
      fate,
      t: (ending ?? step).t,
      node: (ending ?? step).node,
      cause: ending?.cause,
      path,
      hops: whole ? path.length - 1 : undefined,
      duplicates: Math.max(0, packet.deliveries - 1),
    });
  }

  /** How the copy whose last step this is ended, or undefined if it may still be on its way. */
  private endingOf(step: Step, steps: readonly Step[], now: number, atEnd: boolean): Ending | undefined {
    if (step.type === "dropped") return endingAt(step, step.cause ?? "unknown");
    if (isTaking(step)) return this.endingOfHeld(step, now, atEnd);
    if (step.peer < 0 && this.outline.nodes[step.node]?.routing?.daemon?.interface !== undefined)
      return this.endingInDaemon(step, steps, now, atEnd);
    if (steps.some((other) => other.type === "queued" && other.node === step.node)) return undefined;
    if (!atEnd && now - step.t < PATIENCE + this.grace + LINGER) return undefined;
    return this.endingInTransit(step, now);
  }

  /** Nothing is seen of a packet between a daemon's own interface and its delivery. */
  private endingInDaemon(step: Step, steps: readonly Step[], now: number, atEnd: boolean): Ending | undefined {
    const isDelivered = steps.some(({ type }) => type === "delivered");
    return isDelivered || now - step.t > (atEnd ? this.grace : PATIENCE) ? endingAt(step, Cause.daemonLoss) : undefined;
  }

  private endingOfHeld(step: Step, now: number, atEnd: boolean): Ending | undefined {
    const down = this.outages[step.node]?.[step.life]?.start;
    if (overlap(this.gaps[step.node], step.t, down ?? now)) {
      return atEnd || now - step.t > PATIENCE ? endingAt(step, Cause.telemetryLost) : undefined;
    }
    return down === undefined ? undefined : { step, t: down, node: step.node, cause: Cause.nodeDown };
  }

  private endingInTransit(step: Step, now: number): Ending | undefined {
    const { t, node, peer } = step;
    // A medium with notices loses nothing by itself, so a copy may have been in its queue until a node failed.
    const until = t + this.grace + (this.notices ? PATIENCE : 0);
    const isRecent = now - t <= this.grace;
    if (this.relays.has(peer)) return isRecent ? undefined : { step, t, node: peer, cause: Cause.atRelay };
    const silent = [peer, node].find((end) => overlap(this.gaps[end], t, until));
    if (silent !== undefined) return isRecent ? undefined : { step, t, node: silent, cause: Cause.telemetryLost };
    const senderDown = this.outages[node]?.[step.life]?.start ?? Number.POSITIVE_INFINITY;
    const receiverDown = Math.max(t, overlap(this.outages[peer], t, until)?.start ?? Number.POSITIVE_INFINITY);
    const down = Math.min(senderDown, receiverDown);
    if (down <= until) return { step, t: down, node: down === senderDown ? node : peer, cause: Cause.nodeDown };
    if (isRecent) return undefined;
    // Nothing reports a broadcast that nobody heard.
    return endingAt(step, this.notices && this.outages[peer] ? Cause.hostLoss : Cause.linkLoss);
  }
}

function endingAt(step: Step, cause: string): Ending {
  return { step, t: step.t, node: step.node, cause };
}

/** Ties go by node, so that the order in which nodes report makes no difference. */
function isLater(a: Pick<Step, "t" | "node">, b: Pick<Step, "t" | "node">): boolean {
  return a.t === b.t ? a.node >= b.node : a.t > b.t;
}

function overlap(intervals: readonly Interval[] | undefined, from: number, until: number): Interval | undefined {
  return intervals?.find(({ start, end }) => start <= until && end >= from);
}
