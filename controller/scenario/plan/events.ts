import { type Command, commandText } from "../../../agent/config.ts";
import type { Setting } from "../../../agent/routing/parameters.ts";
import { listOf } from "../../base/suggest.ts";
import { KeyError, type Path } from "../file/key-error.ts";
import { expectationsOf } from "../schema/expect.ts";
import type { NodeName } from "../schema/forms.ts";
import type { EventBlock } from "../schema/scenario.ts";
import { CONTAINER_TASK } from "./containers.ts";
import { secondsText } from "./context.ts";
import { type Keyed, keyed } from "./judgeable.ts";
import type { Action, PlannedEvent } from "./plan.ts";
import { checkTogether, parseSettings, ROUTER_KEYS, type Routing } from "./routing.ts";
import type { Stage } from "./stage.ts";

/** In order of time, and within one instant as they are listed; and what is expected of single ones. */
export function eventsOf(
  blocks: readonly EventBlock[],
  { roster, run, events }: Stage,
  initial: readonly Routing[],
): { events: PlannedEvent[]; expect: Keyed[] } {
  const routings = [...initial];
  const ofEvents: Keyed[] = [];
  const ofCommands: Keyed[] = [];
  const names = new Set<string>();

  const execOf = (block: Extract<EventBlock, { exec: unknown }>, node: number, key: Path): Action => {
    const { exec: command, timeout, ends, expect } = block;
    const isTaken = (name: string): boolean => name === CONTAINER_TASK || names.has(`${node} ${name}`);
    const name = block.name ?? (expect && nameFor(command, isTaken));
    if (name !== undefined) {
      const host = roster.nameOf(node);
      if (name === CONTAINER_TASK)
        throw new KeyError([...key, "name"], "is kept for a node's own command; choose another");
      if (isTaken(name)) throw new KeyError([...key, "name"], `another command on ${host} has this name; rename one`);
      names.add(`${node} ${name}`);
      ofCommands.push(...keyed(expectationsOf(expect, { command: { node, name }, label: `${name} on ${host}` }), key));
    }
    return { type: "exec", node, command, ...(name && { name }), ...(timeout && { timeout }), ...(ends && { ends }) };
  };

  const actionsOf = (block: EventBlock, key: Path): Action[] => {
    const link = (type: "cut" | "mend", ends: [NodeName, NodeName]): Action[] => {
      const [a, b] = roster.pair(ends, [
        [...key, type, 0],
        [...key, type, 1],
      ]);
      return [{ type, a, b }];
    };
    const power = (type: "crash" | "restart", names: NodeName[]): Action[] =>
      roster.some(names, [...key, type]).map((node) => ({ type, node }));
    if ("cut" in block) return link("cut", block.cut);
    if ("mend" in block) return link("mend", block.mend);
    if ("crash" in block) return power("crash", block.crash);
    if ("restart" in block) return power("restart", block.restart);
    if ("move" in block) return [{ type: "move", node: roster.one(block.move, [...key, "move"]), to: block.to }];
    return roster.some(block.node, [...key, "node"]).map((node): Action => {
      if ("exec" in block) return execOf(block, node, key);
      const before = routings[node] as Routing;
      const changes = liveChanges(before, block.routing, [...key, "routing"]);
      routings[node] = { ...before, settings: { ...before.settings, ...changes } };
      checkTogether(routings[node], [...key, "routing"]);
      return { type: "configure", node, changes };
    });
  };

  const late: string[] = [];
  const listed = [...blocks.entries()]
    .sort(([, a], [, b]) => a.at - b.at)
    .flatMap(([entry, block]) => {
      const key = ["events", entry];
      const actions = actionsOf(block, key);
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
