import { MESH_BROADCAST, MESH_PREFIX, MESH_PREFIX_LENGTH } from "../../routing/address.ts";
import { type Address, BROADCAST, type Prefix } from "../../routing/host.ts";
import { attribute, bigEndian, Flag, message } from "../sys/netlink.ts";
import { AF_INET } from "../sys/sockets.ts";

/** The netlink messages that put a node's interface into the mesh. Numbers are from linux/rtnetlink.h. */

const Message = { newAddress: 20, newRoute: 24, deleteRoute: 25 } as const;
const AddressAttribute = { local: 2, broadcast: 4 } as const;
const RouteAttribute = { destination: 1, interface: 4, priority: 6, source: 7, metrics: 8 } as const;
const Table = { default: 253, main: 254 } as const;
const RTAX_MTU = 2;
const RT_SCOPE_LINK = 253;
export const RTPROT_KERNEL = 2;
export const RTN_UNICAST = 1;
const MULTICAST_PREFIX: Address = 0xe0000000;

export function newAddress(index: number, address: Address, prefixLength: number): Buffer {
  const fixed = Buffer.from([AF_INET, prefixLength, 0, 0, ...word(index)]);
  const local = attribute(AddressAttribute.local, bigEndian(address, 4));
  const everyone = attribute(AddressAttribute.broadcast, bigEndian(MESH_BROADCAST, 4));
  return message(Message.newAddress, Flag.create, fixed, local, everyone);
}

/**
 * Lets programs broadcast and multicast without naming an interface. These routes are in the table that Linux asks
 * last, so a route that a program adds comes first, and so does a device's own default route.
 */
export function groupRoutes(index: number): Buffer[] {
  const lowPriority = attribute(RouteAttribute.priority, word(1024 + index));
  return [
    newRoute(Table.default, MULTICAST_PREFIX, 4, index, lowPriority),
    newRoute(Table.default, BROADCAST, 32, index, lowPriority),
  ];
}

/** Adds or removes the route to a prefix behind a gateway. Like `groupRoutes`, it overrides no route of the host's. */
export function gatewayRoute(index: number, { address, length }: Prefix, present: boolean): Buffer {
  const parts = routeParts(
    Table.default,
    address,
    length,
    index,
    attribute(RouteAttribute.priority, word(1024 + index)),
  );
  return present
    ? message(Message.newRoute, Flag.create | Flag.replace, ...parts)
    : message(Message.deleteRoute, 0, ...parts);
}

/** Replaces the route to the mesh with one that keeps applications' packets below the interface's MTU. */
export function narrowMeshRoute(index: number, address: Address, mtu: number): Buffer {
  const source = attribute(RouteAttribute.source, bigEndian(address, 4));
  const metrics = attribute(RouteAttribute.metrics, attribute(RTAX_MTU, word(mtu)));
  return newRoute(Table.main, MESH_PREFIX, MESH_PREFIX_LENGTH, index, source, metrics);
}

function newRoute(table: number, prefix: Address, length: number, index: number, ...more: Buffer[]): Buffer {
  return message(Message.newRoute, Flag.create | Flag.replace, ...routeParts(table, prefix, length, index, ...more));
}

function routeParts(table: number, prefix: Address, length: number, index: number, ...more: Buffer[]): Buffer[] {
  const fixed = Buffer.from([AF_INET, length, 0, 0, table, RTPROT_KERNEL, RT_SCOPE_LINK, RTN_UNICAST, ...word(0)]);
  const destination = attribute(RouteAttribute.destination, bigEndian(prefix, 4));
  const device = attribute(RouteAttribute.interface, word(index));
  return [fixed, destination, device, ...more];
}

function word(value: number): Uint8Array {
  return new Uint8Array(Uint32Array.of(value).buffer);
}
