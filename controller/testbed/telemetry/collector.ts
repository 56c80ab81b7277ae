import type { Logger } from "pino";
import type { Emit } from "../../../agent/core/events.ts";
import { type Batch, type Instruction, topics } from "../../../agent/telemetry/messages.ts";
import { PartJoiner } from "../../../agent/telemetry/parts.ts";
import type { Broker, Publish } from "./broker.ts";
import { Inbox, readBatch } from "./inbox.ts";

/** All nodes send their last batch at once, and most are gone before this, so it waits. */
const LAST_CONFIRM_MS = 1000;

/** Stands between the collector and the nodes that are on other machines. */
export interface RemoteRoute {
  carries(node: number): boolean;
  /** Is given each instruction that concerns such a node, in place of the broker. */
  tell(node: number | "all", instruction: Instruction): void;
  /** Sees every node's batches, in order and once, and returns each in experiment time. */
  pass(node: number, batch: Batch): Batch;
}

/** The controller's end of MQTT: it gathers every node's telemetry, and gives the orders. */
export class TelemetryCollector {
  readonly inboxes: readonly Inbox[];
  readonly ready = new Set<number>();
  private readonly joiners: readonly PartJoiner[];
  private send: Publish | undefined;
  /** What every node must have been told, repeated to those that seem to have missed it. */
  private start: Instruction | undefined;
  private remote: RemoteRoute | undefined;

  constructor(
    private readonly run: string,
    nodeCount: number,
    emit: Emit,
    private readonly log: Logger,
  ) {
    const take: Emit = (event) => {
      emit(event);
      if (event.type === "address") this.tell("all", { type: "address", node: event.node, address: event.address });
    };
    this.inboxes = Array.from(
      { length: nodeCount },
      (_, node) => new Inbox(take, (batch) => this.remote?.pass(node, batch) ?? batch),
    );
    this.joiners = this.inboxes.map(() => new PartJoiner());
  }

  async join(broker: Pick<Broker, "join">): Promise<void> {
    const fromNodes = [topics.events(this.run, "+"), topics.status(this.run, "+")];
    this.send = await broker.join(fromNodes, (topic, payload) => this.receive(topic, payload));
  }

  /** How many batches have been passed on. */
  get batches(): number {
    return this.inboxes.reduce((sum, inbox) => sum + inbox.expected, 0);
  }

  tell(node: number | "all", instruction: Instruction): void {
    if (instruction.type === "start") this.start = instruction;
    const isCarried = node !== "all" && this.remote?.carries(node);
    if (isCarried || node === "all") this.remote?.tell(node, instruction);
    if (!isCarried) this.publish(node, instruction);
  }

  routeThrough(remote: RemoteRoute): void {
    this.remote = remote;
  }

  /** Nothing is sent or taken after this. */
  close(): void {
    this.send = undefined;
  }

  private publish(node: number | "all", instruction: Instruction, qos: 0 | 1 = 1): void {
    this.send?.(topics.orders(this.run, node), JSON.stringify(instruction), qos);
  }

  private receive(topic: string, payload: string): void {
    if (!this.send) return;
    const [, , name, kind] = topic.split("/");
    const node = Number(name);
    const inbox = this.inboxes[node];
    const whole = kind === "events" && inbox ? this.joiners[node]?.take(payload) : payload;
    if (whole === undefined) return;
    const batch = kind === "events" ? readBatch(whole, node) : undefined;
    if (inbox && kind === "status") {
      this.ready.add(node);
      if (this.start && !this.remote?.carries(node)) this.publish(node, this.start);
    } else if (inbox && batch) {
      inbox.add(batch);
      this.confirm(node, inbox);
    } else {
      this.log.warn({ topic }, "ignored a message that is not what its topic should carry");
    }
  }

  /** Each batch is confirmed as it comes, so that nodes do not all hear at once. The next makes up for one that is lost. */
  private confirm(node: number, inbox: Inbox): void {
    const send = (): void => this.publish(node, { type: "received", before: inbox.expected }, 0);
    if (inbox.complete) setTimeout(send, LAST_CONFIRM_MS).unref();
    else send();
  }
}
