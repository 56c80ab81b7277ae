import type { Logger } from "pino";
import type { DaemonConfig } from "../../config.ts";
import { commandText, type NodeConfig } from "../../config.ts";
import type { Emit } from "../../core/events.ts";
import type { Flow, PacketId } from "../../core/flow.ts";
import { KernelCustody, PATIENCE } from "../../core/kernel-custody.ts";
import { MeshNode, type Stack } from "../../core/node.ts";
import type { Recorder } from "../../core/recorder.ts";
import { addressOf } from "../../routing/address.ts";
import { addLateness, noLateness } from "../../telemetry/lateness.ts";
import { UdpFlowSocket } from "../link/flow-socket.ts";
import { ETHERNET_HEADER, hasTrailer, trailerAge } from "../link/frames.ts";
import type { NodeProcesses } from "../programs/processes.ts";
import { sinceArrival } from "../sys/arrival.ts";
import type { RealTime } from "../sys/real-time.ts";
import { AirInterface } from "../wifi/air-interface.ts";
import { whenChanged } from "./changes.ts";
import { airNeighbours, type Neighbours, virtualNeighbours } from "./neighbours.ts";
import { followAddress } from "./own-address.ts";
import { DaemonProcess } from "./process.ts";
import { KernelTables } from "./tables.ts";
import { InterfaceTap } from "./tap.ts";
import { withoutBulk } from "./traffic.ts";
import { KernelWatch } from "./watch.ts";

/** Reads from one socket before the agent's other nodes get their turn. */
const BURST = 256;

/** A node on which a daemon routes and the kernel forwards. Call it in the node's namespace. */
export function daemonNode(
  config: NodeConfig,
  daemon: DaemonConfig,
  time: RealTime,
  emit: Emit,
  log: Logger,
  processes: NodeProcesses,
): { node: MeshNode; link: DaemonStack } {
  const stack = new DaemonStack(config, daemon, time, emit, log, processes);
  // The kernel stands between the node and its link and applications, so these ports are never used.
  const ports = { clock: time.clock, emit, link: { notices: false, transmit() {} }, toApplications() {} };
  return { node: new MeshNode(config.plan, stack, ports), link: stack };
}

