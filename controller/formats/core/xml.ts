import { listOf } from "../../base/suggest.ts";
import { fixedAt, type Position, WAYPOINT } from "../../world/track.ts";
import { type LinkQuality, PERFECT_LINK, type TimedLink } from "../../world/world.ts";
import { LEFT_OUT, type Reader, type Reading } from "../reading.ts";
import { quote } from "../text/numbers.ts";
import type { Content } from "../trace.ts";
import { type CoreNode, type CoreScenario, readCoreScenario } from "./scenario.ts";
import { scriptedTracks } from "./script.ts";

const WIRELESS = /^(?:wireless_lan|wlan|wireless|emane)$/i;
/** CORE's own defaults: pixels of range, and metres to 100 pixels. */
const RANGE = 275;
const SCALE = 150;
const MAX_LINKS = 2_000_000;

export const read: Reader = async (file, reading) => {
  const scenario = await readCoreScenario(file, reading);
  if (scenario.scale === undefined) reading.warn(`there is no session_origin with a scale, so CORE's ${SCALE} is used`);
  const metres = (scenario.scale ?? SCALE) / 100;
  const wlan = chosenNetwork(scenario, reading);
  return wlan ? wireless(scenario, wlan, metres, reading) : wired(scenario, metres, reading);
};

/** The devices that a link joins to the network, in the file's order. */
function membersOf({ nodes, links }: CoreScenario, network: CoreNode): CoreNode[] {
  const joined = new Set(links.flatMap(({ a, b }) => (a === network ? [b] : b === network ? [a] : [])));
  return nodes.filter((node) => node.isDevice && joined.has(node));
}

function chosenNetwork(scenario: CoreScenario, reading: Reading): CoreNode | undefined {
  const all = scenario.nodes.filter(({ isDevice, type }) => !isDevice && WIRELESS.test(type));
  const used = all.map((wlan) => ({ wlan, size: membersOf(scenario, wlan).length })).filter(({ size }) => size > 0);
  const names = listOf(used.map(({ wlan }) => wlan.name)) || "none";
  const { network, script } = reading.options;
  if (network !== undefined) {
    const named = used.find(({ wlan }) => wlan.name === network);
    if (!named) throw reading.error(`network: there is no ${quote(network)}; the wireless networks are ${names}`);
    return named.wlan;
  }
  const largest = used.sort((a, b) => b.size - a.size)[0]?.wlan;
  if (used.length > 1)
    reading.warn(`of the wireless networks ${names}, ${largest?.name} is used; set network for another`);
  if (!largest && script !== undefined)
    throw reading.error("script does not apply, since there is no wireless network");
  return largest;
}

async function wireless(scenario: CoreScenario, wlan: CoreNode, metres: number, reading: Reading): Promise<Content> {
  const members = membersOf(scenario, wlan);
  const others = scenario.nodes.filter((node) => node.isDevice && !members.includes(node)).map(({ name }) => name);
  if (others.length > 0) reading.warn(`left out, since they have no radio on ${wlan.name}: ${listOf(others)}`);
  const kept = members.filter(({ name, line }) => reading.node(name, line) !== LEFT_OUT);
  const { tracks, ...span } = await scriptedTracks(wlan, members, reading);
  return {
    tracks: kept.map((node) =>
      (tracks.get(node) ?? fixedAt(node.position)).map((value, at) => (at % WAYPOINT ? value * metres : value)),
    ),
    range: rangeOf(wlan, metres, reading),
    ...span,
  };
}

function rangeOf(wlan: CoreNode, metres: number, reading: Reading): number | undefined {
  if (/^(?:emane|wireless)$/i.test(wlan.type)) {
    reading.warn(`the radio model of ${wlan.name} has no plain range; set the scenario's radio to match it`);
    return undefined;
  }
  const settings = wlan.settings.get("basic_range") ?? new Map<string, string>();
  const others = ["bandwidth", "delay", "jitter", "error"].filter((key) => Number(settings.get(key)) > 0);
  if (others.length > 0) reading.warn(`of ${wlan.name}, the range is used but not the ${others.join(", ")}`);
  const range = reading.number(settings.get("range") || `${RANGE}`, "the range");
  if (range <= 0) throw reading.error(`the range of ${wlan.name} must be above 0`);
  return range * metres;
}

/** With no wireless network, the cables are the links. Devices on one switch or hub all reach each other. */
function wired({ nodes, links }: CoreScenario, metres: number, reading: Reading): Content {
  const devices = nodes.filter(({ isDevice, name, line }) => isDevice && reading.node(name, line) !== LEFT_OUT);
  const cables = new Map<CoreNode, Map<CoreNode, LinkQuality>>(nodes.map((node) => [node, new Map()]));
  for (const { a, b, quality, oneWay } of links) {
    cables.get(a)?.set(b, quality);
    if (!oneWay || !cables.get(b)?.has(a)) cables.get(b)?.set(a, oneWay ? PERFECT_LINK : quality);
  }
  const timed: TimedLink[] = [];
  for (const [from, device] of devices.entries()) {
    if (timed.length > MAX_LINKS) throw reading.error("its switches join over a million pairs; pick some with nodes");
    const reached = new Map([[device, PERFECT_LINK]]);
    for (const [node, sofar] of reached) {
      if (node.isDevice && node !== device) {
        const to = reading.node(node.name);
        if (to !== LEFT_OUT) timed.push({ ...sofar, from, to, start: -Infinity, end: Infinity });
        continue;
      }
      for (const [next, cable] of cables.get(node) ?? [])
        if (!reached.has(next)) reached.set(next, inSeries(sofar, cable));
    }
  }
  reading.warn("there is no wireless network, so its cables are taken as the links");
  return { links: timed, places: devices.map(({ position }) => position.map((value) => value * metres) as Position) };
}

function inSeries(a: LinkQuality, b: LinkQuality): LinkQuality {
  return {
    loss: a.loss + b.loss - a.loss * b.loss,
    delay: a.delay + b.delay,
    jitter: a.jitter + b.jitter,
    rate: a.rate && b.rate ? Math.min(a.rate, b.rate) : a.rate || b.rate,
  };
}
