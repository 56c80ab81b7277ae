import type { MaskLink } from "../../../../agent/linux/wifi/air-config.ts";
import type { Plan } from "../../../scenario/plan/plan.ts";
import { linkOptionsOf } from "../../../scenario/plan/reach.ts";
import type { Timed } from "../../../scenario/plan/timeline.ts";
import { linkSchedule } from "../../../world/links.ts";
import { PERFECT_LINK, type TimedLink, type WorldChange } from "../../../world/world.ts";
import type { Topology } from "./schema.ts";

/** Links that last to the end stay up, for `--keep`. JSON has no Infinity. */
const FOR_EVER = 1e9;

/** The links that the masks let through. Where nature makes the links, the masks impose only cuts and crashes. */
export function maskLinks(plan: Plan, topology: Topology, byHand: readonly Timed<WorldChange>[] = []): MaskLink[] {
  const options = linkOptionsOf(plan);
  const changes = [...(options.changes ?? []), ...byHand].sort((a, b) => a.at - b.at);
  const world = topology === "scenario" ? plan.world : { ...plan.world, links: everyLink(plan) };
  return linkSchedule(world, { ...options, changes }).map(({ rate: _, end, ...link }) => ({
    ...link,
    end: end >= plan.duration ? FOR_EVER : end,
  }));
}

function everyLink({ nodes, duration }: Plan): TimedLink[] {
  return [...nodes.keys()].flatMap((from) =>
    [...nodes.keys()].flatMap((to) => (from === to ? [] : { from, to, start: 0, end: duration, ...PERFECT_LINK })),
  );
}
