import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { VIRTUAL_INTERFACE, VIRTUAL_MTU, virtualMac } from "../../../../agent/linux/link/frames.ts";
import { bringUp, setMac, withSocket } from "../../../../agent/linux/sys/interfaces.ts";
import { addressOfBytes, check, libc } from "../../../../agent/linux/sys/libc.ts";
import { Netlink, neighbourEntry } from "../../../../agent/linux/sys/netlink.ts";
import { longs } from "../../../../agent/linux/sys/sockets.ts";
import { addressOf } from "../../../../agent/routing/address.ts";
import type { Namespaces } from "../../fabric/namespaces.ts";
import { runTool } from "./programs.ts";

export const BRIDGE = "medium";
/** Linux numbers a bridge's ports in ten bits, from 1. */
const MOST_PORTS = 1023;
const AF_BRIDGE = 7;
const NUD_NOARP = 0x40;
const NTF_MASTER = 0x4;

export const portOf = (node: number): string => `port${node}`;
/** Unlike that of the port's peer, which also makes the kernel act on a new carrier at once and not within a second. */
export const portIndexOf = (node: number): number => 1000 + node;

/** Joins each node to a bridge in this process's namespace, by a veth pair whose far end is the node's interface. */
export async function createBridge(namespaces: Namespaces): Promise<void> {
  const { nodes } = namespaces;
  if (nodes.length > MOST_PORTS)
    throw new Error(`a Linux bridge joins at most ${MOST_PORTS} nodes, not ${nodes.length}; use --medium radio`);
  const peer = (node: number): string => `${VIRTUAL_INTERFACE} mtu ${VIRTUAL_MTU} netns ${namespaces.pathOf(node)}`;
  await ip([
    // Snooping would keep multicast from neighbours that have not announced themselves to the bridge.
    `link add ${BRIDGE} type bridge mcast_snooping 0`,
    `link set ${BRIDGE} addrgenmode none`,
    ...nodes.flatMap((node) => [
      `link add ${portOf(node)} index ${portIndexOf(node)} mtu ${VIRTUAL_MTU} type veth peer name ${peer(node)}`,
      `link set ${portOf(node)} addrgenmode none master ${BRIDGE}`,
      // A frame for one node must not take up the links to others.
      `link set ${portOf(node)} type bridge_slave flood off`,
    ]),
  ]).catch((error: Error) => {
    throw new Error(`the kernel medium needs a bridge and veth pairs (sudo modprobe -a bridge veth): ${error.message}`);
  });
  const netlink = new Netlink("route");
  for (const node of nodes) {
    const mac = virtualMac(addressOf(node));
    const entry = { family: AF_BRIDGE, index: portIndexOf(node), state: NUD_NOARP, flags: NTF_MASTER };
    netlink.ask("tell the bridge where a node is", neighbourEntry(entry, mac));
    namespaces.within(node, () => {
      setMac(VIRTUAL_INTERFACE, mac);
      turnOffloadsOff(VIRTUAL_INTERFACE);
      bringUp(VIRTUAL_INTERFACE);
    });
  }
}

/**
 * Resolves once every port forwards. A frame counts against its sender's socket for as long as it exists, so frames in
 * a link's queue would block the sender's other links. With `queues` the bridge is promiscuous, and so forwards copies.
 */
export async function openBridge(nodes: readonly number[], { queues }: { queues: boolean }): Promise<void> {
  await ip([`link set ${BRIDGE} up promisc ${queues ? "on" : "off"}`, ...nodes.map((n) => `link set ${portOf(n)} up`)]);
  for (let tries = 0; tries < 200; tries++) {
    const ports = await runTool("ip", ["-details", "link", "show", "master", BRIDGE]);
    if (ports.match(/state forwarding/g)?.length === nodes.length) return;
    await sleep(50);
  }
  throw new Error("the bridge's ports did not come up");
}

/** For a bridge that was opened without `queues`, and is about to have some. */
export async function expectQueues(): Promise<void> {
  await ip([`link set ${BRIDGE} promisc on`]);
}

/** Frames that the ports dropped because the kernel's own backlog was full. Filters and links' queues are not in it. */
export function portDrops(): number {
  const rows = readFileSync("/proc/thread-self/net/dev", "utf8").split("\n");
  const ports = rows.filter((row) => /^ *port\d+:/.test(row)).map((row) => row.split(":")[1]?.trim().split(/ +/) ?? []);
  return ports.reduce((sum, columns) => sum + Number(columns[3]) + Number(columns[11]), 0);
}

function ip(lines: readonly string[]): Promise<string> {
  return runTool("ip", ["-batch", "-"], lines);
}

const SIOCETHTOOL = 0x8946;
/** ETHTOOL_STXCSUM, ETHTOOL_STSO and ETHTOOL_SGSO. */
const OFFLOADS = [0x17, 0x1f, 0x24];

/** Otherwise veth passes on unfinished checksums and segments of 64 kB, which no agent, filter or rate can handle. */
function turnOffloadsOff(name: string): void {
  // `struct ifreq` points to a `struct ethtool_value`, which lies after it here.
  const request = Buffer.alloc(48);
  request.write(name);
  request.set(longs(addressOfBytes(request) + 40n), 16);
  withSocket((socket) => {
    for (const offload of OFFLOADS) {
      request.writeUInt32LE(offload, 40);
      check(libc.ioctl(socket, SIOCETHTOOL, request), `turn off the offloads of ${name}`);
    }
  });
}
