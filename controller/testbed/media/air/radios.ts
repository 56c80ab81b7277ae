import { setTimeout as sleep } from "node:timers/promises";
import type { RadioFacts } from "../../../../agent/linux/wifi/air-config.ts";
import { formatMac } from "../../../../agent/linux/wifi/mask-rules.ts";
import type { RadioProbe } from "../../../../agent/linux/wifi/probe.ts";
import { monotonic } from "../../../../agent/monotonic.ts";
import { listOf } from "../../../base/suggest.ts";
import { onEach, outputOf, type Post } from "../../devices/device.ts";
import { joinCell, requireOneCell, requireSettings } from "./cell.ts";
import { DeviceFault, type Interface } from "./interface.ts";
import { type RadioState, readRadio } from "./iw.ts";
import type { WifiSpec } from "./schema.ts";

/** A device on the air, with its interface. */
export interface Member {
  readonly post: Post;
  readonly found: Interface;
}

export interface Radios {
  /** For each station. */
  readonly facts: readonly Omit<RadioFacts, "topology">[];
  readonly warnings: readonly string[];
}

/** Seconds for a cell to form: a radio scans before it starts one, and then they wait for each other's beacons. */
const FORMING = 20;

/** Joins the cell if there is one to join, and reads everything back. `needed` are the pairs that must hear each other. */
export async function prepareRadios(
  stations: readonly Member[],
  wifi: WifiSpec | undefined,
  needed: readonly (readonly [number, number])[],
): Promise<Radios> {
  if (wifi) await onEach(stations, async ({ post, found }) => joinCell(post, wifi, found, await readRadio(post)));
  const nameOf = (node: number): string => stations[node]?.post.spec.name ?? "";
  const macOf = (node: number): number => stations[node]?.found.mac ?? 0;
  const read = (): Promise<RadioState[]> => onEach(stations, ({ post }) => readRadio(post));
  const strangers = (states: readonly RadioState[]) => needed.filter(([a, b]) => !states[a]?.stations.has(macOf(b)));

  let states = await read();
  // The stations of an access point reach each other through it, and know only of it.
  const direct = states.every(({ type }) => type === "IBSS" || type === "mesh point");
  const forming = (): boolean =>
    states.some(({ type, bssid }) => type === "IBSS" && !bssid) || strangers(states).length > 0;
  for (const end = monotonic() + FORMING; direct && !isSplit(states) && forming() && monotonic() < end; ) {
    await sleep(300);
    states = await read();
  }
  const named = () => states.map((state, node) => ({ name: nameOf(node), state }));
  requireOneCell(named(), wifi);
  const probes = await onEach(stations, (station) => probe(station, stations));
  // Only now have frames been sent, at a rate that can be read.
  states = await read();
  for (const [node, { post }] of stations.entries()) if (wifi) requireSettings(post, wifi, states[node] as RadioState);

  const warnings: string[] = [];
  const unheard = direct ? strangers(states).filter(([a]) => probes[a]?.claimsStatus || states[a]?.stations.size) : [];
  if (unheard.length > 0) {
    const pairs = listOf(unheard.map(([a, b]) => `${nameOf(a)} does not hear ${nameOf(b)}`));
    const remedy = "a mask can only take links away: bring the radios together, or set topology: observed";
    throw new DeviceFault("the cell", `${pairs}, which the scenario links`, remedy);
  }
  const silent = states.flatMap((state, node) => (givesNotices(state, probes[node] as RadioProbe) ? [] : nameOf(node)));
  // A node that has notices sends no beacons, which a neighbour without them would need. So it is all or none.
  const notices = silent.length === 0 && wifi?.notices !== false;
  if (silent.length > 0 && wifi?.notices !== false) {
    const why = "no failure notices come from the driver";
    if (wifi?.notices) throw new DeviceFault(listOf(silent), why, "leave out wifi.notices, and beacons will serve");
    warnings.push(`${listOf(silent)}: ${why}, so every node relies on its protocol's beacons`);
  }
  const facts = states.map(({ megahertz, powerDbm }) => ({
    kind: "wifi" as const,
    notices,
    frequency: megahertz && megahertz * 1e6,
    powerDbm,
    bitrate: wifi?.bitrate,
  }));
  return { facts, warnings };
}

/** With fixed BSSIDs, waiting does not mend it. */
function isSplit(states: readonly RadioState[]): boolean {
  return states.every(({ bssid }) => bssid) && new Set(states.map(({ bssid }) => bssid)).size > 1;
}

/** 802.11s drops a frame without a word once it has given up the path, and an access point answers for others. */
function givesNotices({ type, stations }: RadioState, { claimsStatus, acknowledgedBy }: RadioProbe): boolean {
  if (type !== "IBSS" || claimsStatus === false) return false;
  return acknowledgedBy.length > 0 || (stations.size === 0 && claimsStatus === true);
}

async function probe(own: Member, stations: readonly Member[]): Promise<RadioProbe> {
  const macs = [own, ...stations.filter((station) => station !== own)].map(({ found }) => formatMac(found.mac));
  const command = [...own.post.agent, "--probe-radio", own.found.name, ...macs];
  return JSON.parse(await outputOf(own.post, command, { doing: "try its radio", timeout: 120 }));
}
