import { addressOf, formatAddress, nodeOf } from "../../routing/address.ts";
import type { Address } from "../../routing/host.ts";
import * as frames from "../link/frames.ts";
import type { AirInterface } from "../wifi/air-interface.ts";

/** How a node that runs a daemon knows the others, in frames and in the kernel's routes. */
export interface Neighbours {
  readonly ownMac: frames.Mac;
  nodeAt(mac: frames.Mac): Address | undefined;
  /** The node that has this IPv4 or IPv6 address on its interface. */
  nodeWith(address: Buffer): Address | undefined;
  /** Whether a frame that came in is part of the run. */
  admits(peer: Address | undefined): boolean;
  /** dBm. */
  signalOf(frame: Buffer): number | undefined;
  sentToAll(): void;
}

/** On an emulated medium, a node's addresses follow from each other. */
export function virtualNeighbours(own: Address): Neighbours {
  return {
    ownMac: frames.virtualMac(own),
    nodeAt: frames.addressOfVirtual,
    nodeWith: (address) => (address.length === 4 ? address.readUInt32BE() : frames.addressOfVirtual(macIn(address))),
    admits: () => true,
    signalOf(frame) {
      const value = frames.hasTrailer(frame, frame.length)
        ? frames.trailerValue(frame, frame.length)
        : frames.NO_SIGNAL;
      return value === frames.NO_SIGNAL ? undefined : value / 100;
    },
    sentToAll() {},
  };
}

export function airNeighbours(own: Address, air: AirInterface): Neighbours {
  const { macs, addresses = {} } = air.config;
  const nodeAt = (mac: frames.Mac): Address | undefined =>
    macs.includes(mac) ? addressOf(macs.indexOf(mac)) : undefined;
  return {
    ownMac: macs[nodeOf(own)] as frames.Mac,
    nodeAt,
    nodeWith(address) {
      const node = addresses[textOf(address)];
      if (node !== undefined) return addressOf(node);
      return address.length === 4 ? address.readUInt32BE() : nodeAt(macIn(address));
    },
    // The interface is tapped before the firewall, and may also carry the frames of strangers.
    admits: (peer) => peer !== undefined && air.filter.admits(nodeOf(peer)),
    signalOf: (frame) => air.signals?.of(frames.senderOf(frame)),
    sentToAll: () => void air.broadcasts++,
  };
}

/** The MAC address from which an IPv6 address was made by modified EUI-64 (RFC 4291, appendix A). */
function macIn(address: Buffer): frames.Mac {
  return (address.readUIntBE(8, 3) ^ 0x020000) * 2 ** 24 + address.readUIntBE(13, 3);
}

/** As `ip` prints it. */
function textOf(address: Buffer): string {
  if (address.length === 4) return formatAddress(address.readUInt32BE());
  return new URL(`http://[${address.toString("hex").replace(/.{4}\B/g, "$&:")}]`).hostname.slice(1, -1);
}
