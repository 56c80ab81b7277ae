import type { MqttClient } from "mqtt";
import type { Logger } from "pino";
import type { AgentConfig, NodeConfig } from "../config.ts";
import type { TelemetryEvent } from "../core/events.ts";
import type { AgentNews } from "../supervisor/folder.ts";
import { Backlog } from "./backlog.ts";
import { connectToBroker } from "./connection.ts";
import type { Health } from "./lateness.ts";
import { type Batch, type Instruction, type Status, topics } from "./messages.ts";
import { partsOf } from "./parts.ts";

const EVENTS_PER_BATCH = 2000;
/** Seconds by which a device's clock is moved between two batches, at most: far below any protocol's timers. */
const LARGEST_STEP = 0.00025;

/**
 * One node's connection to the controller. It keeps each batch until the controller says that it has it. On a device,
 * instructions come through the supervisor, which works where there is no way to the broker.
 */
export class Uplink {
  private readonly client: MqttClient;
  private readonly node: number;
  private readonly backlog: Backlog;
  private readonly onDevice: boolean;
  private readonly largestMessage: number | undefined;
  private events: TelemetryEvent[] = [];
  private seq = 0;
  private until = 0;
  private ended = false;
  /** The start on this machine's clock: as it is now taken to be, and as the controller last said. */
  private epoch: { current: number; wanted: number } | undefined;

  constructor(
    private readonly agent: AgentConfig,
    { plan, login }: NodeConfig,
    log: Logger,
    private readonly obey: (instruction: Instruction) => void,
  ) {
    this.node = plan.index;
    this.onDevice = agent.spool !== undefined;
    this.backlog = new Backlog(agent.spool, log);
    const { largestMessage, ...settings } = login;
    this.largestMessage = largestMessage;
    const options = { clientId: `${agent.run}-${this.node}`, ...settings };
    const orders = [topics.orders(agent.run, this.node), ...(this.onDevice ? [] : [topics.orders(agent.run, "all")])];
    this.client = connectToBroker(agent.broker, options, orders, log, () => {
      this.backlog.reconnected();
      this.publish();
    });
    this.client.on("message", (_topic, payload) => this.take(JSON.parse(payload.toString()) as Instruction));
    if (this.onDevice) process.on("message", (instruction: Instruction) => this.take(instruction));
    this.tellSupervisor("ready");
  }

  add(event: TelemetryEvent): void {
    this.events.push(event);
  }

  /** Makes batches of the events so far, which are all those before `until`. With `health`, they are the last. */
  seal(until: number, health?: Health): void {
    const events = this.events;
    const epoch = this.onDevice ? this.epoch?.current : undefined;
    this.events = [];
    for (let from = 0; from === 0 || from < events.length; from += EVENTS_PER_BATCH) {
      const last = from + EVENTS_PER_BATCH >= events.length;
      if (last) this.until = until;
      const part = events.slice(from, from + EVENTS_PER_BATCH);
      const batch: Batch = { seq: this.seq, until: this.until, epoch, events: part, health: last ? health : undefined };
      this.backlog.add(this.seq++, JSON.stringify(batch));
    }
    this.ended = health !== undefined;
    if (!this.ended) this.steer();
  }

  /** Sends what is new or overdue. Before the start, it says that the node is ready. */
  publish(): void {
    if (this.client.connected) {
      const { client, node, agent } = this;
      const status: Status = { state: "ready" };
      if (!this.epoch) client.publish(topics.status(agent.run, node), JSON.stringify(status), { qos: 1 });
      this.backlog.sendDue((batch, taken, seq) => {
        const parts = partsOf(seq, batch, this.largestMessage);
        for (const [at, part] of parts.entries())
          client.publish(topics.events(agent.run, node), part, { qos: 1 }, at === parts.length - 1 ? taken : undefined);
      });
    }
    if (this.ended && this.backlog.isSafe) this.tellSupervisor("done");
  }

  private take(instruction: Instruction): void {
    if (instruction.type === "start") this.epoch ??= { current: instruction.epoch, wanted: instruction.epoch };
    if (instruction.type === "received") this.backlog.confirm(instruction.before);
    else if (instruction.type !== "retime") this.obey(instruction);
    else if (this.epoch) this.epoch.wanted = instruction.epoch;
  }

  /** Only between batches, so that each has one epoch. */
  private steer(): void {
    const { epoch } = this;
    if (!epoch || epoch.current === epoch.wanted) return;
    epoch.current = Math.min(Math.max(epoch.wanted, epoch.current - LARGEST_STEP), epoch.current + LARGEST_STEP);
    this.obey({ type: "retime", epoch: epoch.current });
  }

  private tellSupervisor(news: AgentNews): void {
    if (this.onDevice && process.connected) process.send?.(news, () => {});
  }
}
