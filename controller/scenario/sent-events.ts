import { loadProtocol } from "../../agent/load-protocol.ts";
import { InputError } from "../base/errors.ts";
import { Document } from "./file/document.ts";
import { isMap, KeyError } from "./file/key-error.ts";
import { actionsOf } from "./plan/events.ts";
import type { Action, Plan, PlannedEvent, PlannedNode } from "./plan/plan.ts";
import { Roster } from "./plan/roster.ts";
import { DAEMON, type Routing } from "./plan/routing.ts";
import { protocolChoiceOf } from "./plan/timeline.ts";
import { type EventBlock, eventSchema, validate } from "./schema/scenario.ts";

const LONGEST_EVENT = 100_000;

/** One event for a live run. Without `at`, it is to happen as soon as it can. */
export interface SentEvent {
  readonly at?: number | undefined;
  readonly actions: readonly Action[];
}

/** Reads the events that a live run is sent, by the rules of a scenario's `events`. */
export class SentEvents {
  private readonly roster: Roster;
  /** The events on which later ones depend: named commands, and changes of settings. */
  private readonly earlier: PlannedEvent[] = [];

  constructor(private readonly plan: Plan) {
    this.roster = Roster.ofNames(plan.nodes.map(({ name }) => name));
    for (const event of plan.events) this.add(event);
  }

  /** Says that an event has become part of the run. */
  add(event: PlannedEvent): void {
    if (event.type === "configure" || (event.type === "exec" && event.name)) this.earlier.push(event);
  }

  /** Takes YAML or JSON text, or its value. Throws an InputError that says what is wrong. */
  async read(given: unknown, now: number): Promise<SentEvent> {
    try {
      const written = typeof given === "string" ? parse(given) : given;
      if (isMap(written) && "expect" in written)
        throw new KeyError(["expect"], "cannot be sent to a live run; put the event in the scenario");
      const parsed = validate(eventSchema, isMap(written) ? { ...written, at: written.at ?? now } : written);
      if (Array.isArray(parsed)) throw parsed[0];
      const isDated = isMap(written) && written.at != null;
      return { at: isDated ? parsed.value.at : undefined, actions: await this.actionsOf(parsed.value) };
    } catch (error) {
      throw error instanceof KeyError ? new InputError(error.message) : error;
    }
  }

  private async actionsOf(block: EventBlock): Promise<Action[]> {
    const { roster, plan, earlier } = this;
    if ("move" in block && plan.world.links)
      throw new KeyError(["move"], "this run's links are listed and do not follow positions; send cut or link instead");
    const routings = new Map<number, Routing>();
    if ("routing" in block) {
      for (const node of roster.some(block.node, ["node"])) routings.set(node, await this.routingOf(node, block.at));
    }
    return actionsOf(block, [], {
      roster,
      links: plan.world.links,
      origin: plan.origin,
      routingOf: (node) => routings.get(node) as Routing,
      hasCommand: (node, name) => earlier.some((one) => one.type === "exec" && one.node === node && one.name === name),
    });
  }

  private async routingOf(node: number, time: number): Promise<Routing> {
    const planned = this.plan.nodes[node] as PlannedNode;
    const protocol = planned.routing.daemon ? DAEMON : await loadProtocol(protocolChoiceOf(this.plan, planned));
    const changes = this.earlier
      .toSorted((a, b) => a.at - b.at)
      .flatMap((one) => (one.type === "configure" && one.node === node && one.at <= time ? [one.changes] : []));
    return { protocol, settings: Object.assign({}, planned.routing.settings, ...changes) };
  }
}

function parse(text: string): unknown {
  if (text.length > LONGEST_EVENT) throw new InputError(`an event may have ${LONGEST_EVENT} characters at most`);
  try {
    return new Document(text, "the event").value;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const column = error.place?.column;
    throw new InputError(`${column ? `at column ${column}: ` : ""}${error.reason}`);
  }
}
