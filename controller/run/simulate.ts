import { setImmediate as breathe } from "node:timers/promises";
import { commandText } from "../../agent/config.ts";
import type { Emit } from "../../agent/core/events.ts";
import { loadProtocol } from "../../agent/load-protocol.ts";
import type { Protocol } from "../../agent/routing/host.ts";
import type { InputError } from "../base/errors.ts";
import { listOf } from "../base/suggest.ts";
import { createWired, unwiredWarnings } from "../radio/wired.ts";
import { mistakeIn } from "../results/debug/protocol-log.ts";
import { isTcpUnbounded } from "../scenario/plan/needs.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";
import { protocolChoiceOf } from "../scenario/plan/timeline.ts";
import { Simulation, type SimulationOptions } from "../simulator/simulation.ts";

/** `notices` is whether every unicast that fails is reported. */
export type LinkModel = Pick<SimulationOptions, "links"> & { notices: boolean };

/** The link model that stands for a medium. */
export function modelOf(medium: MediumKind): LinkModel {
  return medium === "kernel" ? { links: createWired, notices: false } : { notices: true };
}

/** Warnings of what a plan asks that a medium and its model leave out. */
export function unmodelled(plan: Plan, medium: MediumKind): string[] {
  return medium === "kernel" ? unwiredWarnings(plan.radio) : [];
}

/** Warnings of what the simulator runs in place of what the plan asks. */
export function substitutions(plan: Plan, medium: MediumKind): string[] {
  const commands = plan.events.flatMap((event) => (event.type === "exec" ? [commandText(event.command)] : []));
  const standIns = new Set(plan.nodes.flatMap(({ routing }) => routing.daemon?.twin?.protocol ?? []));
  return [
    commands.length > 0 && `the simulator runs no programs, so it left out: ${commands.join("; ")}`,
    standIns.size > 0 && `the simulator ran ${listOf([...standIns])} in place of the daemon`,
    isTcpUnbounded(plan, medium) &&
      "a simulated node sends at most 100 Mbit/s, which bounds TCP where no link does; give each link a rate below that",
  ].filter((warning) => warning !== false);
}

export interface SimulateOptions {
  readonly medium: MediumKind;
  /** In place of the medium's. */
  readonly model?: LinkModel | undefined;
  readonly draw: number;
  readonly frames?: boolean | undefined;
  readonly emit: Emit;
  /** Called regularly: every event from before this time has been emitted. */
  settle(time: number): void;
  /** Called some ten times a second. */
  onProgress?(time: number): void;
  readonly signal?: AbortSignal | undefined;
}

const BREATHE_MS = 100;

/**
 * Runs a plan in virtual time, letting the event loop breathe. Returns the time reached: the end, unless interrupted.
 * A mistake in a user's protocol is thrown.
 */
export async function simulate(planned: Plan, options: SimulateOptions): Promise<number> {
  const nodes = planned.nodes.map((node) => ({ ...node, routing: { ...node.routing, ...node.routing.daemon?.twin } }));
  const plan = { ...planned, nodes };
  const { draw, frames = false } = options;
  const hasModules = Object.keys(plan.modules).length > 0;
  let mistake: InputError | undefined;
  const watching: Emit = (event) => {
    mistake ??= mistakeIn(plan, event);
    options.emit(event);
  };
  const emit = hasModules ? watching : options.emit;
  const { links } = options.model ?? modelOf(options.medium);
  const simulation = new Simulation(plan, await protocolsOf(plan), { draw, emit, frames, links });
  // The run is the time before `duration`: on real nodes too, nothing happens at that very instant.
  const last = plan.duration * (1 - Number.EPSILON);
  const step = plan.nodes.length > 1000 ? 0.1 : 1;
  let breathed = performance.now();
  while (simulation.now < last && !options.signal?.aborted && !mistake) {
    simulation.runUntil(Math.min(simulation.now + step, last));
    options.settle(simulation.now);
    if (performance.now() - breathed < BREATHE_MS) continue;
    options.onProgress?.(simulation.now);
    await breathe();
    breathed = performance.now();
  }
  // A user's function that is async reports its failure only now.
  if (hasModules) await breathe();
  if (mistake) throw mistake;
  simulation.finish();
  return simulation.now < last ? simulation.now : plan.duration;
}

let loads = 0;

/** A module is loaded once for each text. A mark keeps what one simulation left in its variables from the next. */
async function protocolsOf(plan: Plan): Promise<Protocol[]> {
  const loaded = new Map<string, Protocol>();
  for (const node of plan.nodes) {
    const name = node.routing.protocol;
    if (loaded.has(name)) continue;
    const { protocol, source } = protocolChoiceOf(plan, node);
    loaded.set(name, await loadProtocol({ protocol, source: source && `${source}\n// ${++loads}\n` }));
  }
  return plan.nodes.map(({ routing }) => {
    const protocol = loaded.get(routing.protocol) as Protocol;
    return routing.daemon ? withoutFeedback(protocol) : protocol;
  });
}

/** Linux tells a daemon nothing of the frames that fail, so the protocol that stands for one is told nothing either. */
function withoutFeedback(protocol: Protocol): Protocol {
  const start: Protocol["start"] = (host, settings) =>
    Object.assign(protocol.start(Object.assign(host, { linkNotices: false }), settings), { linkFailed: undefined });
  return { ...protocol, start };
}
