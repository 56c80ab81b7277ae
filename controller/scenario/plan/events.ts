import { type Command, commandText } from "../../../agent/config.ts";
import type { Setting } from "../../../agent/routing/parameters.ts";
import { listOf } from "../../base/suggest.ts";
import { projectionAt } from "../../formats/movement/geography.ts";
import type { Position } from "../../world/track.ts";
import { KeyError, type Path } from "../file/key-error.ts";
import { expectationsOf } from "../schema/expect.ts";
import type { NodeName } from "../schema/forms.ts";
import type { EventBlock } from "../schema/scenario.ts";
import { CONTAINER_TASK } from "./containers.ts";
import { secondsText } from "./context.ts";
import { type Keyed, keyed } from "./judgeable.ts";
import type { Action, Plan, PlannedEvent } from "./plan.ts";
import type { Roster } from "./roster.ts";
import { checkTogether, parseSettings, ROUTER_KEYS, type Routing } from "./routing.ts";
import type { Stage } from "./stage.ts";

/** What an event is checked against. */
export interface EventContext extends Pick<Plan, "origin">, Pick<Plan["world"], "links"> {
  readonly roster: Roster;
  /** As it is just before the event. */
  routingOf(node: number): Routing;
  hasCommand(node: number, name: string): boolean;
}

/** What one event does, for each of its nodes. */
export function actionsOf(block: EventBlock, key: Path, context: EventContext): Action[] {
  const { roster } = context;
  const pair = (type: string, ends: [NodeName, NodeName]): { a: number; b: number } => {
    const [a, b] = roster.pair(ends, [
      [...key, type, 0],
      [...key, type, 1],
    ]);
    return { a, b };
  };
  const power = (type: "crash" | "restart", names: NodeName[]): Action[] =>
    roster.some(names, [...key, type]).map((node) => ({ type, node }));
  if ("cut" in block) return [{ type: "cut", ...pair("cut", block.cut) }];
  if ("mend" in block) return [{ type: "mend", ...pair("mend", block.mend) }];
  if ("link" in block) return [linkOf(block, pair("link", block.link), key, context)];
  if ("crash" in block) return power("crash", block.crash);
  if ("restart" in block) return power("restart", block.restart);
  if ("move" in block)
    return [{ type: "move", node: roster.one(block.move, [...key, "move"]), to: placeOf(block, key, context) }];
  return roster.some(block.node, [...key, "node"]).map((node): Action => {
    if ("exec" in block) return execOf(block, node, key, context);
    const before = context.routingOf(node);
    const changes = liveChanges(before, block.routing, [...key, "routing"]);
    checkTogether(changed(before, changes), [...key, "routing"]);
    return { type: "configure", node, changes };
  });
}

/** In order of time, and within one instant as they are listed; and what is expected of single ones. */
export function eventsOf(
  blocks: readonly EventBlock[],
  { roster, run, events, world }: Stage,
  initial: readonly Routing[],
  origin: Plan["origin"],
): { events: PlannedEvent[]; expect: Keyed[] } {
  const routings = [...initial];
  const ofEvents: Keyed[] = [];
  const ofCommands: Keyed[] = [];
  const names = new Set<string>();
  const context: EventContext = {
    roster,
    origin,
    links: world.links,
    routingOf: (node) => routings[node] as Routing,
    hasCommand: (node, name) => names.has(`${node} ${name}`),
  };
  const note = (action: Action, block: EventBlock, key: Path): void => {
    if (action.type === "configure") routings[action.node] = changed(context.routingOf(action.node), action.changes);
    if (action.type !== "exec" || action.name === undefined) return;
    const { node, name } = action;
    names.add(`${node} ${name}`);
    const about = { command: { node, name }, label: `${name} on ${roster.nameOf(node)}` };
    ofCommands.push(...keyed(expectationsOf(block.expect, about), key));
  };

  const late: string[] = [];
  const listed = [...blocks.entries()]
    .sort(([, a], [, b]) => a.at - b.at)
    .flatMap(([entry, block]) => {
      const key = ["events", entry];
      const actions = actionsOf(block, key, context);
      for (const action of actions) note(action, block, key);
      if (block.expect && block.at >= run.duration)
        throw new KeyError(
          [...key, "expect"],
          "the event is not in the run; make it earlier, or lengthen the run",
          true,
        );
      const about = { after: block.at, label: `after ${secondsText(block.at)}` };
      if (!("exec" in block)) ofEvents.push(...keyed(expectationsOf(block.expect, about), key));
      if (block.at < run.duration) return actions.map((action): PlannedEvent => ({ at: block.at, ...action }));
      late.push(`events.${entry} at ${secondsText(block.at)}`);
      return [];
    });
  if (late.length > 0)
    run.warn(`${listOf(late)} will never happen, since the run ends at ${secondsText(run.duration)}`);
  return { events: [...events, ...listed].sort((a, b) => a.at - b.at), expect: ofEvents.concat(ofCommands) };
}

