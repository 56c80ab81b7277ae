import type { Course } from "../../../agent/config.ts";
import { HostError, InputError, messageOf } from "../../base/errors.ts";
import { secondsText } from "../../scenario/plan/context.ts";
import type { Action, Plan, PlannedEvent } from "../../scenario/plan/plan.ts";
import type { Timed } from "../../scenario/plan/timeline.ts";
import type { SentEvent, SentEvents } from "../../scenario/sent-events.ts";
import type { WorldChange } from "../../world/world.ts";
import { nodesWithPrograms } from "../hosts/surroundings.ts";
import { courseOf } from "../lifecycle/agent-configs.ts";
import type { Medium, NodeHost, Site } from "../parts.ts";
import type { TelemetryCollector } from "../telemetry/collector.ts";

/** The answer to an event that a live run has accepted. */
export interface Receipt {
  /** When it happens, in seconds of the run. */
  readonly at: number;
  /** False for a mesh that is kept up after the end of its run. */
  readonly recorded: boolean;
}

/** An action for which no medium has to get ready. */
export type Immediate = Exclude<Action, { type: "link" }>;

/** What steering needs of the run. */
export interface Steered extends Pick<Site, "plan" | "lost"> {
  readonly medium: Medium;
  readonly collector: Pick<TelemetryCollector, "tell">;
  readonly hosts: readonly NodeHost[];
  /** The earliest time for which an instruction can still reach every node. */
  soon(): number;
  /** When the run ends, and whether its mesh stays up after that. */
  ending(): { readonly at: number; readonly isKept: boolean };
  unreachable(): readonly number[];
  record(event: PlannedEvent): void;
}

/** The one way by which an event that is not in the plan enters a live run, whoever sent it. */
export class Steering {
  private reader: SentEvents | undefined;
  private readonly added: PlannedEvent[] = [];
  /** The nodes whose agents keep a status file for their programs. */
  private readonly withPrograms: Set<number>;
  /** Events are taken one at a time, so that they happen in the order in which they were sent. */
  private turn: Promise<unknown> = Promise.resolve();

  constructor(private readonly run: Steered) {
    this.withPrograms = nodesWithPrograms(run.plan);
  }

  /** Takes an event in a scenario's syntax. One that is refused, with an InputError or a HostError, changes nothing. */
  send(written: unknown): Promise<Receipt> {
    const result = this.turn.then(async () => {
      const event = await (await this.loadReader()).read(written, this.run.soon());
      this.check(event);
      for (const action of event.actions) await this.prepare(action);
      return this.accept(event);
    });
    this.turn = result.catch(() => {});
    return result;
  }

  /** The same for an action of the dashboard, which is known to be well formed. It is taken at once. */
  inject(action: Immediate): Receipt {
    return this.accept({ actions: [action] });
  }

  /** Makes a node ready for a program that the plan does not have. */
  async admitPrograms(node: number): Promise<void> {
    const { plan, hosts, collector } = this.run;
    await hosts[node]?.admitPrograms?.(node);
    if (this.withPrograms.has(node)) return;
    this.withPrograms.add(node);
    const course: Course = courseOf({ ...plan, events: [...plan.events, ...this.added] }, node);
    collector.tell(node, { type: "course", ...course });
  }

  /** Most runs are never steered, and need not load the scenario's grammar. */
  private async loadReader(): Promise<SentEvents> {
    if (this.reader) return this.reader;
    const { SentEvents } = await import("../../scenario/sent-events.ts");
    const plan: Plan = { ...this.run.plan, events: [...this.run.plan.events, ...this.added] };
    this.reader = new SentEvents(plan);
    return this.reader;
  }

  private accept(event: SentEvent): Receipt {
    const { at, recorded } = this.check(event);
    for (const action of event.actions) {
      const timed = { at, ...action };
      this.carryOut(timed);
      this.added.push(timed);
      this.reader?.add(timed);
      if (recorded) this.run.record(timed);
    }
    return { at, recorded };
  }

  private check({ at: asked, actions }: SentEvent): Receipt {
    const { plan } = this.run;
    const earliest = Math.ceil(this.run.soon() * 1000) / 1000;
    const { at: end, isKept } = this.run.ending();
    const at = asked ?? earliest;
    if (earliest >= end && !isKept) throw new HostError("the run has ended");
    if (at < earliest)
      throw new InputError(`at: the earliest time is now ${secondsText(earliest)}; leave it out to act at once`);
    if (at >= end && !isKept) throw new InputError(`at: the run ends at ${secondsText(end)}`);
    for (const action of actions) {
      if (action.type === "exec" && at >= end)
        throw new InputError("exec: the run has ended, so nothing would keep its result; use meshbed exec");
      if ((action.type === "crash" || action.type === "restart") && plan.nodes[action.node]?.present)
        throw new InputError("a node that enters and leaves cannot be crashed by hand");
      const isForAll = action.type === "move" || !("node" in action);
      const away = this.run.unreachable().find((node) => isForAll || node === action.node);
      if (away !== undefined)
        throw new HostError(`${plan.nodes[away]?.name} is out of reach, and would not hear of it`);
    }
    return { at, recorded: at < end };
  }

  private async prepare(action: Action): Promise<void> {
    if (action.type === "exec") await this.admitPrograms(action.node);
    if (action.type !== "link") return;
    await this.run.medium.prepare?.(action).catch((error) => {
      throw new HostError(messageOf(error));
    });
  }

  private carryOut(event: PlannedEvent): void {
    const { collector } = this.run;
    const { at } = event;
    switch (event.type) {
      case "crash":
      case "restart":
        for (const on of event.type === "restart" ? [false, true] : [false]) {
          this.apply({ type: "power", at, node: event.node, on });
          collector.tell(event.node, { type: "order", at, order: { type: "power", on } });
        }
        break;
      case "configure":
        collector.tell(event.node, { type: "order", at, order: { type: "configure", changes: event.changes } });
        break;
      case "exec": {
        const { node, ...task } = event;
        this.admitPrograms(node).then(
          () => collector.tell(node, task),
          (error) => this.run.lost(messageOf(error)),
        );
        break;
      }
      case "move":
        this.apply(event);
        if (this.withPrograms.has(event.node))
          collector.tell(event.node, { type: "course", moves: [{ at, to: event.to }] });
        break;
      default:
        this.apply(event);
    }
  }

  private apply(change: Timed<WorldChange>): void {
    this.run.medium.apply(change).catch((error) => this.run.lost(`the medium refused a change: ${messageOf(error)}`));
  }
}
