import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { STATUS_FILE } from "../../../agent/config.ts";
import type { Emit } from "../../../agent/core/events.ts";
import { type ClockKind, experimentTime, monotonic, type Timebase } from "../../../agent/monotonic.ts";
import { addStall, noStalls } from "../../../agent/telemetry/lateness.ts";
import { batchIntervalOf } from "../../../agent/telemetry/messages.ts";
import { HostError, InputError, messageOf } from "../../base/errors.ts";
import type { Plan, PlannedEvent } from "../../scenario/plan/plan.ts";
import { describeDaemonDeath } from "../fabric/daemon-death.ts";
import { nodeFolderOf } from "../hosts/surroundings.ts";
import type { Assembly, Medium, NodeHost, Reach, Recorder, Site } from "../parts.ts";
import { type MqttAccess, MqttSteering } from "../steering/mqtt.ts";
import type { Steerable } from "../steering/remote.ts";
import { type Immediate, type Receipt, Steering } from "../steering/steering.ts";
import { relayToBroker, startEmbeddedBroker } from "../telemetry/broker.ts";
import { TelemetryCollector } from "../telemetry/collector.ts";
import { gather } from "../telemetry/gather.ts";
import { watermarkOf } from "../telemetry/inbox.ts";
import { nodeConfigsOf } from "./agent-configs.ts";
import { EndingCommands } from "./ending-commands.ts";
import type { Evidence, MediumReport } from "./evidence.ts";
import { openLog } from "./logs.ts";
import { publishPorts } from "./ports.ts";
import { register, unregister } from "./registry.ts";
import { serveSessions } from "./remote-session.ts";
import { Teardown } from "./teardown.ts";

export interface LiveOptions {
  readonly clock: ClockKind;
  readonly broker: URL | undefined;
  readonly speed: number;
  readonly keep: boolean;
  readonly frames: boolean;
  /** Whether someone watches or steers it, and so wants its telemetry soon. */
  readonly isFollowed: boolean;
  /** Ends the run early, or its set-up. */
  readonly signal: AbortSignal | undefined;
  /** Sees each event as it goes into the run folder. It must return at once. */
  readonly watch: Emit | undefined;
}

/** All in wall-clock seconds. How long an instruction is given to reach the nodes. */
const LEAD = 0.1;
const LEAD_PER_NODE = 0.001;
/** How long to wait for an agent, after the last sign of progress. */
const START_PATIENCE = 30;
const END_PATIENCE = 10;
const STATUS_PATIENCE = 2;
const TICK = 0.05;
/** The virtual clock has no stalls to notice, and each tick costs system calls. */
const VIRTUAL_TICK = 0.25;

/** The life of a real run: set-up, the run itself, and release. */
export class LiveRun implements Steerable {
  private readonly plan: Plan;
  private readonly log: Logger;
  private readonly teardown = new Teardown((error) => this.log.error(error, "could not release a part of the run"));
  private readonly hosts: NodeHost[] = [];
  private readonly deaths: string[] = [];
  private readonly dead = new Set<number>();
  private readonly stalls = noStalls();
  private readonly endingCommands: EndingCommands;
  private readonly recordListeners: ((event: PlannedEvent) => void)[] = [];
  private steering!: Steering;
  private mqttSteering!: MqttSteering;
  private collector!: TelemetryCollector;
  private medium!: Medium;
  /** Of the hosts whose nodes are on other machines. */
  private reaches: readonly Reach[] = [];
  private timebase!: Timebase;
  private end: number;
  private isKept: boolean;
  private isGathered = false;

  /** Resolves when the nodes have been told when to begin. If it fails, nothing is left behind. */
  static async start(assembly: Assembly, writer: Recorder, options: LiveOptions): Promise<LiveRun> {
    const run = new LiveRun(writer, options);
    try {
      await run.setUp(assembly);
      return run;
    } catch (error) {
      run.log.error(error, "the run could not start");
      // A call fails as soon as its process dies, a moment before the news of why.
      if (!(error instanceof HostError || error instanceof InputError)) await sleep(200);
      const death = run.deaths[0];
      await run.release();
      if (error instanceof InputError || options.signal?.aborted) throw error;
      throw new HostError(
        death ?? (error instanceof HostError ? error.message : `the run could not start: ${messageOf(error)}`),
      );
    }
  }

  private constructor(
    private readonly writer: Recorder,
    private readonly options: LiveOptions,
  ) {
    this.plan = writer.plan;
    this.end = this.plan.duration;
    this.isKept = options.keep;
    this.endingCommands = new EndingCommands(this.plan.events);
    const { log, close } = openLog(writer.logs);
    this.log = log;
    this.teardown.defer(close);
  }

  /** Experiment time, which is negative just before the start. */
  now(): number {
    return experimentTime(this.timebase);
  }

  /** What has died, if anything has. */
  get death(): string | undefined {
    return this.deaths[0];
  }

