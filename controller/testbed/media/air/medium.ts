import type { AirConfig, Firewall, MaskLink } from "../../../../agent/linux/wifi/air-config.ts";
import { type Forwarder, formatMac } from "../../../../agent/linux/wifi/mask-rules.ts";
import { addressOf, formatAddress } from "../../../../agent/routing/address.ts";
import { noLateness, noStalls } from "../../../../agent/telemetry/lateness.ts";
import { listOf } from "../../../base/suggest.ts";
import { PHYS } from "../../../radio/phy.ts";
import { DEFAULT_RADIO } from "../../../radio/settings.ts";
import type { Plan } from "../../../scenario/plan/plan.ts";
import type { Timed } from "../../../scenario/plan/timeline.ts";
import type { WorldChange } from "../../../world/world.ts";
import { onEach, type Post } from "../../devices/device.ts";
import type { Testbed } from "../../devices/testbed-file.ts";
import { isRelay } from "../../devices/testbed-schema.ts";
import type { MediumReport } from "../../lifecycle/evidence.ts";
import type { Medium, Site } from "../../parts.ts";
import { megahertzOf, OFDM_RATES } from "./cell.ts";
import { chooseFirewall, DeviceFault, type Interface, readInterface, requireUsable, stopMerging } from "./interface.ts";
import { type Member, prepareRadios, type Radios } from "./radios.ts";
import { maskLinks } from "./schedule.ts";
import type { Topology } from "./schema.ts";

export interface AirMedium extends Medium {
  readonly warnings: readonly string[];
}

export const BRING_TOGETHER = "a mask can only take links away: bring the radios together, or set topology: observed";

export function topologyOf({ topology, devices }: Testbed): Topology {
  const located = devices.filter(({ gps }) => gps).length;
  return topology ?? (located === 0 ? "scenario" : located === devices.length ? "gps" : "observed");
}

/** Refuses what can be refused before any device is reached. Every device of `testbed` is one of the plan's nodes. */
export function checkAir(plan: Plan, testbed: Testbed): void {
  checkRadioKeys(testbed);
  for (const { name, gps } of testbed.devices) {
    if (gps || topologyOf(testbed) !== "gps") continue;
    throw testbed.fault(["topology"], `needs the position of every device; give ${name} a gps:, or choose observed`);
  }
  if (topologyOf(testbed) !== "scenario" && plan.sample === 0)
    throw testbed.fault(
      ["topology"],
      "links are observed in samples, which the scenario turns off; raise its telemetry.sample",
    );
}

export function checkRadioKeys({ wifi, devices, fault }: Testbed): void {
  for (const { name, power } of devices) {
    if (power !== undefined && !wifi)
      throw fault(["nodes", name, "power"], "is set on joining a cell; add a wifi: block");
  }
  if (!wifi) return;
  if (megahertzOf(wifi.channel) === undefined)
    throw fault(["wifi", "channel"], "is no channel; choose from 1 to 14, or one of 5 GHz such as 36");
  const rates = wifi.channel > 14 ? OFDM_RATES : PHYS.flatMap((phy) => phy.rates);
  if (wifi.bitrate !== undefined && !rates.includes(wifi.bitrate)) {
    const listed = rates.map((rate) => rate / 1e6).join(", ");
    throw fault(["wifi", "bitrate"], `is no rate of channel ${wifi.channel}; choose from ${listed} Mbit/s`);
  }
  if (wifi.notices && devices.some(isRelay))
    throw fault(["wifi", "notices"], "would silence the beacons that a relay's routing needs; leave it out");
  if (wifi.mode === "802.11s" && wifi.bssid) throw fault(["wifi", "bssid"], "802.11s has no BSSID; leave it out");
  if (wifi.mode === "802.11s" && wifi.notices)
    throw fault(["wifi", "notices"], "802.11s drops frames without notice; leave this out, or use mode: ibss");
}

