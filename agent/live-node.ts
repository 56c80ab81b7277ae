import { closeSync, openSync } from "node:fs";
import type { Logger } from "pino";
import type { AgentConfig, Course, NodeConfig, Task } from "./config.ts";
import type { Emit, TelemetryEvent } from "./core/events.ts";
import { MeshNode, type NodePorts } from "./core/node.ts";
import { DaemonStack, daemonNode } from "./linux/daemon/stack.ts";
import { ApplicationPort } from "./linux/link/application-port.ts";
import { MeshLink } from "./linux/link/mesh-link.ts";
import { Commands } from "./linux/programs/commands.ts";
import { writeNodeFolder } from "./linux/programs/files.ts";
import { servePorts } from "./linux/programs/ports.ts";
import { NodeProcesses } from "./linux/programs/processes.ts";
import { StatusFile } from "./linux/programs/status.ts";
import { inNamespace } from "./linux/sys/namespace.ts";
import type { RealTime } from "./linux/sys/real-time.ts";
import type { AirInterface } from "./linux/wifi/air-interface.ts";
import { AirLink } from "./linux/wifi/air-link.ts";
import type { ProbeThread } from "./probes/linux/thread.ts";
import { addressOf, formatAddress } from "./routing/address.ts";
import type { Packet, Protocol } from "./routing/host.ts";
import type { Instruction } from "./telemetry/messages.ts";
import { Uplink } from "./telemetry/uplink.ts";

/** The pure node on a real network stack: its devices, its commands and its telemetry. */
export class LiveNode {
  private readonly node: MeshNode;
  private readonly link: Pick<MeshLink, "lateness" | "hostDrops" | "close"> & {
    readonly air?: AirInterface | undefined;
  };
  private readonly uplink: Uplink;
  private readonly processes: NodeProcesses;
  private readonly commands: Commands;
  private readonly status: StatusFile;
  private up = false;
  private ended = false;
  /** The end of the run, while programs are given time to save their work. */
  private endingAt: number | undefined;
  private linkClosed: Promise<void> | undefined;

  constructor(
    private readonly agent: AgentConfig,
    private readonly config: NodeConfig,
    protocol: Protocol,
    private readonly time: RealTime,
    private readonly log: Logger,
    private readonly probes: ProbeThread | undefined,
  ) {
    const { plan } = config;
    const { clock } = time;
    const emit = (event: TelemetryEvent): void => this.record(event);
    const { folder, files, course, ports } = config.programs;
    if (files) writeNodeFolder(folder, files);
    this.processes = new NodeProcesses(config);
    const { node, link } = onNode(config, () =>
      config.daemon
        ? daemonNode(config, config.daemon, time, emit, log, this.processes)
        : forwardingNode(config, protocol, time, emit, log),
    );
    this.node = node;
    this.link = link;
    this.commands = new Commands(
      this.processes,
      (outcome) => this.recordOfCommand({ type: "command", t: clock.now(), node: plan.index, ...outcome }),
      (name, text) => this.recordOfCommand({ type: "output", t: clock.now(), node: plan.index, name, text }),
    );
    this.status = new StatusFile(config, agent.names, clock);
    node.whenHeard((neighbour, signalDbm) => this.status.hear(neighbour, signalDbm));
    if (course) this.follow(course);
    if (ports) servePorts(ports, ["127.0.0.1", formatAddress(addressOf(plan.index))], (open) => onNode(config, open));
    probes?.listen(plan.index, (event) => this.record(event));
    // The end goes on the clock first, so that nothing else happens at that instant.
    clock.at(agent.duration, () => this.end(agent.keep));
    this.node.start();
    for (const task of config.commands) clock.at(task.at, () => this.exec(task));
    this.uplink = new Uplink(agent, config, log, (instruction) => time.act(() => this.obey(instruction)));
    // Nodes take turns, so that the telemetry of many does not come in bursts.
    const interval = agent.batchInterval * 1000;
    setTimeout(() => setInterval(() => this.flush(), interval), (interval * plan.index) / plan.nodeCount);
  }

  /** For just before the process ends, when the kernel takes back the rest. */
  async close(): Promise<void> {
    this.node.finish();
    this.status.close();
    await this.commands.terminate();
    this.linkClosed ??= this.link.close();
    return this.linkClosed;
  }

