import { createHash } from "node:crypto";
import { formatMac } from "../../../../agent/linux/wifi/mask-rules.ts";
import { listOf } from "../../../base/suggest.ts";
import { outputOf, type Post, script } from "../../devices/device.ts";
import { carriesConnections, DeviceFault, type Interface, type Reachable } from "./interface.ts";
import { type RadioState, readAbilities } from "./iw.ts";
import type { WifiSpec } from "./schema.ts";

const MODES = {
  ibss: { type: "IBSS", word: "ibss" },
  "802.11s": { type: "mesh point", word: "mesh" },
} as const;
/** How `iw set type` spells the types that an idle interface may have. */
const TYPE_WORDS: Readonly<Record<string, string>> = { IBSS: "ibss", "mesh point": "mp", AP: "__ap" };
export const OFDM_RATES = [6e6, 9e6, 12e6, 18e6, 24e6, 36e6, 48e6, 54e6];
/** Drivers round the power to whole decibels. */
const POWER_TOLERANCE = 0.99;

/** Undefined for a number that is no channel of 2.4 or 5 GHz. */
export function megahertzOf(channel: number): number | undefined {
  if (channel <= 14) return channel === 14 ? 2484 : 2407 + 5 * channel;
  const isChannel = channel < 149 ? channel >= 36 && channel % 4 === 0 : channel % 4 === 1;
  return isChannel ? 5000 + 5 * channel : undefined;
}

/** Left to themselves, radios that join out of each other's reach each make up a BSSID. */
export function bssidOf({ bssid, ssid }: WifiSpec): string {
  const fromName = (): number => 0x02 * 2 ** 40 + createHash("sha256").update(ssid).digest().readUIntBE(0, 5);
  return bssid?.toLowerCase() ?? formatMac(fromName());
}

/** Throws if the radio cannot join the cell, or not without harm. Says whether it is in it already. */
export async function checkJoin(
  device: Reachable,
  wifi: WifiSpec,
  found: Interface,
  state: RadioState,
): Promise<boolean> {
  const { name } = found;
  const fault = (detail: string, remedy: string): DeviceFault => new DeviceFault(device.spec.name, detail, remedy);
  const { type } = MODES[wifi.mode];
  const megahertz = megahertzOf(wifi.channel);
  const joined = found.up && (found.carrier || state.ssid !== undefined);
  if (joined && state.type === type && (state.ssid ?? wifi.ssid) === wifi.ssid && state.megahertz === megahertz)
    return true;
  if ("ssh" in device.spec && (await carriesConnections(device))) {
    const remedy = "reach the device by another interface, or join the cell yourself and leave out wifi:";
    throw fault(`joining the cell would cut the connections that ${name} carries, which may include the login`, remedy);
  }
  if (joined) {
    const remedy = `release it, as with nmcli device set ${name} managed no, or iw dev ${name} ibss leave`;
    throw fault(`${name} is in use (${state.type}${state.ssid === undefined ? "" : `, "${state.ssid}"`})`, remedy);
  }
  const { types, frequencies } = await readAbilities(device, state);
  if (!types.includes(type))
    throw fault(`${name} cannot be of type ${type}, only ${types.join(", ")}`, "change wifi.mode, or the radio");
  if (!frequencies.includes(megahertz ?? 0))
    throw fault(
      `${name} may not send on channel ${wifi.channel}`,
      "change wifi.channel, or set its country with iw reg set",
    );
  return false;
}

/** Each step is undone when the run is over, in reverse. */
export async function joinCell(post: Post, wifi: WifiSpec, found: Interface, before: RadioState): Promise<void> {
  const { name } = found;
  const iw = (...words: string[]): string[] => ["iw", "dev", name, ...words];
  const link = (state: string): string[] => ["ip", "link", "set", "dev", name, state];
  const change = async (command: string[], undo: string[]): Promise<void> => {
    await post.undoLater(undo);
    await outputOf(post, command);
  };
  const { type, word } = MODES[wifi.mode];
  const megahertz = megahertzOf(wifi.channel) ?? 0;
  const isIn = await checkJoin(post, wifi, found, before);
  if (!isIn) {
    if (found.up) await change(link("down"), link("up"));
    await change(iw("set", "type", typeWord(type)), iw("set", "type", typeWord(before.type)));
    // Going down also leaves the cell.
    await change(link("up"), link("down"));
  }
  // Before joining: in a cell, Linux refuses a choice of rates that has none of the cell's basic rates.
  if (wifi.bitrate !== undefined) {
    const rate = [megahertz < 5000 ? "legacy-2.4" : "legacy-5", `${wifi.bitrate / 1e6}`];
    await change(iw("set", "bitrates", ...rate), script('iw dev "$1" set bitrates || :', name));
  }
  if (!isIn) await outputOf(post, iw(word, "join", wifi.ssid, ...joinWords(wifi, megahertz)));
  const power = post.spec.power ?? wifi.power;
  if (power !== undefined) {
    // iw does not say whether the old power was fixed. It was, if letting the driver choose gives another.
    const restore = `iw dev "$1" set txpower auto || exit 0
      [ -z "$2" ] || iw dev "$1" info | grep -q "txpower $2 " || iw dev "$1" set txpower fixed "$3"`;
    const old = before.powerDbm ? [before.powerDbm.toFixed(2), millibels(before.powerDbm)] : [];
    await change(iw("set", "txpower", "fixed", millibels(power)), script(restore, name, ...old));
  }
}

