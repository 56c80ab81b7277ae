import { outputOf, script } from "../../devices/device.ts";
import { DeviceFault, interfaceNameOf, type Reachable } from "./interface.ts";
import type { RadioState } from "./iw.ts";

/** What a radio's driver can do, and what stands in its way. */
export interface Driver {
  /** Empty if the device does not tell. */
  readonly name: string;
  readonly types: readonly string[];
  /** The megahertz on which it may start to send. */
  readonly frequencies: readonly number[];
  readonly fixesBitrate: boolean;
  /** By rfkill. */
  readonly blocked: "soft" | "hard" | undefined;
  /** Whether NetworkManager has the interface. */
  readonly managed: boolean;
}

/**
 * The Raspberry Pi's own radio. In an ad hoc cell it ignores a fixed BSSID (raspberrypi/linux 4429), and gives one
 * signal for all stations (brcmf_cfg80211_get_station_ibss). Its firmware may not list them at all.
 */
const BRCMFMAC = "brcmfmac";

const READ = `iw "$2" info || exit; echo %%; cd "/sys/class/net/$1" 2>/dev/null && {
    echo "driver $(readlink device/driver)"; grep -H 1 phy80211/rfkill*/hard phy80211/rfkill*/soft; } 2>/dev/null
  LC_ALL=C nmcli -g GENERAL.STATE device show "$1" 2>/dev/null | sed 's/^/manager /'; :`;
/** NM_DEVICE_STATE_UNMANAGED. All later states are of a device that it manages. */
const UNMANAGED = 10;

export async function readDriver(device: Reachable, { phy }: RadioState): Promise<Driver> {
  return parseDriver(await outputOf(device, script(READ, interfaceNameOf(device), phy), { doing: "list its radio" }));
}

export function parseDriver(text: string): Driver {
  const [info = "", system = ""] = text.split(/^%%$/m);
  const listed = (title: string): string[] | undefined =>
    new RegExp(`${title}:((?:\\n\\s+\\* .*)*)`).exec(info)?.[1]?.match(/(?<=\* ).*/g) ?? undefined;
  const channels = [...info.matchAll(/\* (\d+)(?:\.0)? MHz \[\d+\](.*)/g)];
  return {
    name: /^driver (?:.*\/)?(.*)$/m.exec(system)?.[1] ?? "",
    types: listed("Supported interface modes") ?? [],
    frequencies: channels.flatMap(([, megahertz, notes = ""]) =>
      /disabled|no IR|radar/.test(notes) ? [] : Number(megahertz),
    ),
    fixesBitrate: listed("Supported commands")?.includes("set_tx_bitrate_mask") ?? true,
    blocked: /\/(hard|soft):1$/m.exec(system)?.[1] as Driver["blocked"],
    managed: Number(/^manager (\d+)/m.exec(system)?.[1]) > UNMANAGED,
  };
}

export function ignoresBssid({ name }: Driver): boolean {
  return name === BRCMFMAC;
}

/** Whether its list of stations says who is heard, and how strongly each is. */
export function knowsStations({ name }: Driver, { type, sharesReadings }: RadioState): boolean {
  return type !== "IBSS" || !(name === BRCMFMAC || sharesReadings);
}

export function blockedFault({ spec }: Reachable, how: "soft" | "hard"): DeviceFault {
  const remedy =
    how === "hard"
      ? "turn its switch on"
      : "run rfkill unblock wifi, or on Raspberry Pi OS set the country with raspi-config nonint do_wifi_country CODE";
  return new DeviceFault(spec.name, `${spec.interface} is blocked by rfkill`, remedy);
}
