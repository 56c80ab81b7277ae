import type { LogEvent, TelemetryEvent } from "../../../agent/core/events.ts";
import { nodeOf } from "../../../agent/routing/address.ts";
import { formatPlace, InputError, type Place } from "../../base/errors.ts";
import { placeOf } from "../../scenario/file/module-places.ts";
import type { Plan } from "../../scenario/plan/plan.ts";
import { nameOf } from "../ledger/outline.ts";

/** An address of the mesh, dotted or as the number that a protocol holds. */
const ADDRESS = /(?<![\d.])(?:198\.18\.(\d{1,3})\.(\d{1,3})|332\d{7})(?!\.?\d)/g;
const MOST_WARNINGS = 10;

/** A line of logs/protocol.log. */
export function logLine(plan: Plan, event: LogEvent): string {
  const start = event.level === "info" ? "" : `${event.level}: ${formatPlace(placeIn(plan, event))}  `;
  const text = withNames(plan, event.text).replaceAll(/\r?\n/g, "\n\t");
  return `${event.t.toFixed(6)} ${nameOf(plan, event.node)} ${start}${text}\n`;
}

/** The error with which a run ends, if the event tells of one in a user's protocol. */
export function mistakeIn(plan: Plan, event: TelemetryEvent): InputError | undefined {
  if (event.type !== "log" || event.level !== "error") return undefined;
  return new InputError(sentenceOf(plan, event), placeIn(plan, event));
}

/** Gathers the warnings about users' protocols. Each is given once, for the node that met it first. */
export class ProtocolWarnings {
  private readonly byKind = new Map<string, { first: LogEvent; nodes: Set<number> }>();

  constructor(private readonly plan: Plan) {}

  add(event: TelemetryEvent): void {
    if (event.type !== "log" || event.level !== "warning") return;
    const kind = `${event.stack?.[0]} ${event.text.replaceAll(/\d+/g, "")}`;
    const known = this.byKind.get(kind) ?? { first: event, nodes: new Set() };
    if (timeOf(event) < timeOf(known.first)) known.first = event;
    known.nodes.add(event.node);
    this.byKind.set(kind, known);
  }

  get sentences(): string[] {
    return [...this.byKind.values()].slice(0, MOST_WARNINGS).map(({ first, nodes }) => {
      const others = nodes.size > 1 ? ` (on ${nodes.size} nodes in all)` : "";
      return `${formatPlace(placeIn(this.plan, first))}  ${sentenceOf(this.plan, first)}${others}`;
    });
  }
}

function timeOf({ since, t }: LogEvent): number {
  return since ?? t;
}

function sentenceOf(plan: Plan, event: LogEvent): string {
  return `on node ${nameOf(plan, event.node)} at ${Number(timeOf(event).toFixed(6))} s: ${withNames(plan, event.text)}`;
}

function placeIn(plan: Plan, { node, stack = [] }: LogEvent): Place {
  const protocol = plan.nodes[node]?.routing.protocol ?? "";
  return placeOf(plan.origins?.[protocol] ?? { file: protocol }, stack);
}

function withNames({ nodes }: Plan, text: string): string {
  return text.replaceAll(ADDRESS, (written, high?: string, low?: string) => {
    const node = high === undefined ? nodeOf(Number(written)) : 256 * Number(high) + Number(low) - 1;
    return nodes[node]?.name ?? written;
  });
}