/** Throws unless the interfaces can be told apart, and are all radios or all wires. */
export function requireAlike(all: readonly { name: string; found: Interface }[], mustBeRadios: boolean): void {
  const wired = all.filter(({ found }) => !found.wifi).map(({ name }) => name);
  if (wired.length > 0 && (mustBeRadios || wired.length < all.length)) {
    const remedy = mustBeRadios ? "install iw, name the radio, or leave out wifi:" : "name radios on all, or on none";
    throw new DeviceFault(listOf(wired), "the interface is not known as a radio", remedy);
  }
  for (const { found } of all) {
    const sharing = all.filter((other) => other.found.mac === found.mac).map(({ name }) => name);
    if (sharing.length === 1) continue;
    const remedy = "give each its own, with ip link set INTERFACE address";
    throw new DeviceFault(listOf(sharing), `they have the same MAC address, ${formatMac(found.mac)}`, remedy);
  }
}

/** Real interfaces. The agents keep the masks on their own clocks, so once they run there is nothing left to do here. */
export async function createAirMedium(site: Site, testbed: Testbed, posts: readonly Post[]): Promise<AirMedium> {
  const { plan } = site;
  const { wifi } = testbed;
  const topology = topologyOf(testbed);
  const byKernel = new Set(posts.flatMap((post) => (forwarderOf(plan, post) === "kernel" ? post.node : [])));
  const scheduleWith = (changes: readonly Timed<WorldChange>[]): MaskLink[] =>
    maskLinks(plan, topology, changes).map((link) =>
      byKernel.has(link.from) || byKernel.has(link.to) ? { ...link, loss: 0, delay: 0, jitter: 0 } : link,
    );
  const links = scheduleWith([]);
  const stations = await onEach(posts, async (post) => {
    const found = await readInterface(post);
    if (!wifi) requireUsable(post, found);
    return { name: post.spec.name, post, found, firewall: await chooseFirewall(post, forwarderOf(plan, post)) };
  });
  for (const station of stations) requireOwnAddress(station);
  requireAlike(stations, wifi !== undefined);
  const isWifi = stations.some(({ found }) => found.wifi);
  const radios = isWifi
    ? await prepareRadios(stations, wifi, topology === "scenario" ? pairsOf(links) : [])
    : wires(stations);
  if (radios.unheard.length > 0)
    throw new DeviceFault("the cell", `${listOf(radios.unheard)}, which the scenario links`, BRING_TOGETHER);
  const forwarding = posts.filter((post) => forwarderOf(plan, post) === "agent");
  const merging = (await onEach(forwarding, async (post) => ((await stopMerging(post)) ? [] : post.spec.name))).flat();
  site.log.info({ topology, radios: radios.facts, firewalls: stations.map(({ firewall }) => firewall) }, "on the air");

  const common = {
    macs: stations.map(({ found }) => found.mac),
    addresses: Object.fromEntries(stations.flatMap(({ found }, node) => found.addresses.map((one) => [one, node]))),
    mtu: Math.min(...stations.map(({ found }) => found.mtu)),
    label: `meshbed_${site.id.replace(/\W/g, "").slice(-16)}`,
  };
  const byHand: Timed<WorldChange>[] = [];
  return {
    warnings: [
      ...radios.warnings,
      ...unimposed(plan, topology, isWifi),
      ...plainLinks(plan, topology, byKernel),
      ...belowIp(plan),
      ...mergingWarning(plan, merging),
    ],
    linkOf(node) {
      const { post, found, firewall } = stations[node] as Member & { firewall: Firewall };
      const radio = { ...(radios.facts[node] as Radios["facts"][number]), topology, relay: !post.agent || undefined };
      const air: AirConfig = { ...common, firewall, radio, mask: linksAt(node, links), gps: post.spec.gps };
      return { medium: "air", interface: found.name, air };
    },
    async start() {},
    async prepare({ changes }) {
      if (changes.rate) throw new Error("the air medium cannot give a link a rate");
    },
    async apply(change) {
      const before = scheduleWith(byHand);
      byHand.push(change);
      const after = scheduleWith(byHand);
      for (const post of posts) {
        const own = linksAt(post.node, after);
        const isNew = JSON.stringify(own) !== JSON.stringify(linksAt(post.node, before));
        if (isNew) post.tell({ type: "mask", at: change.at, links: own });
      }
    },
    finish: async () => airReport(),
  };
}

