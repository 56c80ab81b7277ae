import { nodeOf } from "../routing/address.ts";
import { type Address, BROADCAST, type Packet, type Route, type Router, type StateValue } from "../routing/host.ts";
import type { Emit, LogEntry, PacketEvent, RoutesEvent, Tally } from "./events.ts";
import { flowOf, isFlowTail, seqOf } from "./flow.ts";
import { HeardTally } from "./heard.ts";
import { encodePacket, sizeOf } from "./ipv4.ts";
import type { Clock } from "./scheduler.ts";

export interface TelemetryOptions {
  /** Seconds between samples of routes, protocol state and neighbours heard; 0 for none. */
  readonly sample: number;
  /** Emit every packet sent or received, for captures. */
  readonly frames: boolean;
}

type RouteRow = RoutesEvent["set"][number];

/** Turns what happens on one node into telemetry events. */
export class Recorder {
  /** Told of each frame that is heard, whether or not samples are taken. */
  onHeard: ((neighbour: number, signalDbm: number | undefined) => void) | undefined;
  private control: Record<string, Tally> = {};
  /** Not a `Tally`, and the options not an object: each received frame would have those to fetch as well. */
  private receivedPackets = 0;
  private receivedBytes = 0;
  private readonly isSampled: boolean;
  private readonly isCaptured: boolean;
  private other: Tally = [0, 0];
  private malformed = 0;
  private counted = false;
  /** Each route as last reported, with the number of the last sample that had it. */
  private readonly routes = new Map<number, { row: RouteRow; sample: number }>();
  private samples = 0;
  private state: Record<string, StateValue> = {};
  private readonly neighbours = new HeardTally();

  constructor(
    private readonly node: number,
    private readonly nodeCount: number,
    options: TelemetryOptions,
    private readonly clock: Clock,
    private readonly emit: Emit,
  ) {
    this.isSampled = options.sample > 0;
    this.isCaptured = options.frames;
  }

  life(type: "up" | "down"): void {
    this.routes.clear();
    this.state = {};
    this.emit({ type, t: this.clock.now(), node: this.node });
  }

  /** Records a step of a flow's packet, and says whether the packet was one. */
  step(type: PacketEvent["type"], packet: Packet, neighbour?: Address, cause?: string): boolean {
    const flow = flowOf(packet);
    if (flow >= 0) this.stepOf(type, flow, seqOf(packet), neighbour, cause);
    return flow >= 0;
  }

  stepOf(type: PacketEvent["type"], flow: number, seq: number, neighbour?: Address, cause?: string): void {
    const peer = neighbour === undefined ? undefined : nodeOf(neighbour) | 0;
    // Whole nanoseconds, which are all that a delay keeps, are half as many digits to write.
    const t = Math.round(this.clock.now() * 1e9) / 1e9;
    this.emit({ type, t, node: this.node, flow, seq, peer, cause });
  }

  log(entry: LogEntry): void {
    this.emit({ type: "log", t: this.clock.now(), node: this.node, ...entry });
  }

  countControl(type: string, packet: Packet): void {
    this.control[type] ??= [0, 0];
    this.tally(this.control[type], packet);
  }

  countControlReceived(packet: Packet): void {
    this.receivedPackets++;
    this.receivedBytes += sizeOf(packet);
    this.counted = true;
  }

  countOther(packet: Packet): void {
    if (!isFlowTail(packet)) this.tally(this.other, packet);
  }

  /** Packets that the node only saw its kernel handle. */
  countSeen(kind: "other" | "controlReceived" | { control: string }, packets: number, bytes: number): void {
    this.counted = true;
    if (kind === "controlReceived") {
      this.receivedPackets += packets;
      this.receivedBytes += bytes;
      return;
    }
    if (kind !== "other") this.control[kind.control] ??= [0, 0];
    const tally = kind === "other" ? this.other : (this.control[kind.control] as Tally);
    tally[0] += packets;
    tally[1] += bytes;
  }

  countMalformed(): void {
    this.malformed++;
    this.counted = true;
  }

  heard(neighbour: Address, signalDbm: number | undefined): void {
    if (this.isSampled) this.neighbours.add(nodeOf(neighbour) | 0, signalDbm);
    this.onHeard?.(nodeOf(neighbour) | 0, signalDbm);
  }

  frame(packet: Packet, from: Address, to: Address): void {
    if (this.isCaptured) this.capture(packet, from, to);
  }

  private capture(packet: Packet, from: Address, to: Address): void {
    const hex = Array.from(encodePacket(packet), (byte) => byte.toString(16).padStart(2, "0")).join("");
    const receiver = to === BROADCAST ? -1 : nodeOf(to);
    this.emit({ type: "frame", t: this.clock.now(), node: this.node, from: nodeOf(from), to: receiver, hex });
  }

  flushCounters(): void {
    if (!this.counted) return;
    const { node, control, other, malformed } = this;
    const controlReceived: Tally = [this.receivedPackets, this.receivedBytes];
    this.emit({ type: "counters", t: this.clock.now(), node, control, controlReceived, other, malformed });
    this.control = {};
    this.receivedPackets = 0;
    this.receivedBytes = 0;
    this.other = [0, 0];
    this.malformed = 0;
    this.counted = false;
  }

  sample(router: Router): void {
    this.sampleRoutes(router);
    this.sampleState(router);
    this.sampleNeighbours();
  }

  private tally(tally: Tally, packet: Packet): void {
    tally[0]++;
    tally[1] += sizeOf(packet);
    this.counted = true;
  }

  private sampleRoutes(router: Router): void {
    const sample = ++this.samples;
    const set: RouteRow[] = [];
    for (const route of router.routes?.() ?? []) {
      const destination = nodeOf(route.destination);
      if (destination < 0 || destination >= this.nodeCount) continue;
      const known = this.routes.get(destination | 0);
      if (known && describes(known.row, route)) {
        known.sample = sample;
        continue;
      }
      const row: [number, number, ...number[]] = [destination | 0, route.hops];
      for (const nextHop of route.nextHops) row.push(nodeOf(nextHop) | 0);
      this.routes.set(destination | 0, { row, sample });
      set.push(row);
    }
    const removed: number[] = [];
    for (const known of this.routes.values()) if (known.sample !== sample) removed.push(known.row[0]);
    for (const destination of removed) this.routes.delete(destination);
    if (set.length + removed.length === 0) return;
    this.emit({ type: "routes", t: this.clock.now(), node: this.node, set, removed });
  }

  private sampleState(router: Router): void {
    const current = { ...router.state?.() };
    const changed = Object.keys({ ...this.state, ...current }).filter((key) => current[key] !== this.state[key]);
    this.state = current;
    if (changed.length === 0) return;
    const values = Object.fromEntries(changed.map((key) => [key, current[key] ?? null]));
    this.emit({ type: "state", t: this.clock.now(), node: this.node, values });
  }

  private sampleNeighbours(): void {
    const neighbours = this.neighbours.take();
    if (neighbours.length > 0) this.emit({ type: "heard", t: this.clock.now(), node: this.node, neighbours });
  }
}

function describes(row: RouteRow, { hops, nextHops }: Route): boolean {
  if (row[1] !== hops || row.length !== 2 + nextHops.length) return false;
  for (let at = 0; at < nextHops.length; at++) if (row[2 + at] !== nodeOf(nextHops[at] as Address)) return false;
  return true;
}
