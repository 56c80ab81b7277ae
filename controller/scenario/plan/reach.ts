import { greatestRange, nominalRange } from "../../radio/propagation.ts";
import { type Connectivity, connectivity } from "../../world/connectivity.ts";
import { TooManyLinks } from "../../world/crossings.ts";
import type { LinkOptions } from "../../world/links.ts";
import { pathShares } from "../../world/paths.ts";
import type { Plan } from "./plan.ts";
import { worldChanges } from "./timeline.ts";

/** What `linkSchedule` needs to give a plan's links, at the radio's nominal ranges and with its events laid over. */
export function linkOptionsOf(plan: Plan): LinkOptions {
  const { radio } = plan;
  const isUniform = Object.keys(radio.nodes).length === 0;
  const between = (from: number, to: number): number => nominalRange(radio, from, to);
  return {
    until: plan.duration,
    range: isUniform ? radio.range : { max: greatestRange(radio), between },
    changes: worldChanges(plan),
  };
}

/** For each flow, the share of its time in which any path exists. Undefined where there are too many links to list. */
export function flowPathShares(plan: Plan): number[] | undefined {
  return unlessTooMany(() => pathShares(plan.world, linkOptionsOf(plan), plan.flows));
}

/** Undefined where there are too many links to list. */
export function planConnectivity(plan: Plan): Connectivity | undefined {
  return unlessTooMany(() => connectivity(plan.world, linkOptionsOf(plan)));
}

function unlessTooMany<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof TooManyLinks) return undefined;
    throw error;
  }
}
