import type { Emit, PacketEvent, Tally } from "../../../agent/core/events.ts";
import { LIMITS } from "../../base/limits.ts";
import { TextFile } from "../text/text.ts";
import { parseTraceLine, type TraceLine } from "./ns2-trace-lines.ts";

export { isNs2Trace } from "./ns2-trace-lines.ts";

export interface Ns2Trace {
  /** One more than the highest node that the trace names. */
  readonly nodes: number;
  /** The time of its last packet event. */
  readonly duration: number;
  /** In order of their first packets. `start` and `stop` are the times of the first and the last. */
  readonly flows: readonly TracedFlow[];
  readonly warnings: readonly string[];
}

interface TracedFlow {
  readonly id: number;
  readonly from: number;
  readonly to: number;
  readonly start: number;
  stop: number;
  packets: number;
}

/** A data packet, and where its latest copy is. */
interface TracedPacket {
  readonly flow: number;
  readonly seq: number;
  readonly type: string;
  holder: number;
  /** When the holder gave it to the link, and for whom. */
  inLink: { readonly since: number; readonly peer: number } | undefined;
}

interface Counters {
  readonly control: Record<string, Tally>;
  readonly controlReceived: Tally;
}

/** By layer and reason. The MAC's other drops are of single attempts, which it repeats. */
const CAUSES = new Map([
  ["RTR NRTE", "no-route"],
  ["RTR TOUT", "no-route"],
  ["RTR IFQ", "buffer-full"],
  ["RTR TTL", "ttl-expired"],
  ["RTR LOOP", "routing-loop"],
  ["RTR CBK", "retry-limit"],
  ["MAC RET", "retry-limit"],
  ["IFQ ---", "queue-full"],
  ["IFQ IFQ", "queue-full"],
  ["IFQ ARP", "arp-pending"],
]);
const MESSAGES = new Map([
  ["AODV REQUEST", "RREQ"],
  ["AODV REPLY", "RREP"],
  ["AODV ERROR", "RERR"],
  ["AODV HELLO", "HELLO"],
]);
/** Seconds for which a packet is remembered, at least. */
const MEMORY = 600;
/** Seconds that a packet with no outcome can have spent in a queue at the end. An older one was lost on the air. */
const LONGEST_QUEUEING = 10;

/** Reads an ns-2 wireless trace, in the old format or the new, as the events that a run of ours would emit. */
export async function readNs2Trace(path: string, emit: Emit): Promise<Ns2Trace> {
  const file = await TextFile.open(path);
  const translation = new Translation(emit);
  const { warnings } = translation;
  let routed = false;
  await file.lines((text, number, ended) => {
    const line = parseTraceLine(text);
    if (!ended) warnings.add("the last line is cut short, so the trace may lack its end");
    if (line === "other" || !ended) return;
    if (line === "malformed") throw file.error("not a line of an ns-2 wireless trace; write the trace again", number);
    if (line.t < translation.now) throw file.error("time goes back here; give the trace of one run, unsorted", number);
    if (line.t > LIMITS.seconds || Math.max(line.node, nodeIn(line.destination)) >= LIMITS.simulatedNodes) {
      throw file.error(`beyond the limits of ${LIMITS.simulatedNodes} nodes and 30 days; use flat addresses`, number);
    }
    routed ||= line.layer === "RTR";
    translation.add(line);
  });
  const trace = translation.finish();
  if (trace.flows.length === 0) throw file.error("no agent sends a packet; run ns-2 with traffic and -agentTrace ON");
  if (!routed) throw file.error("hops, drops and routing packets are not traced; run ns-2 with -routerTrace ON");
  return trace;
}

function nodeIn(address: string): number {
  return Number.parseInt(address, 10);
}

class Translation {
  readonly warnings = new Set<string>();
  now = 0;
  private nodes = 0;
  private readonly flows = new Map<string, TracedFlow>();
  /** The types that agents send. Whatever else a router sends is its protocol's. */
  private readonly dataTypes = new Set<string>();
  private recent = new Map<number, TracedPacket>();
  private older = new Map<number, TracedPacket>();
  private forgetAt = MEMORY;
  private readonly counters = new Map<number, Counters>();
  /** For each node, when the last packet to arrive from it was queued. Queues keep order, so earlier ones have left. */
  private readonly served = new Map<number, number>();

  constructor(private readonly emit: Emit) {}