  private obey(instruction: Instruction): void {
    const { clock } = this.time;
    if (instruction.type === "start") this.probes?.tell({ type: "start", timebase: instruction });
    if (instruction.type === "retime" || instruction.type === "address") this.probes?.tell(instruction);
    if (instruction.type === "start" && !this.time.started) this.time.start(instruction);
    else if (instruction.type === "retime") this.time.retime(instruction.epoch);
    else if (instruction.type === "stop")
      clock.at(instruction.at, () => this.end(this.agent.keep && instruction.complete === true));
    else if (instruction.type === "course") this.follow(instruction);
    else if (instruction.type === "order") clock.at(instruction.at, () => this.node.obey(instruction.order));
    else if (instruction.type === "exec") clock.at(instruction.at, () => this.exec(instruction));
    else if (instruction.type === "address" && this.link instanceof DaemonStack)
      this.link.addresses?.set(instruction.node, instruction.address);
    else if (instruction.type === "mask") this.link.air?.remask(instruction.links, instruction.at);
  }

  /** A course is given to the nodes that have programs, or are about to. */
  private follow(course: Course): void {
    this.status.follow(course);
    this.processes.expectSessions();
  }

  private record(event: TelemetryEvent): void {
    // A mesh that is kept records nothing more, but its nodes can still crash and restart.
    if (!this.ended) this.uplink.add(event);
    // Other nodes wait for it.
    if (event.type === "address") setImmediate(() => this.flush());
    if (event.type !== "up" && event.type !== "down") return;
    this.log.info({ t: event.t }, `the node is ${event.type}`);
    if (!this.ended) this.probes?.tell({ type: event.type, node: event.node });
    this.up = event.type === "up";
    const task = this.config.programs.task;
    if (!this.up) {
      this.commands.abandon();
      this.processes.kill();
      this.status.forgetNeighbours();
    } else if (task) setImmediate(() => this.commands.start(task, event.t));
  }

  private recordOfCommand(event: TelemetryEvent): void {
    if (this.endingAt === undefined) this.record(event);
    else this.uplink.add({ ...event, t: this.endingAt });
    if (event.type === "command" && event.ends) setImmediate(() => this.time.act(() => this.flush()));
  }

  private exec(task: Task): void {
    const started = this.time.clock.now();
    if (this.ended) return;
    if (this.up) setImmediate(() => this.commands.start(task, started));
    else this.commands.refuse(task, started, `not run: ${this.config.name} was down`);
  }

  private flush(): void {
    if (!this.ended && this.time.elapsed() >= 0) this.uplink.seal(this.time.clock.now());
    this.uplink.publish();
  }

  private end(keep: boolean): void {
    if (this.ended) return;
    this.probes?.finish();
    if (keep) {
      this.node.flush();
      this.commands.abandon();
    } else {
      this.node.finish();
      this.status.close();
    }
    this.ended = true;
    const end = this.time.clock.now();
    this.endingAt = end;
    const { link } = this;
    const linkChanges = link.air?.filter.lateness;
    const { stalls } = this.time;
    const health = structuredClone({ frames: link.lateness, stalls, hostDrops: link.hostDrops(), linkChanges });
    this.log.info({ t: end }, "the run has ended");
    setImmediate(async () => {
      if (!keep) await this.commands.terminate();
      this.endingAt = undefined;
      this.uplink.seal(end, health);
      // Closing waits for the kernel, which a process of many nodes begins now and not when it is told to end.
      if (!keep && this.config.namespace) void this.close();
      this.uplink.publish();
    });
  }
}

function forwardingNode(
  config: NodeConfig,
  protocol: Protocol,
  time: RealTime,
  emit: Emit,
  log: Logger,
): { node: MeshNode; link: MeshLink | AirLink } {
  const { plan } = config;
  const { air } = config.link;
  const address = addressOf(plan.index);
  const link = air
    ? new AirLink(air, { device: config.link.interface, plan, time, emit, log })
    : new MeshLink(config.link, address, time);
  const applications = new ApplicationPort(plan, config.link, time);
  if (config.namespace) applications.leaveToNamespace();
  const toApplications = (packet: Packet): void => applications.deliver(packet);
  const routeToMesh: NodePorts["routeToMesh"] = (prefixes) => {
    try {
      onNode(config, () => applications.gatewayRoutes.set(prefixes));
    } catch (error) {
      log.warn({ err: error }, "applications may not reach every announced network");
    }
  };
  const { kernel } = applications;
  const node = new MeshNode(plan, protocol, { clock: time.clock, link, emit, kernel, toApplications, routeToMesh });
  link.listen(node);
  applications.listen(node);
  return { node, link };
}

function onNode<Result>(config: NodeConfig, open: () => Result): Result {
  if (!config.namespace) return open();
  const namespace = openSync(config.namespace, "r");
  try {
    return inNamespace(namespace, open);
  } finally {
    closeSync(namespace);
  }
}
