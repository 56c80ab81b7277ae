import { SocketAddress } from "node:net";
import { attribute, attributesOf, Flag, message, Netlink } from "../sys/netlink.ts";
import { whenChanged } from "./changes.ts";

/** From linux/rtnetlink.h and linux/if_addr.h. */
const Message = { getLink: 18, getAddress: 22 } as const;
const AddressAttribute = { address: 1, local: 2 } as const;
const [LINK_HEADER, ADDRESS_HEADER] = [16, 8];
const IFLA_IFNAME = 3;
const IFA_F_TENTATIVE = 0x40;
const RT_SCOPE_UNIVERSE = 0;

/**
 * Calls back with each new address that a daemon gives its interface, which need not exist yet. It looks whenever
 * the addresses change. Of several global addresses it takes the first, and IPv4 comes before IPv6.
 */
export function followAddress(name: string, found: (address: string) => void): { look(): void; stop(): void } {
  const netlink = new Netlink("route");
  let known: string | undefined;
  const look = (): void => {
    const address = addressOn(netlink, name);
    if (address === undefined || address === known) return;
    known = address;
    found(address);
  };
  return { look, stop: whenChanged("addresses", look) };
}

function addressOn(netlink: Netlink, name: string): string | undefined {
  const index = indexOf(netlink, name);
  const usable = netlink
    .ask("read the addresses", message(Message.getAddress, Flag.dump, Buffer.alloc(ADDRESS_HEADER)))
    .filter((entry) => entry.readInt32LE(4) === index && entry[3] === RT_SCOPE_UNIVERSE)
    .find((entry) => !(entry.readUInt8(2) & IFA_F_TENTATIVE));
  const attributes = usable && attributesOf(usable, ADDRESS_HEADER);
  const bytes = attributes?.get(AddressAttribute.local) ?? attributes?.get(AddressAttribute.address);
  if (!bytes || bytes.length === 4) return bytes?.join(".");
  return new SocketAddress({ family: "ipv6", address: bytes.toString("hex").replace(/.{4}\B/g, "$&:") }).address;
}

function indexOf(netlink: Netlink, name: string): number | undefined {
  const request = message(Message.getLink, 0, Buffer.alloc(LINK_HEADER), attribute(IFLA_IFNAME, name));
  try {
    return netlink.ask(`find the interface ${name}`, request)[0]?.readInt32LE(4);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENODEV") return undefined;
    throw error;
  }
}
