import { createHash } from "node:crypto";
import { formatMac } from "../../../../agent/linux/wifi/mask-rules.ts";
import { listOf } from "../../../base/suggest.ts";
import { blockedFault, type Driver } from "./driver.ts";
import { carriesConnections, DeviceFault, type Interface, type Reachable } from "./interface.ts";
import type { RadioState } from "./iw.ts";
import type { WifiSpec } from "./schema.ts";

export const MODES = {
  ibss: { type: "IBSS", word: "ibss" },
  "802.11s": { type: "mesh point", word: "mesh" },
} as const;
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
  { types, frequencies, blocked, managed }: Driver,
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
  if (blocked) throw blockedFault(device, blocked);
  if (managed)
    throw fault(
      `NetworkManager manages ${name}, and would take it out of the cell`,
      `run nmcli device set ${name} managed no`,
    );
  if (!types.includes(type))
    throw fault(`${name} cannot be of type ${type}, only ${types.join(", ")}`, "change wifi.mode, or the radio");
  if (!frequencies.includes(megahertz ?? 0))
    throw fault(
      `${name} may not send on channel ${wifi.channel}`,
      "change wifi.channel, or set its country with iw reg set",
    );
  return false;
}

/** Throws unless the radio is in a cell of the right kind, name and channel. The BSSID is left to `requireOneCell`. */
export function requireSettings({ spec }: Reachable, wifi: WifiSpec, state: RadioState): void {
  const differs = (what: string, read: unknown, asked: unknown, remedy: string): DeviceFault =>
    new DeviceFault(spec.name, `its ${what} reads back as ${read ?? "none"}, not ${asked}`, remedy);
  const interference = "see that no network manager holds the interface, and that its driver has the mode";
  const { type } = MODES[wifi.mode];
  const megahertz = megahertzOf(wifi.channel);
  if (state.type !== type) throw differs("type", state.type, type, interference);
  // Older versions of iw do not print the name of a mesh.
  if (state.ssid !== wifi.ssid && (wifi.mode === "ibss" || state.ssid !== undefined))
    throw differs("SSID", state.ssid, wifi.ssid, interference);
  if (state.megahertz !== megahertz) throw differs("frequency", state.megahertz, `${megahertz} MHz`, interference);
}

export function hasPower({ powerDbm = Number.NaN }: RadioState, asked: number): boolean {
  return Math.abs(powerDbm - asked) <= POWER_TOLERANCE;
}

export function hasBitrate({ stations }: RadioState, asked: number): boolean {
  return [...stations.values()].every((rate) => !rate || rate === asked);
}

/** Radios with one SSID and different BSSIDs do not hear each other. */
export function requireOneCell(radios: readonly { name: string; state: RadioState }[]): void {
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
    const remedy =
      "bring the radios within reach of each other while the run starts, and take any out of a cell that it was in before";
    throw new DeviceFault(everyone, `the cell is split, with ${parts}`, remedy);
  }
}
