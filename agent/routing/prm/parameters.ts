import { aodvParameters, checkAodv, constantsOf } from "../aodv/parameters.ts";
import { count, flag, type Settings, seconds } from "../parameters.ts";

export const prmParameters = {
  activeWindow: seconds(
    1,
    "ActTimeWindow: the span over which traffic is counted, and the time between advertisements.",
    { min: 0.001 },
  ),
  activePackets: count(1, "ActPktNumThreshold: the packets in a window that make a node active.", { max: 10000 }),
  watermarkLifetime: seconds(2.5, "How long a neighbour's watermark is believed."),
  backupPaths: flag(true, "The first extension: type and id break ties, so a neighbour no nearer can be a backup."),
  solicitation: flag(true, "The second extension: a node with enough paths asks inactive neighbours for no more."),
  optimalPaths: count(2, "OptPathThreshold: the optimal next hops that are enough.", { min: 0 }),
  totalPaths: count(3, "BakPathThreshold: the optimal and backup next hops that are enough.", { min: 0 }),
  bundling: flag(true, "Send a node's watermarks in one packet a window, with inactive ones held back for it."),
  salvage: flag(
    false,
    "A relay with no next hop left holds its packets and looks for a route, where the paper drops them.",
  ),
  ...aodvParameters,
};

export type PrmSettings = Settings<typeof prmParameters>;

export function checkPrm(settings: PrmSettings): string | undefined {
  const { activeWindow, watermarkLifetime } = settings;
  const { deletePeriod } = constantsOf(settings, false);
  if (watermarkLifetime <= activeWindow) {
    return `watermarks would lapse between advertisements; raise watermarkLifetime above activeWindow (${activeWindow}s)`;
  }
  if (watermarkLifetime >= deletePeriod) {
    return `a watermark would be believed after its owner has forgotten it (${deletePeriod}s); lower watermarkLifetime, or raise activeRouteTimeout`;
  }
  return checkAodv(settings);
}
