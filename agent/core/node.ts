import { addressOf } from "../routing/address.ts";
import type { Address, Packet, Prefix, Protocol, Router } from "../routing/host.ts";
import type { Setting, Settings } from "../routing/parameters.ts";
import type { Emit } from "./events.ts";
import { type Flow, packetIdIn, scheduleFlow } from "./flow.ts";
import { FlowTransport, type Kernel } from "./flow-transport.ts";
import { Forwarder } from "./forwarder.ts";
import type { Link, LinkFailure } from "./link.ts";
import { type Random, seededRandom } from "./random.ts";
import { Recorder, type TelemetryOptions } from "./recorder.ts";
import type { Clock } from "./scheduler.ts";

/** Something that a node is told to do, by its plan or during a live run. */
export type Order =
  | { readonly type: "power"; readonly on: boolean }
  | { readonly type: "configure"; readonly changes: Readonly<Record<string, Setting>> };

/** All that one node needs to play its part in a run, as plain data. */
export interface NodePlan {
  readonly index: number;
  readonly nodeCount: number;
  readonly seed: number;
  /** Selects the protocol's randomness, and leaves the flows as they are. Twin runs differ only in this. */
  readonly draw: number;
  readonly settings: Settings;
  /** Whether it is up at time 0. */
  readonly on: boolean;
  /** The flows that start here. */
  readonly flows: readonly Flow[];
  /** Whether a flow ends here. */
  readonly sink?: boolean | undefined;
  /** Set if multicast crosses hops. */
  readonly multicast?: "smf" | undefined;
  /** The prefixes that lie behind it. */
  readonly gateway?: readonly Prefix[] | undefined;
  readonly orders: readonly (Order & { readonly at: number })[];
  readonly telemetry: TelemetryOptions;
}

/** What the simulator or the Linux agent gives a node. */
export interface NodePorts {
  readonly clock: Clock;
  readonly link: Link;
  readonly emit: Emit;
  /** Given on a real host, if a flow starts or ends there. */
  readonly kernel?: Kernel | undefined;
  /** Takes the delivered packets: with a `kernel` all of them, and otherwise those that are not a flow's. */
  toApplications(packet: Packet): void;
  /** Has applications send to the mesh for the prefixes that gateways announce. */
  readonly routeToMesh?: ((prefixes: readonly Prefix[]) => void) | undefined;
}

/** What routes and forwards, from one start of a node to the next stop. */
export interface IpLayer extends Pick<Forwarder, "router" | "stop">, Partial<Pick<Forwarder, "receive" | "failed">> {
  /** Brings the recorder's counts up to date. */
  count?(): void;
}

/** The ends of a node's flows, for as long as its IP layer lasts. */
export type FlowEnds = Pick<FlowTransport, "send"> & Partial<Pick<FlowTransport, "originate" | "received" | "stop">>;

/** An IP layer other than the node's own, which has its own ways to the link and to the flows' socket. */
export interface Stack {
  boot(recorder: Recorder): { ip: IpLayer; flows: FlowEnds };
}

const COUNTER_INTERVAL = 1;

/** One node for the length of a run: its traffic, its orders, and a fresh protocol each time that it comes up. */
export class MeshNode {
  private readonly recorder: Recorder;
  private forwarder: IpLayer | undefined;
  private transport: FlowEnds | undefined;
  private settings: Settings;
  private starts = 0;
  private finished = false;

  constructor(
    private readonly plan: NodePlan,
    private readonly protocol: Protocol | Stack,
    private readonly ports: NodePorts,
  ) {
    this.settings = plan.settings;
    this.recorder = new Recorder(plan.index, plan.nodeCount, plan.telemetry, ports.clock, ports.emit);
  }

  /** The running protocol, or undefined while the node is down. */
  get router(): Router | undefined {
    return this.forwarder?.router;
  }

  whenHeard(listener: Recorder["onHeard"]): void {
    this.recorder.onHeard = listener;
  }