/** No process holds this medium, and the agents report all that there is to know of it. */
export function airReport(): MediumReport {
  return { frames: noLateness(), stalls: noStalls(), hostDrops: 0, linkChanges: noLateness(), queued: [] };
}

function forwarderOf(plan: Plan, { node, agent }: Post): Forwarder {
  return agent && !plan.nodes[node]?.routing.daemon ? "agent" : "kernel";
}

/** Only a relay may come with an address in the mesh. */
function requireOwnAddress({ post, found }: Member): void {
  const own = formatAddress(addressOf(post.node));
  const other = found.addresses.find((address) => address.startsWith("198.18.") && address !== own);
  if (other)
    throw new DeviceFault(
      post.spec.name,
      `${found.name} has the address ${other}, but its node's is ${own}`,
      "change or remove it",
    );
}

/** A firewall only opens and closes a link. */
function plainLinks({ nodes, world }: Plan, topology: Topology, byKernel: ReadonlySet<number>): string[] {
  const impaired =
    (topology === "scenario" && world.links?.filter(({ loss, delay, jitter }) => loss + delay + jitter > 0)) || [];
  const isImpaired = (node: number): boolean => impaired.some(({ from, to }) => from === node || to === node);
  const names = nodes.flatMap(({ name }, node) => (byKernel.has(node) && isImpaired(node) ? name : []));
  if (names.length === 0) return [];
  return [
    `${listOf(names)}: the kernel forwards there, so the scenario's loss, delay and jitter are not imposed on their links`,
  ];
}

/** A daemon with an interface of its own may route by Ethernet frames, as batman-adv does. */
function belowIp({ nodes }: Plan): string[] {
  const names = nodes.flatMap(({ name, routing }) => (routing.daemon?.interface === undefined ? [] : name));
  if (names.length === 0) return [];
  return [`${listOf(names)}: the masks stop only IP, so a daemon that sends other frames reaches every radio in range`];
}

function wires(stations: readonly Member[]): Radios {
  return { facts: stations.map(() => ({ kind: "wired", notices: false })), warnings: [], unheard: [] };
}

function linksAt(node: number, links: readonly MaskLink[]): MaskLink[] {
  return links.filter(({ from, to }) => from === node || to === node);
}

function pairsOf(links: readonly MaskLink[]): (readonly [number, number])[] {
  return [...new Map(links.map(({ from, to }) => [`${to} ${from}`, [to, from] as const])).values()];
}

/** The twin leaves out the same. */
function unimposed({ radio, world, events }: Plan, topology: Topology, isWifi: boolean): string[] {
  const keys = [
    ...(isWifi ? (["rts"] as const) : (["bitrate", "rts", "capture"] as const)),
    ...(isWifi && topology !== "scenario" ? [] : (["shadowing", "nakagami"] as const)),
  ];
  const left = keys.filter((key) => radio[key] !== DEFAULT_RADIO[key]).map((key) => `radio.${key}`);
  if (radio.purge) left.push("radio.purge");
  const setsRate = events.some((event) => event.type === "link" && event.changes.rate);
  if (setsRate || (topology === "scenario" && world.links?.some(({ rate }) => rate > 0))) left.push("the links' rates");
  return left.length > 0 ? [`the air medium does not impose ${listOf(left)}, so neither does the twin`] : [];
}

function mergingWarning(plan: Plan, names: readonly string[]): string[] {
  const mayUseTcp = (plan.probes?.length ?? 0) > 0 || plan.events.some(({ type }) => type === "exec");
  if (names.length === 0 || !mayUseTcp) return [];
  return [`${listOf(names)}: without ethtool, the interface may merge TCP segments into packets too large to forward`];
}