  /** The names of the nodes that do not answer at present. */
  get outOfReach(): string[] {
    return this.unreachable.map((node) => this.nameOf(node));
  }

  /** Runs to the end, or until it is interrupted or a part dies, and gathers the last telemetry. */
  async finish(onTick: () => void): Promise<Evidence> {
    const isStopped = (): boolean => this.deaths.length > 0 || this.interrupted;
    await this.tickUntil(() => this.now() >= this.end || this.endingCommands.isDone || isStopped(), onTick);
    const endedByCommand = this.endingCommands.isDone && !isStopped();
    this.end = Math.min(this.end, this.soon());
    if (this.end < this.plan.duration)
      this.collector.tell("all", { type: "stop", at: this.end, complete: endedByCommand });
    this.isKept &&= endedByCommand || this.end === this.plan.duration;
    let report: MediumReport | undefined;
    let mediumIsDone = false;
    void this.medium
      .finish(this.end)
      .then((given) => (report = given))
      .catch((error) => this.log.error(error, "the medium gave no report"))
      .finally(() => (mediumIsDone = true));
    const { inboxes } = this.collector;
    const awaited = (): number => {
      if (this.reaches.length > 0) onTick();
      const incomplete = inboxes.filter((inbox, node) => !inbox.complete && !this.dead.has(node));
      return incomplete.length + (mediumIsDone ? 0 : 1) + (this.isKept ? 0 : this.most("closing"));
    };
    const patience = (): number => END_PATIENCE + (this.interrupted ? 0 : this.most("patience"));
    await this.waitFor(awaited, patience, () => this.collector.batches);
    const ending = {
      duration: this.end,
      endedByCommand,
      medium: report,
      controller: this.stalls,
      deaths: [...this.deaths],
    };
    const gathered = gather(inboxes, ending, this.writer, (event) => this.record(event));
    this.isGathered = true;
    return { ...gathered, speed: this.options.speed, remote: this.reaches.map((reach) => reach.conclude(ending)) };
  }

  send(event: unknown): Promise<Receipt> {
    return this.steering.send(event);
  }

  inject(action: Immediate): Receipt {
    return this.steering.inject(action);
  }

  /** Tells of each event that is added to the plan, whoever sent it. */
  onRecorded(listener: (event: PlannedEvent) => void): void {
    this.recordListeners.push(listener);
  }

  async until(time: number): Promise<void> {
    while (this.now() < time && !this.isDown)
      await sleep(1000 * Math.min(TICK, (time - this.now()) / this.options.speed));
  }

  async mqtt(): Promise<MqttAccess> {
    if (this.options.clock === "virtual")
      throw new HostError("a run on the virtual clock cannot be reached by MQTT; use meshbed send");
    return this.mqttSteering.access();
  }

  readonly open: NodeHost["open"] = async (node, ...rest) => {
    const host = this.hosts[node];
    if (!host) throw new InputError(`the run has no node ${node}`);
    await this.steering.admitPrograms(node);
    const status = join(nodeFolderOf({ folder: this.writer.folder, plan: this.plan }, node), STATUS_FILE);
    await this.waitFor(
      () => Number(!host.reach && !existsSync(status)),
      () => STATUS_PATIENCE,
      () => 0,
    );
    // A mesh carries nothing before time 0.
    await this.until(0);
    if (this.isDown) throw new HostError("the run has ended");
    return host.open(node, ...rest);
  };

  release(): Promise<void> {
    return this.teardown.run();
  }

  /** Whether the nodes have stopped for good. */
  get isDown(): boolean {
    return this.teardown.begun || (!this.isKept && this.now() >= this.end);
  }

  private get interrupted(): boolean {
    return this.options.signal?.aborted ?? false;
  }

  private get lead(): number {
    if (this.options.clock === "virtual") return LEAD;
    return LEAD + LEAD_PER_NODE * this.plan.nodes.length + this.most("lead");
  }

  private get unreachable(): number[] {
    return this.reaches.flatMap(({ outOfReach }) => outOfReach);
  }

  private most(key: "lead" | "patience" | "closing"): number {
    return Math.max(0, ...this.reaches.map((reach) => reach[key]));
  }

  private nameOf(node: number): string {
    return this.plan.nodes[node]?.name ?? "";
  }