  /** Puts the whole plan on the clock. Nothing happens before time 0. */
  start(): void {
    const { plan } = this;
    const { clock } = this.ports;
    clock.at(0, () => this.obey({ type: "power", on: plan.on }));
    for (const order of plan.orders) clock.at(order.at, () => this.obey(order));
    for (const flow of plan.flows) scheduleFlow(flow, plan.seed, clock, (seq) => this.sendFlowPacket(flow, seq));
    this.every(COUNTER_INTERVAL, () => this.flush());
    if (plan.telemetry.sample > 0) this.every(plan.telemetry.sample, () => this.sample());
  }

  obey(order: Order): void {
    if (this.finished) return;
    if (order.type === "configure") {
      this.settings = { ...this.settings, ...order.changes };
      this.router?.configure?.(order.changes);
    } else if (order.on && !this.forwarder) {
      this.boot();
    } else if (!order.on && this.forwarder) {
      this.halt();
      this.recorder.life("down");
    }
  }

  /** A packet from the link. */
  receive(packet: Packet, from: Address, signalDbm?: number): void {
    this.forwarder?.receive?.(packet, from, signalDbm);
  }

  /** Bytes from the link that were no IP packet. */
  receiveMalformed(): void {
    if (this.forwarder) this.recorder.countMalformed();
  }

  /** The link gave up on a packet. */
  failed(packet: Packet, to: Address, failure: LinkFailure): void {
    this.forwarder?.failed?.(packet, to, failure);
  }

  /** A packet that this node's kernel sends toward the mesh. */
  originate(packet: Packet): void {
    this.transport?.originate?.(packet);
  }

  /** The payload of a datagram that the flows' socket received. */
  receiveAtSocket(payload: Uint8Array): void {
    const id = packetIdIn(payload);
    if (id) this.transport?.received?.(id);
  }

  /** Emits what has been counted so far. */
  flush(): void {
    this.forwarder?.count?.();
    this.recorder.flushCounters();
  }

  /** Ends the run: the last counters are emitted, and nothing after them. */
  finish(): void {
    this.halt();
    this.finished = true;
  }

  private boot(): void {
    const { plan, ports, protocol, recorder } = this;
    recorder.life("up");
    if (!("start" in protocol)) {
      ({ ip: this.forwarder, flows: this.transport } = protocol.boot(recorder));
      return;
    }
    const { clock, link, kernel, toApplications } = ports;
    const randomFor = (purpose: string): Random => seededRandom(plan.seed, purpose, plan.draw, plan.index, this.starts);
    const toRouting = (packet: Packet): void => forwarder.originate(packet);
    const transport = new FlowTransport({ clock, recorder, kernel, toApplications, toRouting });
    const parts = {
      address: addressOf(plan.index),
      restarted: this.starts > 0,
      random: randomFor("protocol"),
      smfRandom: plan.multicast === "smf" ? randomFor("smf") : undefined,
      clock,
      link,
      recorder,
      gateway: plan.gateway,
      routeToMesh: ports.routeToMesh,
      toTransport: (packet: Packet) => transport.deliver(packet),
    };
    this.starts++;
    const forwarder = new Forwarder(parts, (host) => protocol.start(host, this.settings));
    this.forwarder = forwarder;
    this.transport = transport;
  }

  private halt(): void {
    this.transport?.stop?.();
    this.forwarder?.stop();
    this.transport = undefined;
    this.forwarder = undefined;
    this.recorder.flushCounters();
  }

  /** A source that is down sends nothing, so its numbers have a gap. */
  private sendFlowPacket(flow: Flow, seq: number): void {
    if (!this.transport) return;
    this.recorder.stepOf("sent", flow.id, seq);
    this.transport.send(flow, seq);
  }

  private sample(): void {
    if (this.router) this.recorder.sample(this.router);
  }

  private every(interval: number, action: () => void): void {
    let ticks = 1;
    const tick = (): void => {
      if (this.finished) return;
      action();
      this.ports.clock.at(++ticks * interval, tick);
    };
    this.ports.clock.at(interval, tick);
  }
}
