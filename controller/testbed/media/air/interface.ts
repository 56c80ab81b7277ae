import type { Mac } from "../../../../agent/linux/link/frames.ts";
import type { Firewall } from "../../../../agent/linux/wifi/air-config.ts";
import { type Forwarder, maskRules, parseMac } from "../../../../agent/linux/wifi/mask-rules.ts";
import { formatAddress, isInMesh, MESH_PREFIX, MESH_PREFIX_LENGTH } from "../../../../agent/routing/address.ts";
import { HostError } from "../../../base/errors.ts";
import { type Device, outputOf, type Post, script } from "../../devices/device.ts";
import { isRelay } from "../../devices/testbed-schema.ts";

export type Reachable = Pick<Device, "spec" | "run">;

/** A device's mesh interface, as it is now. */
export interface Interface {
  readonly name: string;
  readonly mac: Mac;
  readonly mtu: number;
  readonly up: boolean;
  readonly carrier: boolean;
  /** The bridge or bond that it belongs to. */
  readonly master: string | undefined;
  readonly wifi: boolean;
  /** Its IPv4 and IPv6 addresses. */
  readonly addresses: readonly string[];
}

const NOT_FOUND = 127;
const FIREWALLS: readonly Firewall[] = ["nftables", "iptables", "iptables-legacy"];

/** A fault of a device, in two parts because `doctor` shows them apart. */
export class DeviceFault extends HostError {
  constructor(
    devices: string,
    readonly detail: string,
    readonly remedy: string,
  ) {
    super(`${devices}: ${detail}; ${remedy}`);
  }
}

export function interfaceNameOf({ spec }: Reachable): string {
  if (spec.interface === undefined) throw new DeviceFault(spec.name, "it has no interface", "name one in the testbed");
  return spec.interface;
}

export async function readInterface(device: Reachable): Promise<Interface> {
  const name = interfaceNameOf(device);
  const fault = (detail: string, remedy: string): DeviceFault => new DeviceFault(device.spec.name, detail, remedy);
  // In a network namespace, /sys may be another's. Only iw can be trusted to deny that an interface is a radio.
  const text = `ip -o link show || exit; ip -o address show
    if command -v iw >/dev/null; then iw dev "$1" info; else ls "/sys/class/net/$1/phy80211"; fi >/dev/null 2>&1 && echo radio; :`;
  const { exit, stdout, stderr } = await device.run(script(text, name));
  if (exit !== 0) throw fault(exit === NOT_FOUND ? "ip is missing" : stderr.trim(), "install iproute2 on it");
  const links = [...stdout.matchAll(/^\d+: ([^\s:@]+)\S*: <(.*?)>(.*)$/gm)];
  const [, , flags = "", rest = ""] = links.find((link) => link[1] === name) ?? [];
  if (!rest) throw fault(`it has no interface ${name}`, `name one of ${links.map((link) => link[1]).join(", ")}`);
  const mac = /link\/ether (\S+)/.exec(rest)?.[1];
  if (!mac) throw fault(`${name} does not carry Ethernet frames`, "name a Wi-Fi or Ethernet interface");
  for (const [, holder, address = ""] of stdout.matchAll(/^\d+: (\S+)\s+inet ([\d.]+)/gm)) {
    if (!isInMesh(address.split(".").reduce((bits, byte) => bits * 256 + Number(byte), 0))) continue;
    // A router's own routing may need its node's address to be there from boot.
    if (holder === name && isRelay(device.spec)) continue;
    const mesh = `${formatAddress(MESH_PREFIX)}/${MESH_PREFIX_LENGTH}`;
    throw fault(`${holder} has the address ${address}, in the mesh's ${mesh}`, "end the run that has it, or change it");
  }
  return {
    name,
    mac: parseMac(mac),
    mtu: Number(/ mtu (\d+)/.exec(rest)?.[1]),
    up: flags.split(",").includes("UP"),
    carrier: flags.split(",").includes("LOWER_UP"),
    master: / master (\S+)/.exec(rest)?.[1],
    wifi: /^radio$/m.test(stdout),
    addresses: [...stdout.matchAll(/^\d+: (\S+)\s+inet6? ([\da-f.:]+)/gm)].flatMap(([, holder, address = ""]) =>
      holder === name ? address : [],
    ),
  };
}

/** For an interface that is used as it is. */
export function requireUsable({ spec }: Reachable, { name, up, carrier, master, wifi }: Interface): void {
  const fault = (detail: string, remedy: string): DeviceFault =>
    new DeviceFault(spec.name, `${name} ${detail}`, remedy);
  if (master) throw fault(`is a port of ${master}, which takes its frames`, `name ${master} instead`);
  if (up && carrier) return;
  if (wifi) throw fault("is in no cell", "join one, or give the testbed file a wifi: block");
  throw up ? fault("has no carrier", "plug it in") : fault("is down", `run ip link set ${name} up`);
}

/** The device's own choice, or the first whose rules its kernel would take. Nothing is changed. */
export async function chooseFirewall(device: Reachable, forwarder: Forwarder): Promise<Firewall> {
  const refusals: string[] = [];
  for (const firewall of device.spec.firewall ? [device.spec.firewall] : FIREWALLS) {
    const rules = maskRules(firewall, "meshbed_test", interfaceNameOf(device), forwarder);
    const { exit, stderr } = await device.run(script('"$@"', ...rules.tester), { input: rules.create });
    if (exit === 0) return firewall;
    refusals.push(`${firewall}: ${exit === NOT_FOUND ? "not found" : stderr.trim().split("\n")[0]}`);
  }
  throw new DeviceFault(
    device.spec.name,
    `no firewall takes a mask (${refusals.join("; ")})`,
    "install nftables on it",
  );
}

/**
 * Stops the interface from joining TCP segments into packets too large to forward. Says whether it could: it takes
 * ethtool, since the device must be able to put the setting back without the agent.
 */
export async function stopMerging(post: Post): Promise<boolean> {
  const name = interfaceNameOf(post);
  const { exit, stdout } = await post.run(script('ethtool -k "$1"', name));
  if (exit !== 0) return false;
  for (const [feature, shown] of Object.entries({ gro: "generic-receive-offload", lro: "large-receive-offload" })) {
    if (!stdout.split("\n").includes(`${shown}: on`)) continue;
    await post.undoLater(["ethtool", "-K", name, feature, "on"]);
    await outputOf(post, ["ethtool", "-K", name, feature, "off"]);
  }
  return true;
}

/** Whether any of the device's TCP connections, as that of its login is, leaves by the mesh interface. */
export async function carriesConnections(device: Reachable): Promise<boolean> {
  // A router may lack ss, but its login is root's, and so still has SSH_CONNECTION.
  const text = `ss -Htn state established | while read -r _ _ _ peer _; do
      peer=\${peer%:*}; peer=\${peer#[[]}; peer=\${peer%%[]%]*}; ip -o route get "\${peer#::ffff:}"; done
    ip -o route get "\${SSH_CONNECTION%% *}"; :`;
  const routes = await outputOf(device, script(text), { doing: "list its connections" });
  return routes.includes(` dev ${interfaceNameOf(device)} `);
}
