import { existsSync } from "node:fs";
import type { LinkConfig } from "../../config.ts";
import { MTU } from "../../core/ipv4.ts";
import type { Address, Route } from "../../routing/host.ts";
import { isOnDevice } from "../../supervisor/undo.ts";
import { groupRoutes, newAddress, RTN_UNICAST, RTPROT_KERNEL } from "../link/addressing.ts";
import { virtualMac } from "../link/frames.ts";
import { indexOf, setMtu, setNetSysctl } from "../sys/interfaces.ts";
import { attribute, attributesOf, bigEndian, Flag, message, Netlink, neighbourEntry } from "../sys/netlink.ts";
import { AF_INET, AF_INET6 } from "../sys/sockets.ts";
import { prepareDevice } from "./device.ts";
import type { Neighbours } from "./neighbours.ts";
import { DAEMON_SYSCTLS } from "./sysctls.ts";

/** From linux/rtnetlink.h and its neighbours. */
const Message = { getLink: 18, deleteRoute: 25, getRoute: 26 } as const;
const RouteAttribute = { destination: 1, gateway: 5, multipath: 9, via: 18 } as const;
const IFLA_STATS64 = 23;
const ROUTE_HEADER = 12;
const LINK_HEADER = 16;
const NEXT_HOP_HEADER = 8;
const NUD_PERMANENT = 0x80;

/** The kernel's own tables on a node that runs a daemon. It is made in the node's namespace, and sets the node up. */
export class KernelTables {
  private readonly netlink = new Netlink("route");
  private readonly index: number;
  private readonly ipv6 = existsSync("/proc/sys/net/ipv6");
  private readonly pinned = new Set<Address>();
  /** A device has routes of its own, and so its own way to remove the daemon's. */
  private readonly removeRoutes: (() => void) | undefined;

  constructor(
    { interface: name, air }: LinkConfig,
    address: Address,
    private readonly neighbours: Neighbours,
  ) {
    this.index = indexOf(name);
    this.removeRoutes = isOnDevice() ? prepareDevice(name, address) : undefined;
    for (const [path, value] of Object.entries(isOnDevice() ? {} : DAEMON_SYSCTLS)) {
      if (!this.ipv6 && path.startsWith("ipv6")) continue;
      for (const each of new Set([path, path.replace("default", name)])) setNetSysctl(each, value);
    }
    if (!air) setMtu(name, MTU);
    // A /32, so that the node reaches nobody but by the daemon's routes.
    this.netlink.ask(`give ${name} its address`, newAddress(this.index, address, 32), ...groupRoutes(this.index));
  }

  /**
   * Makes a neighbour's entries permanent. The kernel allows 1,024 others for the whole machine, and drops packets
   * beyond that, but since Linux 5.0 these do not count.
   */
  pin(neighbour: Address): void {
    if (this.pinned.has(neighbour)) return;
    this.pinned.add(neighbour);
    const entry = (family: number, address: Uint8Array): Buffer =>
      neighbourEntry({ family, index: this.index, state: NUD_PERMANENT, address }, virtualMac(neighbour));
    const entries = [
      entry(AF_INET, bigEndian(neighbour, 4)),
      ...(this.ipv6 ? [entry(AF_INET6, linkLocalOf(neighbour))] : []),
    ];
    this.tolerate(() => this.netlink.ask("note a neighbour", ...entries));
  }

  /** The routes to single IPv4 addresses. The kernel knows no distances, so `hops` is 1 to a neighbour and else 0. */
  *routes(): Iterable<Route> {
    for (const route of this.dump(AF_INET)) {
      if (route[1] !== 32 || route[7] !== RTN_UNICAST) continue;
      const attributes = attributesOf(route, ROUTE_HEADER);
      const destination = attributes.get(RouteAttribute.destination)?.readUInt32BE() ?? 0;
      const paths = attributes.get(RouteAttribute.multipath);
      const nextHops = (paths ? pathsOf(paths) : [attributes]).map((path) => this.gatewayOf(path) ?? destination);
      yield { destination, nextHops, hops: nextHops.includes(destination) ? 1 : 0 };
    }
  }

  /** Whether the kernel would send a packet for this address somewhere. */
  reaches(destination: Address): boolean {
    const fixed = Buffer.alloc(ROUTE_HEADER);
    fixed.set([AF_INET, 32]);
    const to = attribute(RouteAttribute.destination, bigEndian(destination, 4));
    try {
      return this.netlink.ask("look up a route", message(Message.getRoute, 0, fixed, to))[0]?.[7] === RTN_UNICAST;
    } catch {
      return false;
    }
  }

  /** Forgets every route that a program added, as a reboot would. */
  flushRoutes(): void {
    if (this.removeRoutes) {
      this.removeRoutes();
      return;
    }
    for (const route of [...this.dump(AF_INET), ...(this.ipv6 ? this.dump(AF_INET6) : [])]) {
      if (route[5] === RTPROT_KERNEL) continue;
      this.tolerate(() => this.netlink.ask("delete a route", message(Message.deleteRoute, 0, route)));
    }
  }

  /** Frames and their bytes that the interface has sent. */
  sent(): { frames: number; bytes: number } {
    const fixed = Buffer.alloc(LINK_HEADER);
    fixed.writeInt32LE(this.index, 4);
    const [link] = this.netlink.ask("read an interface's counters", message(Message.getLink, 0, fixed));
    const counters = attributesOf(link as Buffer, LINK_HEADER).get(IFLA_STATS64) as Buffer;
    return { frames: Number(counters.readBigUInt64LE(8)), bytes: Number(counters.readBigUInt64LE(24)) };
  }

  /** The node that is a path's next hop, be it named by an IPv4 address or by its link-local one (RFC 9229). */
  private gatewayOf(path: Map<number, Buffer>): Address | undefined {
    const gateway = path.get(RouteAttribute.via)?.subarray(2) ?? path.get(RouteAttribute.gateway);
    return gateway && (this.neighbours.nodeWith(gateway) ?? 0);
  }

  private dump(family: number): Buffer[] {
    const fixed = Buffer.alloc(ROUTE_HEADER);
    fixed.writeUInt8(family);
    return this.netlink.ask("read the routes", message(Message.getRoute, Flag.dump, fixed));
  }

  /** The tables are the daemon's too: it may have removed a route already, or turned IPv6 off. */
  private tolerate(change: () => void): void {
    try {
      change();
    } catch (error) {
      if (!["ESRCH", "ENOENT", "EINVAL"].includes((error as { code: string }).code)) throw error;
    }
  }
}

/** The modified EUI-64 address (RFC 4291, appendix A) of a virtual node's MAC. */
function linkLocalOf(node: Address): Buffer {
  const address = Buffer.from("fe80000000000000000000fffe000000", "hex");
  address.writeUInt8(node >>> 24, 10);
  address.writeUIntBE(node & 0xffffff, 13, 3);
  return address;
}

/** The attributes of each `struct rtnexthop`. */
function pathsOf(paths: Buffer): Map<number, Buffer>[] {
  if (paths.length < NEXT_HOP_HEADER) return [];
  const length = paths.readUInt16LE();
  return [attributesOf(paths.subarray(0, length), NEXT_HOP_HEADER), ...pathsOf(paths.subarray(length))];
}