function linkOf(
  { loss, delay, jitter, rate }: Extract<EventBlock, { link: unknown }>,
  { a, b }: { a: number; b: number },
  key: Path,
  { links, roster }: EventContext,
): Action {
  const given = Object.entries({ loss, delay, jitter, rate }).filter(([, value]) => value !== undefined);
  if (given.length === 0) throw new KeyError([...key, "link"], "changes nothing; add loss, delay, jitter or rate");
  if (links && !links.some(({ from, to }) => (from === a && to === b) || (from === b && to === a))) {
    const ends = `${roster.nameOf(a)} and ${roster.nameOf(b)}`;
    throw new KeyError([...key, "link"], `${ends} are never linked, and this event makes no new link; add it to links`);
  }
  return { type: "link", a, b, changes: Object.fromEntries(given) };
}

function placeOf({ to }: Extract<EventBlock, { move: unknown }>, key: Path, { origin }: EventContext): Position {
  if (Array.isArray(to)) return to;
  if (!origin) throw new KeyError([...key, "to"], "is in degrees, so the scenario needs origin: [LATITUDE, LONGITUDE]");
  return [...projectionAt(...origin)(to.latitude, to.longitude), to.altitude];
}

function execOf(block: Extract<EventBlock, { exec: unknown }>, node: number, key: Path, context: EventContext): Action {
  const { exec: command, timeout, ends, expect } = block;
  const isTaken = (name: string): boolean => name === CONTAINER_TASK || context.hasCommand(node, name);
  const name = block.name ?? (expect && nameFor(command, isTaken));
  if (name === CONTAINER_TASK) throw new KeyError([...key, "name"], "is kept for a node's own command; choose another");
  if (name !== undefined && isTaken(name))
    throw new KeyError([...key, "name"], `another command on ${context.roster.nameOf(node)} has this name; rename one`);
  return { type: "exec", node, command, ...(name && { name }), ...(timeout && { timeout }), ...(ends && { ends }) };
}

function changed(routing: Routing, changes: Readonly<Record<string, Setting>>): Routing {
  return { ...routing, settings: { ...routing.settings, ...changes } };
}

/** A command that is judged needs a name, and by default it is the command's first words. */
function nameFor(command: Command, isTaken: (name: string) => boolean): string {
  const words = [...commandText(command).replaceAll(/[\s\p{Cc}]+/gu, " ")];
  const stem = words.length > 25 ? `${words.slice(0, 24).join("")}…` : words.join("");
  let name = stem;
  for (let copy = 2; isTaken(name); copy++) name = `${stem} (${copy})`;
  return name;
}

function liveChanges({ protocol }: Routing, written: Record<string, unknown>, key: Path): Record<string, Setting> {
  const { name, parameters } = protocol;
  const live = Object.keys(parameters).filter((setting) => parameters[setting]?.live);
  const remedy =
    live.length > 0 ? `${name} lets only these change: ${live.join(", ")}` : `${name} has no setting that can`;
  const settings = Object.keys(written);
  if (settings.length === 0) throw new KeyError(key, `names no setting to change; ${remedy}`);
  const fixed = settings.find(
    (setting) => [...ROUTER_KEYS, ...Object.keys(parameters)].includes(setting) && !live.includes(setting),
  );
  if (fixed) throw new KeyError([...key, fixed], `cannot change during a run; ${remedy}`, true);
  return parseSettings(protocol, written, key);
}
