import { addressOf } from "../routing/address.ts";
import type { Address, Packet, Protocol, Router } from "../routing/host.ts";
import type { Setting, Settings } from "../routing/parameters.ts";
import type { Emit } from "./events.ts";
import { type Flow, flowPacket, scheduleFlow } from "./flow.ts";
import { Forwarder } from "./forwarder.ts";
import type { Link, LinkFailure } from "./link.ts";
import { seededRandom } from "./random.ts";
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
  readonly orders: readonly (Order & { readonly at: number })[];
  readonly telemetry: TelemetryOptions;
}

/** What the simulator or the Linux agent gives a node. */
export interface NodePorts {
  readonly clock: Clock;
  readonly link: Link;
  readonly emit: Emit;
  /** Takes the delivered packets that are not a flow's. */
  toApplications(packet: Packet): void;
}

/** What routes and forwards, from one start of a node to the next stop. */
export interface IpLayer
  extends Pick<Forwarder, "router" | "originate" | "stop">,
    Partial<Pick<Forwarder, "receive" | "failed">> {
  /** Brings the recorder's counts up to date. */
  count?(): void;
}

/** An IP layer other than the node's own, which has its own ways to the link and to applications. */
export interface Stack {
  boot(recorder: Recorder): IpLayer;
}

const COUNTER_INTERVAL = 1;

/** One node for the length of a run: its traffic, its orders, and a fresh protocol each time that it comes up. */
export class MeshNode {
  private readonly recorder: Recorder;
  private forwarder: IpLayer | undefined;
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

  /** A packet from an application on this node. */
  originate(packet: Packet): void {
    this.forwarder?.originate(packet);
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
      this.forwarder = protocol.boot(recorder);
      return;
    }
    const random = seededRandom(plan.seed, "protocol", plan.draw, plan.index, this.starts);
    // The spread comes last: V8 gives each object that starts with one, and then grows, a shape of its own.
    const parts = { address: addressOf(plan.index), restarted: this.starts++ > 0, random, recorder, ...ports };
    this.forwarder = new Forwarder(parts, (host) => protocol.start(host, this.settings));
  }

  private halt(): void {
    this.forwarder?.stop();
    this.forwarder = undefined;
    this.recorder.flushCounters();
  }

  /** A source that is down sends nothing, so its numbers have a gap. */
  private sendFlowPacket(flow: Flow, seq: number): void {
    if (!this.forwarder) return;
    const packet = flowPacket(flow, seq);
    this.recorder.step("sent", packet);
    this.forwarder.originate(packet);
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
