import { formatMac } from "../../../../agent/linux/wifi/mask-rules.ts";
import { messageOf } from "../../../base/errors.ts";
import { script } from "../../devices/device.ts";
import type { Testbed } from "../../devices/testbed-file.ts";
import type { Finding } from "../../finding.ts";
import { checkJoin, requireOneCell } from "./cell.ts";
import {
  chooseFirewall,
  DeviceFault,
  type Interface,
  type Reachable,
  readInterface,
  requireUsable,
} from "./interface.ts";
import { type RadioState, readRadio } from "./iw.ts";
import { checkRadioKeys, requireAlike } from "./medium.ts";

interface Seen {
  readonly name: string;
  readonly findings: Finding[];
  found?: Interface;
  /** Only of a radio that is in the cell now. */
  state?: RadioState;
}

/** What `doctor` says of the devices' interfaces, radios and receivers. It changes nothing, so it joins no cell. */
export async function radioFindings(testbed: Testbed, devices: readonly Reachable[]): Promise<Finding[]> {
  checkRadioKeys(testbed);
  const named = devices.filter(({ spec }) => spec.interface !== undefined);
  const seen = await Promise.all(named.map((device) => look(device, testbed)));
  const interfaces = seen.flatMap(({ name, found }) => (found ? { name, found } : []));
  const radios = seen.flatMap(({ name, state }) => (state ? { name, state } : []));
  if (interfaces.length === 0) return seen.flatMap(({ findings }) => findings);
  const cell = await finding("cell", async () => {
    requireAlike(interfaces, testbed.wifi !== undefined);
    if (radios.length === 0) return testbed.wifi ? "it is joined and read back when a run starts" : "none is joined";
    requireOneCell(radios, testbed.wifi);
    const { bssid, megahertz } = radios[0]?.state ?? {};
    return `${radios.length} of ${interfaces.length} radios are in ${bssid ?? "a mesh"} at ${megahertz} MHz`;
  });
  return [...seen.flatMap(({ findings }) => findings), cell];
}

async function look(device: Reachable, { wifi }: Testbed): Promise<Seen> {
  const { name, gps } = device.spec;
  const seen: Seen = { name, findings: [] };
  const add = async (what: string, check: () => Promise<string>, required = true): Promise<void> => {
    seen.findings.push({ ...(await finding(`${name}: ${what}`, check)), required });
  };
  const has = async (test: string, value: string, detail: string, remedy: string): Promise<void> => {
    if ((await device.run(script(test, value))).exit !== 0) throw new DeviceFault(name, detail, remedy);
  };
  await add("interface", async () => {
    const found = await readInterface(device);
    if (!wifi) requireUsable(device, found);
    seen.found = found;
    return `${found.name}, ${found.wifi ? "Wi-Fi" : "wired"}, ${formatMac(found.mac)}, MTU ${found.mtu}`;
  });
  const { found } = seen;
  if (!found) return seen;
  await add("firewall", () => chooseFirewall(device));
  if (found.wifi) {
    await add("radio", async () => {
      const state = await readRadio(device);
      if (wifi && !(await checkJoin(device, wifi, found, state)))
        return `can be ${wifi.mode} on channel ${wifi.channel}`;
      seen.state = state;
      return `${state.type} at ${state.megahertz} MHz and ${state.powerDbm} dBm, with ${state.stations.size} stations`;
    });
  }
  const ethtool = async (): Promise<string> => {
    await has('command -v "$1"', "ethtool", "missing, and TCP through the mesh needs it", "install ethtool on it");
    return "found";
  };
  await add("ethtool", ethtool, false);
  if (!gps) return seen;
  await add("position", async () => {
    if (gps.kind === "fixed") return `fixed at ${gps.latitude}, ${gps.longitude}`;
    if (gps.kind === "nmea") {
      await has('[ -c "$1" ] || [ -p "$1" ]', gps.path, `${gps.path} is no serial port`, "plug the receiver in");
      return `${gps.path} is there`;
    }
    await has('ss -Hltn "sport = :$1" | grep -q .', `${gps.port}`, `nothing listens on port ${gps.port}`, "start gpsd");
    return `port ${gps.port} is open`;
  });
  return seen;
}

async function finding(name: string, check: () => Promise<string>): Promise<Finding> {
  try {
    return { name, required: true, ok: true, detail: await check() };
  } catch (error) {
    const { detail = messageOf(error), remedy = undefined } = error instanceof DeviceFault ? error : {};
    return { name, required: true, ok: false, detail, remedy };
  }
}
