import type { Mac } from "../../../../agent/linux/link/frames.ts";
import { parseMac } from "../../../../agent/linux/wifi/mask-rules.ts";
import { script } from "../../devices/device.ts";
import { DeviceFault, interfaceNameOf, type Reachable } from "./interface.ts";

/** A radio's settings, as iw reads them from the driver. */
export interface RadioState {
  /** iw's name for it, such as "managed", "IBSS" or "mesh point". */
  readonly type: string;
  readonly phy: string;
  /** The name of its cell or mesh, if it is in one. */
  readonly ssid: string | undefined;
  readonly bssid: string | undefined;
  readonly megahertz: number | undefined;
  readonly powerDbm: number | undefined;
  /** Whether 802.11s forwards frames itself. */
  readonly forwards: boolean;
  /** The stations that it knows, with the bits per second at which it sends to each. */
  readonly stations: ReadonlyMap<Mac, number | undefined>;
  /** Whether it gives the whole radio's readings as each station's. They then lack the station's idle time. */
  readonly sharesReadings: boolean;
}

const READ = `iw dev "$1" info || exit; echo; echo %%; iw dev "$1" link; echo %%; iw dev "$1" get mesh_param mesh_fwding
  echo %%; iw dev "$1" station dump; :`;

export async function readRadio(device: Reachable): Promise<RadioState> {
  const { exit, stdout, stderr } = await device.run(script(READ, interfaceNameOf(device)));
  if (exit === 127) throw new DeviceFault(device.spec.name, "iw is missing", "install iw on it");
  if (exit !== 0) throw new DeviceFault(device.spec.name, `iw fails: ${stderr.trim()}`, "name a Wi-Fi interface");
  return parseRadio(stdout);
}

export function parseRadio(text: string): RadioState {
  const [info = "", link = "", forwarding = "", dump = ""] = text.split(/^%%$/m);
  const numberIn = (part: string, pattern: RegExp): number | undefined => {
    const found = pattern.exec(part)?.[1];
    return found === undefined ? undefined : Number(found);
  };
  const stations = [...dump.matchAll(/^Station (\S+).*((?:\n\t.*)*)/gm)].map(([, mac = "", lines = ""]) => {
    const megabits = numberIn(lines, /tx bitrate:\s*([\d.]+)/);
    return [parseMac(mac), megabits && megabits * 1e6] as const;
  });
  const ssid = /^\t(?:ssid|meshid) (.*)$/m.exec(info)?.[1] ?? /^\tSSID: (.*)$/m.exec(link)?.[1];
  return {
    type: /^\ttype (.*)$/m.exec(info)?.[1] ?? "unknown",
    phy: `phy#${/^\twiphy (\d+)/m.exec(info)?.[1]}`,
    ssid: ssid === undefined ? undefined : unescaped(ssid),
    bssid: /^(?:Joined IBSS|Connected to) (\S+)/m.exec(link)?.[1],
    megahertz: numberIn(info, /^\tchannel \d+ \((\d+)/m) ?? numberIn(link, /^\tfreq: (\d+)/m),
    powerDbm: numberIn(info, /^\ttxpower (-?[\d.]+)/m),
    forwards: forwarding.trim() === "1",
    stations: new Map(stations),
    sharesReadings: stations.length > 0 && !/^\tinactive time:/m.test(dump),
  };
}

/** iw prints each byte that is not plain ASCII, each backslash and a space at either end as \xNN. */
function unescaped(ssid: string): string {
  const bytes = ssid.replace(/\\x([\da-f]{2})/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  return Buffer.from(bytes, "latin1").toString();
}
