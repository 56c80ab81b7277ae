import { aodvParameters, aodvSettling, checkAodv } from "../aodv/parameters.ts";
import type { Settling } from "../host.ts";
import { choice, count, fraction, quantity, type Settings, seconds } from "../parameters.ts";
import { MAX_DISTANCE } from "../tora/height.ts";
import { graphParameters } from "../tora/parameters.ts";

const LIVE = { live: true };
const RATIO = { min: 1 };

export const tafParameters = {
  goal: choice(
    ["overhead", "loss", "latency", "fixed"],
    "overhead",
    "What this node's zone is sized for: TAF-PO, TAF-TLR, TAF-LO, or no adaptation.",
    LIVE,
  ),
  radius: count(1, "The zone's radius in hops; under an adaptive goal, its first radius.", {
    min: 0,
    max: MAX_DISTANCE,
    ...LIVE,
  }),
  maxRadius: count(64, "The largest radius that an adaptive goal may choose.", { max: MAX_DISTANCE }),
  epoch: seconds(5, "Mean time between CTL packets, and so between changes of the radius.", { min: 0.1 }),
  growThreshold: quantity(
    "number",
    1.2,
    "Overhead and latency: the factor of gain that justifies one more hop.",
    RATIO,
  ),
  shrinkThreshold: quantity("number", 1.5, "Overhead and latency: the factor that takes one hop away.", RATIO),
  targetLoss: fraction(0.05, "Loss: the zone grows while the loss rate is above this.", LIVE),
  lowLoss: fraction(0.5, "Loss: the zone shrinks while the loss rate is below this share of the target."),
  lossWeight: quantity("fraction", 0.5, "Loss: the weight of the last epoch in the decaying average.", {
    above: 0,
    max: 1,
  }),
  hopLatency: seconds(0.003, "Latency: what a hop is taken to cost at best, since clocks need not agree."),
  linkMemory: seconds(60, "Overhead: the time constant of the estimate of link lifetime."),
  ...graphParameters,
  ...aodvParameters,
  localRepair: { ...aodvParameters.localRepair, default: false },
  twoWayReplies: { ...aodvParameters.twoWayReplies, default: false },
};

export type TafSettings = Settings<typeof tafParameters>;

export function checkTaf(settings: TafSettings): string | undefined {
  const { goal, radius, maxRadius } = settings;
  if (goal === "overhead" && radius === 0) {
    return "goal: overhead measures the network in its zone, so it needs a radius of 1 or more; for no zone, add goal: fixed";
  }
  if (goal !== "fixed" && radius > maxRadius) {
    return `radius (${radius}) is above maxRadius (${maxRadius}); raise that, or add goal: fixed`;
  }
  return checkAodv(settings);
}

/** AODV's times, and an epoch for the zone. */
export function tafSettling(settings: TafSettings): Settling {
  const { routes, quiet } = aodvSettling(settings);
  const { epoch, idleTimeout, upkeep } = settings;
  return { routes: routes + epoch, quiet: upkeep === "in-use" ? quiet + idleTimeout + epoch : undefined };
}