/** Broadcasts go at the lowest rate of the unicasts' kind, as they do in the twin. */
function joinWords(wifi: WifiSpec, megahertz: number): string[] {
  const lowest = OFDM_RATES.includes(wifi.bitrate ?? 0) ? "6" : "1";
  const rates = wifi.bitrate === undefined ? [] : ["basic-rates", lowest, "mcast-rate", lowest];
  if (wifi.mode === "ibss") return [`${megahertz}`, "fixed-freq", bssidOf(wifi), ...rates];
  return ["freq", `${megahertz}`, ...rates, "mesh_fwding=0"];
}

/** Throws for the first setting that the radio does not have. The BSSID is left to `requireOneCell`. */
export function requireSettings({ spec }: Reachable, wifi: WifiSpec, state: RadioState): void {
  const differs = (what: string, read: unknown, asked: unknown, remedy: string): DeviceFault =>
    new DeviceFault(spec.name, `its ${what} reads back as ${read ?? "none"}, not ${asked}`, remedy);
  const interference = "see that no network manager holds the interface, and that its driver has the mode";
  const { type } = MODES[wifi.mode];
  const [megahertz, power] = [megahertzOf(wifi.channel), spec.power ?? wifi.power];
  if (state.type !== type) throw differs("type", state.type, type, interference);
  // Older versions of iw do not print the name of a mesh.
  if (state.ssid !== wifi.ssid && (wifi.mode === "ibss" || state.ssid !== undefined))
    throw differs("SSID", state.ssid, wifi.ssid, interference);
  if (state.megahertz !== megahertz) throw differs("frequency", state.megahertz, `${megahertz} MHz`, interference);
  if (power !== undefined && !(Math.abs((state.powerDbm ?? Number.NaN) - power) <= POWER_TOLERANCE))
    throw differs("power", state.powerDbm, `${power} dBm`, "ask for one that the driver and country allow, or none");
  for (const rate of state.stations.values()) {
    if (wifi.bitrate === undefined || !rate || rate === wifi.bitrate) continue;
    throw differs(
      "bit rate",
      rate / 1e6,
      `${wifi.bitrate / 1e6} Mbit/s`,
      "the driver ignores it; leave out wifi.bitrate",
    );
  }
}

/** Radios with one SSID and different BSSIDs do not hear each other. */
export function requireOneCell(
  radios: readonly { name: string; state: RadioState }[],
  wifi: WifiSpec | undefined,
): void {
  for (const { name, state } of radios) {
    if (!state.forwards) continue;
    throw new DeviceFault(
      name,
      "802.11s forwards frames itself, under the protocol",
      "set the mesh_param mesh_fwding=0",
    );
  }
  const cells = new Map<string, string[]>();
  for (const { name, state } of radios) {
    const cell = `${state.bssid ?? (state.type === "mesh point" ? "a mesh" : "no cell")} at ${state.megahertz} MHz`;
    cells.set(cell, [...(cells.get(cell) ?? []), name]);
  }
  const everyone = listOf(radios.map(({ name }) => name));
  if (cells.size > 1) {
    const parts = [...cells].map(([cell, names]) => `${listOf(names)} in ${cell}`).join(", but ");
    const remedy = "some drivers ignore a fixed BSSID: set wifi.bssid to the one that they chose, or try mode: 802.11s";
    throw new DeviceFault(everyone, `the cell is split, with ${parts}`, remedy);
  }
  const bssid = radios[0]?.state.bssid;
  if (wifi?.bssid !== undefined && bssid !== bssidOf(wifi))
    throw new DeviceFault(everyone, `the BSSID reads back as ${bssid}, not ${wifi.bssid}`, "leave out wifi.bssid");
}

function typeWord(type: string): string {
  return TYPE_WORDS[type] ?? type;
}

function millibels(dBm: number): string {
  return `${Math.round(100 * dBm)}`;
}