export class DaemonStack implements Stack {
  /** The agents of the nodes between only watch, so it is at a flow's two ends that lateness gets into its delay. */
  readonly lateness = noLateness();
  /** By node, where flows use the daemons' own interfaces. */
  readonly addresses: Map<number, string> | undefined;
  private readonly ownAddress: ReturnType<typeof followAddress> | undefined;
  readonly air: AirInterface | undefined;
  private readonly neighbours: Neighbours;
  private readonly tables: KernelTables;
  private readonly tap: InterfaceTap;
  /** Undefined if no flow starts or ends here. */
  private readonly socket: UdpFlowSocket | undefined;
  private readonly stops: (() => void)[] = [];
  private readonly process: DaemonProcess;
  /** Both are undefined while the node is down. */
  private watch: KernelWatch | undefined;
  private custody: KernelCustody | undefined;
  private readonly datagrams: PacketId[] = [];
  private lookingAgain = false;
  private started = 0;
  private routesChanged = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly config: NodeConfig,
    private readonly daemon: DaemonConfig,
    private readonly time: RealTime,
    private readonly emit: Emit,
    log: Logger,
    processes: NodeProcesses,
  ) {
    const { plan, link } = config;
    const address = addressOf(plan.index);
    this.air = link.air && new AirInterface(link.air, { device: link.interface, plan, time, emit, log }, "kernel");
    this.neighbours = this.air ? airNeighbours(address, this.air) : virtualNeighbours(address);
    this.tables = new KernelTables(link, address, this.neighbours);
    const filter = plan.telemetry.frames ? undefined : withoutBulk(daemon.control);
    this.tap = new InterfaceTap(link.interface, filter, (fd) => time.watch(fd, () => this.wake()));
    if (daemon.interface !== undefined) {
      this.addresses = new Map();
      this.ownAddress = followAddress(daemon.interface, (address) =>
        emit({ type: "address", t: time.clock.now(), node: plan.index, address }),
      );
      this.stops.push(this.ownAddress.stop);
    }
    if (plan.flows.length > 0 || plan.sink) {
      this.socket = new UdpFlowSocket(plan.index, this.addresses);
      sinceArrival(this.socket.fd);
      this.stops.push(time.watch(this.socket.fd, () => this.wake()));
    }
    this.stops.push(whenChanged("routes", () => (this.routesChanged = time.elapsed())));
    this.process = new DaemonProcess(daemon.command, config, processes, log, (exit, output) => {
      log.error({ exit }, "the daemon has ended");
      const command = commandText(daemon.command);
      emit({
        type: "command",
        t: time.clock.now(),
        node: plan.index,
        daemon: true,
        command,
        started: this.started,
        exit,
        output,
      });
    });
  }

  boot(recorder: Recorder): ReturnType<Stack["boot"]> {
    const { tables, emit } = this;
    const { clock } = this.time;
    const { plan } = this.config;
    this.settle();
    const custody = new KernelCustody(recorder, clock);
    const watch = new KernelWatch({
      address: addressOf(plan.index),
      control: this.daemon.control,
      capture: plan.telemetry.frames,
      hadRoute: (destination, since) => this.routesChanged < since - PATIENCE && tables.reaches(destination),
      neighbours: this.neighbours,
      neighbour: (address) => this.air ?? tables.pin(address),
      clock,
      recorder,
      custody,
      emit,
    });
    this.watch = watch;
    this.custody = custody;
    this.started = clock.now();
    this.process.start(() => tables.flushRoutes());
    this.ownAddress?.look();
    const counted = tables.sent();
    /** Applications' packets are what the interface sent beyond the rest. Read first, it can lag but never lead. */
    const count = (): void => {
      const sent = tables.sent();
      if (!this.readFrames()) return;
      const frames = sent.frames - watch.accounted.frames - counted.frames;
      const bytes = sent.bytes - watch.accounted.bytes - counted.bytes;
      if (frames <= 0 || bytes < frames * ETHERNET_HEADER) return;
      recorder.countSeen("other", frames, bytes - frames * ETHERNET_HEADER);
      counted.frames += frames;
      counted.bytes += bytes;
    };
    const send = (flow: Flow, seq: number): void => {
      // The kernel may carry the packet all the way before `send` returns, which is no lateness of ours.
      addLateness(this.lateness, this.time.elapsed() - clock.now());
      const refusal = this.socket?.send(flow, seq);
      if (refusal) recorder.stepOf("dropped", flow.id, seq, undefined, refusal);
      // Nothing more is seen of a packet that a daemon carries, until it is delivered.
      else if (this.addresses) recorder.stepOf("forwarded", flow.id, seq);
      else custody.enter({ flow: flow.id, seq }, "not-sent");
      this.lookAgain();
    };
    const stop = (): void => {
      this.process.release();
      this.readDatagrams();
      this.settle();
      count();
      this.watch = undefined;
      this.custody = undefined;
    };
    return { ip: { router: { data() {}, routes: () => tables.routes() }, count, stop }, flows: { send } };
  }

  hostDrops(): number {
    return this.tap.drops() + (this.socket?.drops() ?? 0);
  }

  close(): Promise<void> {
    this.process.release();
    for (const stop of this.stops) stop();
    this.air?.close();
    return this.tap.close();
  }

  /** The clock is read after the datagrams are, so that none seems to arrive before it was sent. */
  private wake(): void {
    const caughtUp = this.readDatagrams();
    this.time.act(() => {
      if (this.settle() && caughtUp) this.custody?.giveUpOverdue();
    });
    this.lookAgain();
  }

  /** Frames come first, since a packet is received before it is delivered. Says whether none is left. */
  private settle(): boolean {
    if (!this.readFrames()) return false;
    for (const datagram of this.datagrams.splice(0)) this.custody?.delivered(datagram);
    return true;
  }

  /** Says whether none is left. */
  private readDatagrams(): boolean {
    const { socket } = this;
    if (!socket) return true;
    for (let reads = 0; reads < BURST; reads++) {
      const datagram = socket.next();
      if (!datagram) return true;
      // On the radio medium its frame has a trailer, and is timed by that.
      if (this.config.link.medium === "kernel") addLateness(this.lateness, sinceArrival(socket.fd) ?? 0);
      this.datagrams.push(datagram);
    }
    return false;
  }

  /** Says whether none is left. */
  private readFrames(): boolean {
    for (let reads = 0; reads < BURST; reads++) {
      const frame = this.tap.next();
      if (!frame) return true;
      const isTimed = this.watch && !this.air && hasTrailer(frame, frame.length);
      if (isTimed) addLateness(this.lateness, trailerAge(frame, frame.length, this.time.elapsed()));
      this.watch?.see(frame);
    }
    return false;
  }

  /** By the wall clock: an action on the node's own would stamp what it reads with the time at which it was due. */
  private lookAgain(): void {
    if (this.lookingAgain || !this.custody?.expecting) return;
    this.lookingAgain = true;
    setTimeout(() => {
      this.lookingAgain = false;
      if (this.watch) this.wake();
    }, 1000 * PATIENCE);
  }
}
