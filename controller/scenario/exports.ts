import { InputError } from "../base/errors.ts";
import { netJson } from "../formats/export/netjson.ts";
import { ns2Movement } from "../formats/export/ns2-movement.ts";
import { TooManyLinks } from "../world/crossings.ts";
import { linkSchedule, Overlay } from "../world/links.ts";
import { positionAt, WAYPOINT } from "../world/track.ts";
import { secondsText } from "./plan/context.ts";
import type { Plan } from "./plan/plan.ts";
import { linkOptionsOf } from "./plan/reach.ts";

/** A graph "at" a time is the one that holds just after it. */
const MOMENT = 1e-6;

/** One file for another tool, and each way in which it says less than the plan. */
export interface ExportedText {
  readonly text: string;
  readonly warnings: readonly string[];
}

/** The nodes that are on at `time`, and the links between them, as a NetJSON NetworkGraph. */
export function graphAt(plan: Plan, time: number): ExportedText {
  if (time > plan.duration)
    throw new InputError(`--at: the run ends at ${secondsText(plan.duration)}; choose a time within it`);
  const from = Math.max(0, Math.min(time, plan.duration - MOMENT));
  const options = { ...linkOptionsOf(plan), from, until: from + MOMENT };
  const { on, tracks } = new Overlay(plan.world, options);
  const nodes = [...plan.nodes.keys()].filter((node) => on[node]?.[0] === from);
  const places = new Map(nodes.map((node, place) => [node, place]));
  try {
    const links = linkSchedule(plan.world, options).filter(({ start }) => start === from);
    const graph = netJson({
      label: `${plan.name} at ${secondsText(time)}`,
      nodes: nodes.map((node) => plan.nodes[node]?.name ?? ""),
      positions: nodes.map((node) => positionAt(tracks[node] ?? [], time)),
      links: links.map((link) => ({
        ...link,
        from: places.get(link.from) as number,
        to: places.get(link.to) as number,
      })),
    });
    return { text: `${JSON.stringify(graph, null, 2)}\n`, warnings: [] };
  } catch (error) {
    throw error instanceof TooManyLinks
      ? new InputError(`${error.message}; use fewer nodes, or a shorter range`)
      : error;
  }
}

/** Every node's movement, with move events, as an ns-2 movement file. */
export function movementOf(plan: Plan): ExportedText {
  const { tracks, on } = new Overlay(plan.world, linkOptionsOf(plan));
  const climbs = tracks.some((track) => track.some((z, at) => at % WAYPOINT === 3 && z !== track[3]));
  const cautions = [
    plan.world.links && "the scenario lists its links, so these positions are only its picture",
    on.some(([start, end]) => start !== 0 || end !== plan.duration) &&
      "the file cannot say when nodes are absent or down, so all are there throughout",
    plan.nodes.some(({ name }, node) => name !== `n${node}`) &&
      "nodes are numbered in the scenario's order, and lose their names",
    climbs && "some nodes change height, which meshbed reads back and ns-2 itself does not",
  ];
  return { text: ns2Movement(tracks), warnings: cautions.filter((caution) => typeof caution === "string") };
}