  add(line: TraceLine): void {
    const second = Math.floor(this.now) + 1;
    if (line.t >= second) this.flushCounters(second);
    if (line.t >= this.forgetAt) {
      this.older = this.recent;
      this.recent = new Map();
      this.forgetAt = line.t + MEMORY;
    }
    this.now = line.t;
    this.nodes = Math.max(this.nodes, line.node + 1);
    if (line.layer === "AGT" && line.action === "s") {
      this.originate(line);
    } else if (this.dataTypes.has(line.type)) {
      const packet = this.recent.get(line.uid) ?? this.older.get(line.uid);
      if (packet?.type === line.type) this.follow(packet, line);
    } else if (line.layer === "RTR" && line.action !== "d") {
      this.count(line);
    }
  }

  finish(): Ns2Trace {
    this.flushCounters(this.now);
    for (const packet of [...this.older.values(), ...this.recent.values()]) {
      const { inLink, holder } = packet;
      const queuedAfter = Math.max(this.served.get(holder) ?? 0, this.now - LONGEST_QUEUEING);
      if (inLink && inLink.since >= queuedAfter) this.step("queued", packet, holder, inLink.peer);
    }
    return { nodes: this.nodes, duration: this.now, flows: [...this.flows.values()], warnings: [...this.warnings] };
  }

  private originate({ t, node, uid, type, source, destination }: TraceLine): void {
    const to = nodeIn(destination);
    this.dataTypes.add(type);
    if (to < 0) {
      this.warnings.add("the packets that agents broadcast are left out");
      return;
    }
    if (type !== "cbr") this.warnings.add(`packets of type ${type} are counted as flows`);
    const key = `${source} ${destination}`;
    const flow = this.flows.get(key) ?? { id: this.flows.size, from: node, to, start: t, stop: t, packets: 0 };
    this.flows.set(key, flow);
    this.nodes = Math.max(this.nodes, to + 1);
    flow.stop = t;
    const packet = { flow: flow.id, seq: flow.packets++, type, holder: node, inLink: undefined };
    this.recent.set(uid, packet);
    this.step("sent", packet, node);
  }

  private follow(packet: TracedPacket, { action, layer, reason, node, nextHop }: TraceLine): void {
    if (action === "d") {
      const cause = CAUSES.get(`${layer} ${reason}`);
      // END marks what is still queued when the run stops.
      if (reason === "END" || (layer === "MAC" && !cause)) return;
      this.takeBack(packet, node);
      this.step("dropped", packet, node, undefined, cause ?? `ns2-${reason.toLowerCase()}`);
    } else if (action === "r" && layer !== "MAC") {
      if (node !== packet.holder) {
        if (packet.inLink) this.served.set(packet.holder, packet.inLink.since);
        this.step("received", packet, node, packet.holder);
        packet.holder = node;
        packet.inLink = undefined;
      }
      if (layer === "AGT") this.step("delivered", packet, node);
    } else if (layer === "RTR") {
      this.takeBack(packet, node);
      packet.holder = node;
      packet.inLink = { since: this.now, peer: Math.max(-1, nextHop) };
      this.step("forwarded", packet, node, packet.inLink.peer);
    }
  }

  /** The trace has no line for a packet that the link gives back, only for what its node does with it next. */
  private takeBack(packet: TracedPacket, node: number): void {
    if (packet.holder !== node || !packet.inLink) return;
    this.step("returned", packet, node, packet.inLink.peer);
    packet.inLink = undefined;
  }

  private step(
    type: PacketEvent["type"],
    { flow, seq }: TracedPacket,
    node: number,
    peer?: number,
    cause?: string,
  ): void {
    this.emit({ type, t: this.now, node, flow, seq, peer, cause });
  }

  private count({ node, action, type, message, bytes }: TraceLine): void {
    const counters: Counters = this.counters.get(node) ?? { control: Object.create(null), controlReceived: [0, 0] };
    this.counters.set(node, counters);
    let tally = counters.controlReceived;
    if (action !== "r") {
      const name = MESSAGES.get(`${type} ${message}`) ?? type;
      counters.control[name] ??= [0, 0];
      tally = counters.control[name];
    }
    tally[0]++;
    tally[1] += bytes;
  }

  private flushCounters(t: number): void {
    for (const [node, counters] of this.counters) {
      this.emit({ type: "counters", t, node, ...counters, other: [0, 0], malformed: 0 });
    }
    this.counters.clear();
  }
}
