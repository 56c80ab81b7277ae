import { u16At } from "../bytes.ts";
import type { Address, Host, Packet } from "../host.ts";
import { AddressMap } from "./address-map.ts";
import type { Constants } from "./parameters.ts";

const UDP = 17;
/** RFC 863. A scenario's UDP flows go to this port. */
const DISCARD_PORT = 9;

/** Sections 6.3 and 6.5: tells whether a packet's destination is likely to need a route back to this node. */
export class TwoWayTraffic {
  /** When each node last sent data to this one. */
  private readonly senders: AddressMap<number>;

  constructor(
    private readonly host: Host,
    { tableSize, deletePeriod }: Constants,
  ) {
    this.senders = new AddressMap(host, tableSize, deletePeriod, (at, now) => at + deletePeriod <= now);
  }

  received(source: Address): void {
    this.senders.set(source, this.host.now());
  }

  /** Any packet of this node's may be answered, except one for the discard port of a node that sends nothing here. */
  includes({ source, destination, protocol, payload }: Packet): boolean {
    if (source !== this.host.address) return false;
    const isDiscarded = protocol === UDP && u16At(payload, 2) === DISCARD_PORT;
    return !isDiscarded || this.senders.get(destination) !== undefined;
  }
}
