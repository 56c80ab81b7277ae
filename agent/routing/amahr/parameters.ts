import { aodvParameters, aodvSettling } from "../aodv/parameters.ts";
import type { Settling } from "../host.ts";
import { choice, count, flag, quantity, type Settings, seconds } from "../parameters.ts";
import { MAX_TTL } from "../wrp/entry.ts";
import { checkPathFinding, pathFindingParameters, pathFindingSettling } from "../wrp/parameters.ts";
import { MAX_HELLO_INTERVAL } from "../wrp/wire.ts";

// AMAHR's own HELLOs serve all three modes.
const { hello, helloInterval, allowedHelloLoss, ...reactiveParameters } = aodvParameters;

export const WITHOUT_HELLOS = {
  hello: "never",
  helloInterval: helloInterval.default,
  allowedHelloLoss: allowedHelloLoss.default,
} as const;

export const amahrParameters = {
  mode: count(1, "1 is reactive; 2 is proactive among nodes in mode 2 or 3; 3 is proactive through all nodes.", {
    max: 3,
    live: true,
  }),
  ttl: count(12, "How many hops this node's entry travels in mode 2 or 3.", { max: MAX_TTL, live: true }),
  switching: choice(["ordered", "load", "random"], "ordered", "What changes the mode besides scenario events.", {
    live: true,
  }),
  randomStart: flag(false, "Draw the first mode at random, in place of `mode`."),
  switchInterval: seconds(60, "With random switching, the mean time between one node's switches.", { min: 0.01 }),
  loadedMode: count(3, "With load switching, the mode to take under load.", { min: 2, max: 3 }),
  loadHigh: quantity("frequency", 8, "Packets routed a second, by the mean node around, above which it is loaded.", {
    above: 0,
  }),
  loadLow: quantity("frequency", 6, "The load below which a proactive node goes back to mode 1.", { above: 0 }),
  loadWindow: seconds(10, "The time constant of the load's moving average.", { min: 1 }),
  dwellTime: seconds(20, "How long after any switch the load may not cause another.", { min: 0 }),
  ttlRule: flag(true, "Raise the TTL to one less than that of any neighbour in mode 2, so that paths can be traced."),
  connectionTimeout: seconds(3, "How long after its last packet a connection counts as active."),
  reactiveHelloInterval: seconds(5, "The HELLO interval in mode 1, where the medium reports failures.", {
    min: 0.01,
    max: MAX_HELLO_INTERVAL,
  }),
  ...pathFindingParameters,
  ...reactiveParameters,
};

export type AmahrSettings = Settings<typeof amahrParameters>;

export function checkAmahr(settings: AmahrSettings): string | undefined {
  const { loadLow, loadHigh } = settings;
  if (loadLow > loadHigh) return `loadLow (${loadLow}) must not be above loadHigh (${loadHigh}); lower it`;
  return checkPathFinding(settings);
}

/** Either half may have to settle after the other. HELLOs go on in every mode, so it is never quiet. */
export function amahrSettling(settings: AmahrSettings, nodes: number): Settling {
  const reactive = aodvSettling({ ...settings, ...WITHOUT_HELLOS });
  return { routes: reactive.routes + pathFindingSettling(settings, nodes).routes };
}
