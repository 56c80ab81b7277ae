import type { Packet } from "../../routing/host.ts";

export type Disposal = "sent" | "delivered" | "dropped";

/** Longer than any of our protocols holds a packet while it seeks a route. */
const LONGEST_WAIT = 35;

/** Checks that a protocol sends, delivers or drops each data packet exactly once. */
export class CustodyCheck {
  /** When each copy that the protocol holds was given to it. */
  private readonly held = new Map<string, number[]>();
  /** By payload, which copies of a packet share. A packet that the protocol made itself is not here. */
  private readonly lastDisposal = new WeakMap<Uint8Array, Disposal>();

  constructor(private readonly startedAt: number) {}

  given(packet: Packet, now: number): void {
    const key = keyOf(packet);
    this.held.set(key, [...(this.held.get(key) ?? []), now]);
  }

  /** Returns what was done with the packet before, if the protocol no longer had it. */
  disposed(packet: Packet, how: Disposal): Disposal | undefined {
    const key = keyOf(packet);
    const copies = this.held.get(key);
    if (!copies) return this.lastDisposal.get(packet.payload);
    copies.shift();
    if (copies.length === 0) this.held.delete(key);
    this.lastDisposal.set(packet.payload, how);
    return undefined;
  }

  /** When the first packet was given that has been held for too long to be waiting for a route, if there is one. */
  firstForgotten(now: number): number | undefined {
    const limit = now - Math.min(LONGEST_WAIT, (now - this.startedAt) / 2);
    let first = limit;
    for (const [since = now] of this.held.values()) first = Math.min(first, since);
    return first < limit ? first : undefined;
  }
}

function keyOf({ source, destination, protocol, id, fragment }: Packet): string {
  return `${source} ${destination} ${protocol} ${id} ${fragment}`;
}
