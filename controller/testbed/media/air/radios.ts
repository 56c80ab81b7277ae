import type { RadioFacts } from "../../../../agent/linux/wifi/air-config.ts";
import { formatMac } from "../../../../agent/linux/wifi/mask-rules.ts";
import type { RadioProbe } from "../../../../agent/linux/wifi/probe.ts";
import { listOf } from "../../../base/suggest.ts";
import { onEach, outputOf, type Post } from "../../devices/device.ts";
import { bssidOf, hasBitrate, hasPower, requireOneCell, requireSettings } from "./cell.ts";
import { knowsStations, readDriver } from "./driver.ts";
import { DeviceFault, type Interface } from "./interface.ts";
import { type RadioState, readRadio } from "./iw.ts";
import { formCell, type Radio, whileForming } from "./joining.ts";
import type { WifiSpec } from "./schema.ts";

/** A device on the air, with its interface. */
export interface Member {
  readonly post: Post;
  readonly found: Interface;
}

export interface Radios {
  /** For each member. */
  readonly facts: readonly Omit<RadioFacts, "topology">[];
  /** What the drivers lack, and the run goes on without. */
  readonly warnings: readonly string[];
  /** Those of the needed pairs that do not hear each other, in words. */
  readonly unheard: readonly string[];
}

type Pair = readonly [hearer: number, sender: number];
type Settled = Radio & { readonly name: string; readonly state: RadioState };

/** Joins the cell if there is one to join, and reads everything back. `needed` are the pairs that must hear each other. */
export async function prepareRadios(
  members: readonly Member[],
  wifi: WifiSpec | undefined,
  needed: readonly Pair[],
): Promise<Radios> {
  const found = await onEach(members, async (member): Promise<Radio> => {
    const before = await readRadio(member.post);
    return { ...member, before, driver: await readDriver(member.post, before) };
  });
  const refusing = wifi ? await formCell(found, wifi) : found.filter(({ driver }) => !driver.fixesBitrate);
  const read = (): Promise<Settled[]> =>
    onEach(found, async (radio) => ({ ...radio, name: radio.post.spec.name, state: await readRadio(radio.post) }));
  requireOneCell(await whileForming(read, (radios) => isFormed(radios, needed)));
  const probes = await onEach(members, (member) => probe(member, members));
  // Only now have frames been sent, at a rate that can be read.
  const radios = await read();
  for (const { post, state } of radios) if (wifi) requireSettings(post, wifi, state);

  const warnings: string[] = [];
  const warnOf = (holds: (radio: Settled, at: number) => boolean, text: string): boolean => {
    const names = radios.filter(holds).map(({ name }) => name);
    if (names.length > 0) warnings.push(`${listOf(names)}: ${text}`);
    return names.length > 0;
  };
  const isSilent = ({ state }: Settled, at: number): boolean => !givesNotices(state, probes[at] as RadioProbe);
  const why = "no failure notices come from the driver";
  if (wifi?.notices && radios.some(isSilent)) {
    const names = listOf(radios.filter(isSilent).map(({ name }) => name));
    throw new DeviceFault(names, why, "leave out wifi.notices, and beacons will serve");
  }
  // A node that has notices sends no beacons, which a neighbour without them would need. So it is all or none.
  const notices =
    wifi?.notices !== false &&
    members.every(({ post }) => post.agent) &&
    !warnOf(isSilent, `${why}, so every node relies on its protocol's beacons`);
  const asked = wifi?.bitrate;
  const adapts = ({ post, state }: Settled): boolean =>
    refusing.some((radio) => radio.post === post) || (asked !== undefined && !hasBitrate(state, asked));
  if (asked !== undefined) warnOf(adapts, "the driver cannot fix a bit rate, so wifi.bitrate does not hold there");
  warnOf(
    ({ driver, state }) => !knowsStations(driver, state),
    "the driver has no signal strength for each neighbour, so none is recorded there",
  );
  if (wifi) warnings.push(...unmetSettings(radios, wifi));
  const adaptiveBitrate = radios.some(adapts) || undefined;
  const facts = radios.map(({ driver, state }) => ({
    kind: "wifi" as const,
    notices,
    frequency: state.megahertz && state.megahertz * 1e6,
    powerDbm: state.powerDbm,
    bitrate: adaptiveBitrate ? undefined : asked,
    adaptiveBitrate,
    sharedSignal: !knowsStations(driver, state) || undefined,
  }));
  const unheard = strangers(radios, needed)
    .filter(([a]) => probes[a]?.claimsStatus || radios[a]?.state.stations.size)
    .map(([a, b]) => `${radios[a]?.name} does not hear ${radios[b]?.name}`);
  return { facts, warnings, unheard };
}

function unmetSettings(radios: readonly Settled[], wifi: WifiSpec): string[] {
  const powers = radios.flatMap(({ name, post, state }) => {
    const asked = post.spec.power ?? wifi.power;
    if (asked === undefined || hasPower(state, asked)) return [];
    return `${name}: its power reads back as ${state.powerDbm ?? "unknown"}, not ${asked} dBm, which its driver or country does not allow`;
  });
  const bssid = radios[0]?.state.bssid;
  if (wifi.bssid === undefined || bssid === bssidOf(wifi)) return powers;
  return [...powers, `the cell's BSSID is ${bssid}, not wifi.bssid, because the radio that started it chose its own`];
}

/** Or as formed as it will be: waiting does not join two cells. */
function isFormed(radios: readonly Settled[], needed: readonly Pair[]): boolean {
  if (radios.some(({ state }) => state.type === "IBSS" && !state.bssid)) return false;
  return new Set(radios.map(({ state }) => state.bssid)).size > 1 || strangers(radios, needed).length === 0;
}

/** The pairs whose hearer does not list the sender. Stations of an access point know only of it, and so are none. */
function strangers(radios: readonly Settled[], needed: readonly Pair[]): Pair[] {
  if (!radios.every(({ state }) => state.type === "IBSS" || state.type === "mesh point")) return [];
  return needed.filter(([a, b]) => {
    const { driver, state } = radios[a] as Settled;
    return knowsStations(driver, state) && !state.stations.has(radios[b]?.found.mac ?? 0);
  });
}

/** 802.11s drops a frame without a word once it has given up the path, and an access point answers for others. */
function givesNotices({ type, stations }: RadioState, { claimsStatus, acknowledgedBy }: RadioProbe): boolean {
  if (type !== "IBSS" || claimsStatus === false) return false;
  return acknowledgedBy.length > 0 || (stations.size === 0 && claimsStatus === true);
}

async function probe(own: Member, members: readonly Member[]): Promise<RadioProbe> {
  if (!own.post.agent) return { acknowledgedBy: [] };
  const macs = [own, ...members.filter((member) => member !== own)].map(({ found }) => formatMac(found.mac));
  const command = [...own.post.agent, "--probe-radio", own.found.name, ...macs];
  return JSON.parse(await outputOf(own.post, command, { doing: "try its radio", timeout: 120 }));
}