  private async setUp(assembly: Assembly): Promise<void> {
    const { plan, log, options, writer } = this;
    const defer: Site["defer"] = (release) => this.teardown.defer(release);
    const names = plan.nodes.map(({ name }) => name);
    const entry = register({
      name: plan.name,
      folder: resolve(writer.folder),
      nodes: names,
    });
    const { id, scratch } = entry;
    defer(() => unregister(entry));
    log.info({ run: id, on: assembly.on, medium: assembly.medium, nodes: plan.nodes.length }, "setting up");

    const socket = join(scratch, "broker.sock");
    const broker = await (options.broker
      ? relayToBroker(options.broker, id, socket, log)
      : startEmbeddedBroker(id, socket));
    defer(() => broker.close());
    this.collector = new TelemetryCollector(id, plan.nodes.length, (event) => this.record(event), log);
    defer(() => this.collector.close());
    this.mqttSteering = new MqttSteering(id, broker, (event) => this.send(event), log);
    await this.collector.join(this.mqttSteering);

    const lost: Site["lost"] = (message, nodes) => this.lost(message, nodes);
    const site = {
      id,
      plan,
      medium: assembly.medium,
      scratch,
      folder: resolve(writer.folder),
      logs: resolve(writer.logs),
      log,
      defer,
      lost,
      signal: options.signal,
    };
    await publishPorts(site);
    const { groups, medium } = await assembly.build(site, this.collector);
    this.reaches = groups.flatMap(({ host }) => host.reach ?? []);
    this.medium = medium;
    this.steering = new Steering({
      ...{ plan, lost, medium, collector: this.collector, hosts: this.hosts },
      soon: () => this.soon(),
      ending: () => ({ at: this.teardown.begun ? 0 : this.end, isKept: this.isKept && !this.teardown.begun }),
      unreachable: () => this.unreachable,
      record: (event) => this.recordSent(event),
    });
    const configs = nodeConfigsOf(site, medium, broker, options.frames);
    const batchInterval = batchIntervalOf(plan.nodes.length, options.isFollowed, options.clock);
    const agent = { run: id, broker: socket, duration: plan.duration, keep: options.keep, batchInterval, names };
    for (const { host, nodes } of groups) {
      options.signal?.throwIfAborted();
      for (const node of nodes) this.hosts[node] = host;
      await host.launch(
        agent,
        nodes.flatMap((node) => configs[node] ?? []),
      );
    }
    await this.waitForAgents();

    const { clock, speed } = options;
    const earliest = monotonic() + LEAD + this.lead;
    // A whole second keeps the kernel's timers in the same phase, however long the set-up took.
    this.timebase = { epoch: clock === "virtual" ? Math.ceil(earliest) : earliest, speed, clock };
    await medium.start(this.timebase);
    this.collector.tell("all", { type: "start", ...this.timebase });
    defer(await serveSessions(scratch, this));
    log.info("every agent is ready");
  }

  private async waitForAgents(): Promise<void> {
    const { ready } = this.collector;
    const awaited = (): number => (this.death || this.interrupted ? 0 : this.plan.nodes.length - ready.size);
    const patience = Math.max(START_PATIENCE, this.most("patience"));
    await this.waitFor(
      awaited,
      () => patience,
      () => ready.size,
    );
    this.options.signal?.throwIfAborted();
    if (this.death) throw new HostError(this.death);
    const late = this.plan.nodes.filter((_, node) => !ready.has(node)).map(({ name }) => name);
    if (late.length === 0) return;
    throw new HostError(
      `the agents of ${late.join(", ")} did not report within ${patience} s; see ${this.writer.logs}`,
    );
  }

  /** Waits until nothing is awaited, or `progress` has not changed for `patience` seconds in which we could run. */
  private async waitFor(awaited: () => number, patience: () => number, progress: () => number): Promise<void> {
    for (let idle = 0, seen = progress(); awaited() > 0 && idle < patience(); ) {
      const step = idle < TICK ? 0.002 : 0.01;
      await sleep(1000 * step);
      idle = progress() === seen ? idle + step : 0;
      seen = progress();
    }
  }

  private async tickUntil(done: () => boolean, onTick: () => void): Promise<void> {
    const { speed, clock } = this.options;
    const tick = clock === "virtual" ? VIRTUAL_TICK : TICK;
    // Each tick is timed from the end of the last, so that a stall is seen wherever it falls.
    for (let at = this.now(); !done(); ) {
      const wait = Math.min(tick, Math.max(0, this.end - at) / speed);
      await sleep(1000 * wait);
      this.writer.settle(watermarkOf(this.collector.inboxes));
      onTick();
      const now = this.now();
      addStall(this.stalls, at, (now - at) / speed - wait);
      at = now;
    }
  }

  private record(event: Parameters<Emit>[0]): void {
    if (this.isGathered) return;
    this.writer.add(event);
    if (event.type === "command" && event.daemon) this.lost(describeDaemonDeath(this.nameOf(event.node), event));
    if (event.type === "command") this.endingCommands.ended(event);
    this.options.watch?.(event);
  }

  private recordSent(event: PlannedEvent): void {
    this.writer.record(event);
    this.endingCommands.expect(event);
    for (const listener of this.recordListeners) listener(event);
  }

  private soon(): number {
    return Math.max(0, this.now() + this.lead * this.options.speed);
  }

  private lost(message: string, nodes: readonly number[] = []): void {
    if (this.teardown.begun) return;
    this.log.error(message);
    this.deaths.push(message);
    for (const node of nodes) this.dead.add(node);
  }
}
