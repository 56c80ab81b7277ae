import type { Settling } from "../host.ts";
import { choice, count, flag, fraction, quantity, type Settings, seconds } from "../parameters.ts";
import { LONGEST_TIME, SHORTEST_TIME, WILL_ALWAYS, WILL_DEFAULT, WILL_NEVER } from "./packets.ts";

const INTERVAL = { min: SHORTEST_TIME };

/** The defaults are those of RFC 3626, section 18. */
export const parameters = {
  timer: choice(["fixed", "miad", "odpu"], "fixed", "How the HELLO interval is set: constant, DT_MIAD or DT_ODPU."),
  helloInterval: seconds(2, "HELLO_INTERVAL under `fixed`, and the first interval under `miad`.", INTERVAL),
  helloMin: seconds(1, "The shortest HELLO interval under `miad` and `odpu`.", INTERVAL),
  helloMax: seconds(2, "The longest HELLO interval under `miad` and `odpu`.", INTERVAL),
  alpha: quantity("number", 2, "What `miad` multiplies the HELLO rate by when link changes accelerate.", { above: 1 }),
  beta: quantity("frequency", 0.02, "What `miad` takes off the HELLO rate in every period.", { above: 0 }),
  tcInterval: seconds(5, "TC_INTERVAL: the time between a node's topology messages.", INTERVAL),
  tcPhase: choice(
    ["aligned", "drifting"],
    "aligned",
    "Whether nodes that start together keep sending TCs together, so that their floods share packets.",
  ),
  holdFactor: quantity("number", 3, "For how many of its intervals a HELLO or a TC is valid.", { above: 1 }),
  duplicateHold: seconds(30, "DUP_HOLD_TIME: how long a flooded message is remembered."),
  jitter: fraction(0.25, "MAXJITTER, as a share of the HELLO interval.", { max: 0.5 }),
  willingness: count(WILL_DEFAULT, "How willing the node is to relay, from 0 (never) to 7 (always).", {
    min: WILL_NEVER,
    max: WILL_ALWAYS,
  }),
  triggeredTc: flag(false, "Send an extra TC when the link to an MPR selector is lost."),
  linkNotices: flag(false, "Take a failed transmission as a lost link, and send its packet another way."),
  hysteresis: flag(false, "Use a link only while most of the neighbour's packets arrive."),
  tcRedundancy: count(0, "What a TC lists: MPR selectors (0), also MPRs (1), or all neighbours (2).", {
    min: 0,
    max: 2,
  }),
  mprCoverage: count(1, "By how many MPRs each two-hop neighbour is covered, where it can be."),
  metric: choice(
    ["hops", "etx"],
    "hops",
    "What a route minimises: hops, or expected transmissions, in olsrd's messages.",
  ),
  qualityWindow: seconds(32, "Under `etx`, the time over which a link's loss is measured.", { min: 1 }),
};

export type OlsrSettings = Settings<typeof parameters>;

export function check(settings: OlsrSettings): string | undefined {
  const { timer, helloInterval, helloMin, helloMax, beta, tcInterval, holdFactor } = settings;
  if (timer !== "fixed" && helloMin >= helloMax) {
    return `helloMin (${helloMin}s) must be less than helloMax (${helloMax}s); for a constant interval use timer: fixed`;
  }
  if (timer === "miad" && helloMax * beta >= 1) {
    return `helloMax (${helloMax}s) must be less than 1/beta (${1 / beta}s); lower one of them`;
  }
  if (timer === "miad" && (helloInterval < helloMin || helloInterval > helloMax)) {
    return `miad starts at helloInterval (${helloInterval}s): set it between helloMin (${helloMin}s) and helloMax (${helloMax}s)`;
  }
  if (settings.metric === "etx" && settings.hysteresis) {
    return "metric: etx weighs the lossy links that hysteresis would drop; keep one of the two";
  }
  if (settings.metric === "etx" && settings.tcRedundancy === 1) {
    return "metric: etx lists all neighbours in every TC; remove tcRedundancy";
  }
  const hold = holdFactor * Math.max(tcInterval, timer === "fixed" ? helloInterval : helloMax);
  if (hold > LONGEST_TIME) {
    return `a message would be valid for ${hold}s, but OLSR can say at most ${LONGEST_TIME}s; lower holdFactor or the intervals`;
  }
  return undefined;
}

/** A lost link is held, three HELLOs choose the MPRs anew, and then the last TC that listed it runs out. */
export function settling(settings: OlsrSettings): Settling {
  const { timer, helloInterval, helloMax, tcInterval, holdFactor, metric, qualityWindow } = settings;
  const hello = timer === "fixed" ? helloInterval : helloMax;
  return { routes: (holdFactor + 3) * hello + (holdFactor + 1) * tcInterval + (metric === "etx" ? qualityWindow : 0) };
}
