import type { GpsSource } from "../../../../agent/linux/wifi/air-config.ts";
import type { PositionProbe } from "../../../../agent/linux/wifi/gps.ts";
import { formatMac } from "../../../../agent/linux/wifi/mask-rules.ts";
import { messageOf } from "../../../base/errors.ts";
import { listOf } from "../../../base/suggest.ts";
import { onEach, outputOf, type Post, script } from "../../devices/device.ts";
import type { Testbed } from "../../devices/testbed-file.ts";
import type { Finding } from "../../finding.ts";
import { checkJoin, requireOneCell } from "./cell.ts";
import { readDriver } from "./driver.ts";
import {
  chooseFirewall,
  DeviceFault,
  type Interface,
  type Reachable,
  readInterface,
  requireUsable,
} from "./interface.ts";
import { type RadioState, readRadio } from "./iw.ts";
import { BRING_TOGETHER, checkRadioKeys, requireAlike, topologyOf } from "./medium.ts";
import { prepareRadios } from "./radios.ts";

type Examined = Reachable & Pick<Post, "agent">;

interface Seen {
  readonly name: string;
  readonly findings: Finding[];
  found?: Interface;
  /** Only of a radio that is in the cell now. */
  state?: RadioState;
}

/** What `doctor` says of the devices' interfaces, radios and receivers. It changes nothing, so it joins no cell. */
export async function radioFindings(testbed: Testbed, devices: readonly Examined[]): Promise<Finding[]> {
  checkRadioKeys(testbed);
  const named = devices.filter(({ spec }) => spec.interface !== undefined);
  const seen = await Promise.all(named.map((device) => look(device, testbed)));
  const interfaces = seen.flatMap(({ name, found }) => (found ? { name, found } : []));
  const radios = seen.flatMap(({ name, state }) => (state ? { name, state } : []));
  if (interfaces.length === 0) return seen.flatMap(({ findings }) => findings);
  const cell = await finding("cell", async () => {
    requireAlike(interfaces, testbed.wifi !== undefined);
    if (radios.length === 0)
      return testbed.wifi ? "the interfaces are radios, each with its own address" : "none is joined";
    requireOneCell(radios);
    const { bssid, megahertz } = radios[0]?.state ?? {};
    return `${radios.length} of ${interfaces.length} radios are in ${bssid ?? "a mesh"} at ${megahertz} MHz`;
  });
  return [...seen.flatMap(({ findings }) => findings), cell];
}

/** Prepares the radios as a run would, so that what passes here also runs. The caller restores them. */
export async function cellTrialFindings(testbed: Testbed, posts: readonly Post[]): Promise<Finding[]> {
  const name = "cell trial";
  const lacks: Finding[] = [];
  const trial = await finding(
    name,
    async () => {
      const members = await onEach(posts, async (post) => ({ post, found: await readInterface(post) }));
      const places = topologyOf(testbed) === "scenario" ? [...posts.keys()] : [];
      const pairs = places.flatMap((a) => places.flatMap((b) => (a === b ? [] : [[a, b] as const])));
      const { warnings, unheard } = await prepareRadios(members, testbed.wifi, pairs);
      lacks.push(...warnings.map((detail) => ({ name, required: false, ok: false, detail })));
      const detail = `${listOf(unheard)}, so a scenario that links them is refused`;
      if (unheard.length > 0) lacks.push({ name, required: false, ok: false, detail, remedy: BRING_TOGETHER });
      return `${listOf(posts.map(({ spec }) => spec.name))} formed one cell`;
    },
    true,
  );
  return [trial, ...lacks];
}

async function look(device: Examined, { wifi, topology }: Testbed): Promise<Seen> {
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
  await add("firewall", () => chooseFirewall(device, device.agent ? "agent" : "kernel"));
  if (found.wifi) {
    await add("radio", async () => {
      const state = await readRadio(device);
      const driver = await readDriver(device, state);
      if (wifi && !(await checkJoin(device, wifi, found, state, driver)))
        return `${driver.name || "its driver"} can be ${wifi.mode} on channel ${wifi.channel}`;
      seen.state = state;
      return `${state.type} at ${state.megahertz} MHz and ${state.powerDbm} dBm, with ${state.stations.size} stations`;
    });
  }
  const ethtool = async (): Promise<string> => {
    await has('command -v "$1"', "ethtool", "missing, and TCP through the mesh needs it", "install ethtool on it");
    return "found";
  };
  if (device.agent) await add("ethtool", ethtool, false);
  if (gps) seen.findings.push({ name: `${name}: position`, ...(await position(device, gps)) });
  else if (topology === "gps")
    await add("position", () => Promise.reject(new DeviceFault(name, "topology: gps needs one", "give it a gps:")));
  return seen;
}

/** A run goes on without a fix, which a receiver indoors may never get. It is a missing receiver that is a mistake. */
async function position(device: Examined, gps: GpsSource): Promise<Omit<Finding, "name">> {
  if (gps.kind === "fixed") return { required: true, ok: true, detail: `fixed at ${gps.latitude}, ${gps.longitude}` };
  const command = [...(device.agent ?? []), "--probe-position", JSON.stringify(gps)];
  const output = await outputOf(device, command, { doing: "read its position", timeout: 120 });
  const { fix, present, error } = JSON.parse(output) as PositionProbe;
  const failed = (detail: string, remedy: string) => ({ required: !present, ok: false, detail, remedy });
  if (fix)
    return { required: true, ok: true, detail: `a fix at ${fix.latitude.toFixed(5)}, ${fix.longitude.toFixed(5)}` };
  if (present) return failed("the receiver has no fix yet", "give it a view of the sky before the run");
  if (gps.kind === "gpsd" && error) return failed(`nothing listens on port ${gps.port}`, "start gpsd");
  if (gps.kind === "gpsd")
    return failed("gpsd runs, but no receiver reports to it", "plug the receiver in, and name it in /etc/default/gpsd");
  if (error)
    return failed(error.includes(gps.path) ? error : `${gps.path} cannot be read (${error})`, "plug the receiver in");
  return failed(`${gps.path} sends no NMEA`, "check the receiver, and set the port's speed with stty");
}

/** The detail of a finding that `isShared` by several devices names the one at fault. */
async function finding(name: string, check: () => Promise<string>, isShared = false): Promise<Finding> {
  try {
    return { name, required: true, ok: true, detail: await check() };
  } catch (error) {
    const { detail = messageOf(error), remedy = undefined } = error instanceof DeviceFault && !isShared ? error : {};
    return { name, required: true, ok: false, detail, remedy };
  }
}
