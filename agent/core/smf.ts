import { isLinkLocalGroup } from "../routing/address.ts";
import type { Host, Packet } from "../routing/host.ts";
import { isFragment, withTtl } from "./ipv4.ts";

/** Seconds for which a packet is remembered, which must outlast its crossing of the mesh. */
const HISTORY = 30;
/** Packets remembered at most. Beyond it the oldest are forgotten early. */
const MOST_REMEMBERED = 2 ** 16;
/** Neighbours hear a packet at the same instant, so each waits up to this long before relaying it (RFC 5148). */
const MAX_JITTER = 0.01;

interface Seen {
  readonly at: number;
  /** The greatest TTL that it came with. */
  ttl: number;
}

/**
 * Simplified Multicast Forwarding (RFC 6621) with classical flooding: each node relays each multicast packet once.
 * Duplicates are detected by a hash (section 6.2.2), so packets are not changed on the way, but for their TTL.
 */
export class Smf {
  /** Oldest first. */
  private readonly history = new Map<number, Seen>();
  private lastRelay = 0;

  constructor(
    private readonly host: Pick<Host, "address" | "now" | "after">,
    private readonly random: () => number,
    private readonly relay: (packet: Packet) => void,
  ) {}

  /**
   * A packet that starts here. Linux gives every packet of some sockets the identification 0, so an application that
   * repeats a message would be taken for a duplicate. Such a packet gets another identification (section 6.2.2).
   */
  originate(original: Packet): Packet {
    if (isLinkLocalGroup(original.destination) || isFragment(original)) return original;
    this.forgetOld();
    let packet = original;
    while (this.history.has(hashOf(packet))) packet = { ...original, id: Math.floor(this.random() * 2 ** 16) };
    this.history.set(hashOf(packet), { at: this.host.now(), ttl: packet.ttl });
    return packet;
  }

  /** Relays a packet for a group that is not link-local (section 5), and tells whether it is new to this node. */
  receive(packet: Packet): boolean {
    if (packet.source === this.host.address) return false;
    this.forgetOld();
    const hash = hashOf(packet);
    const seen = this.history.get(hash);
    // A copy with a greater TTL reaches further than the first did, so it is relayed too.
    if (packet.ttl > Math.max(1, seen?.ttl ?? 0)) this.relayLater(withTtl(packet, packet.ttl - 1));
    if (seen) seen.ttl = Math.max(seen.ttl, packet.ttl);
    else this.history.set(hash, { at: this.host.now(), ttl: packet.ttl });
    return !seen;
  }

  /** Packets keep their order. */
  private relayLater(packet: Packet): void {
    const now = this.host.now();
    // The nanosecond keeps rounding from swapping two packets that are due at one instant.
    this.lastRelay = Math.max(this.lastRelay + 1e-9, now + MAX_JITTER * this.random());
    this.host.after(this.lastRelay - now, () => this.relay(packet));
  }

  private forgetOld(): void {
    const { history } = this;
    for (const [hash, { at }] of history) {
      if (history.size < MOST_REMEMBERED && this.host.now() - at < HISTORY) break;
      history.delete(hash);
    }
  }
}

/** 53 bits, from two multiplicative hashes of all that no relay changes. */
function hashOf({ source, destination, protocol, id, fragment, payload }: Packet): number {
  let low = 0x811c9dc5;
  let high = 0x2545f491;
  const add = (value: number): void => {
    low = Math.imul(low ^ value, 0x9e3779b1);
    low ^= low >>> 15;
    high = Math.imul(high ^ value, 0x85ebca6b);
    high ^= high >>> 13;
  };
  for (const field of [source, destination, protocol, id, fragment]) add(field);
  for (const byte of payload) add(byte);
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}
