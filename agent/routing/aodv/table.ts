import { type Address, type Arrival, BROADCAST, type Host, type Route } from "../host.ts";
import { isNewer, nextSequence } from "../sequence.ts";
import { AddressMap } from "./address-map.ts";
import type { Constants } from "./parameters.ts";

/**
 * A route table entry (section 2). Loop freedom rests on this: along a valid route the sequence number never falls,
 * and where it stays the same the hop count does. So a number that may have been advertised is raised whenever its
 * route ends, and an entry is kept until no neighbour can still have a route through it.
 */
export class RouteEntry {
  valid = false;
  nextHop: Address;
  hops = 0;
  /** The newest number known for the destination, which may be one that a break has raised. */
  sequence: number | undefined = undefined;
  /** Whether `sequence` belongs to a present route. Only then may it be advertised, and must a break raise it. */
  confirmed = false;
  /** When a valid route expires, or an invalid one is deleted. */
  lifetime = 0;
  /** Who must hear of a break. An RERR is unicast to one precursor and broadcast to more, so BROADCAST is "several". */
  precursor: Address | undefined = undefined;
  /** Until when a broken route may be repaired locally (6.12). */
  repairableUntil = 0;
  /**
   * Whether the route ended although no link that was known to work broke, so that nobody upstream was told. A relay
   * that still gets data for it searches, where it would otherwise drop.
   */
  lapsed = false;
  /** A route learnt from a broadcast may start with a one-way link. It is on trial until it has carried data a while. */
  trialUntil = 0;
  /** On a reverse route: the destination for which a reply has gone back since the originator last asked. */
  answered: Address | undefined = undefined;

  constructor(readonly destination: Address) {
    this.nextHop = destination;
  }

  addPrecursor(neighbour: Address): void {
    this.precursor = joinPrecursors(this.precursor, neighbour);
  }

  keepUntil(time: number): void {
    if (time > this.lifetime) this.lifetime = time;
  }
}

export function joinPrecursors(known: Address | undefined, added: Address): Address {
  return known === undefined || known === added ? added : BROADCAST;
}

type Sender = Pick<Arrival, "from" | "broadcast">;

/** Routes expire when they are next looked at, so that none needs a timer. */
export class RouteTable {
  private readonly entries: AddressMap<RouteEntry>;
  private readonly deletePeriod: number;

  constructor(
    private readonly host: Host,
    { tableSize, deletePeriod }: Constants,
    private readonly found: (route: RouteEntry) => void,
  ) {
    this.deletePeriod = deletePeriod;
    this.entries = new AddressMap(host, tableSize, deletePeriod, (entry, now) => !this.age(entry, now));
  }

  /** The entry for a destination, valid or not. */
  entry(destination: Address): RouteEntry | undefined {
    const entry = this.entries.get(destination);
    return entry && this.age(entry, this.host.now()) ? entry : undefined;
  }

  /** The route that packets for a destination can take now. */
  active(destination: Address): RouteEntry | undefined {
    const entry = this.entry(destination);
    return entry?.valid ? entry : undefined;
  }

  /** Section 6.2: takes a route that is fresher, or as fresh and shorter. Says whether it did. */
  offer(destination: Address, via: Sender, hops: number, sequence: number, lifetime: number): boolean {
    const entry = this.entry(destination) ?? this.create(destination);
    if (!entry) return false;
    const until = this.host.now() + Math.min(lifetime, this.deletePeriod);
    if (entry.sequence !== undefined && !isNewer(sequence, entry.sequence)) {
      if (sequence !== entry.sequence) return false;
      if (entry.valid && entry.confirmed && hops >= entry.hops) {
        if (via.from === entry.nextHop) entry.keepUntil(until);
        return false;
      }
    }
    entry.sequence = sequence;
    entry.confirmed = true;
    this.point(entry, via, hops, until);
    return true;
  }

  /**
   * Sections 6.5 and 6.7: the sender of a message is one hop away, which says nothing of its sequence number. A
   * broadcast does not show that it hears this node, so it replaces no working route.
   */
  offerNeighbour(sender: Sender, lifetime: number): void {
    const neighbour = sender.from;
    const entry = this.entry(neighbour) ?? this.create(neighbour);
    const until = this.host.now() + Math.min(lifetime, this.deletePeriod);
    if (entry?.valid && entry.nextHop === neighbour) entry.keepUntil(until);
    else if (entry && !(entry.valid && sender.broadcast)) this.point(entry, sender, 1, until);
  }

  /** Takes a route that has no sequence number. It is never advertised, and any that is fresh enough replaces it. */
  adopt(destination: Address, nextHop: Address, hops: number, lifetime: number): void {
    const entry = this.entry(destination) ?? this.create(destination);
    if (!entry) return;
    this.invalidate(entry);
    this.point(entry, { from: nextHop, broadcast: false }, hops, this.host.now() + lifetime);
  }

  /** Records a number that was advertised for a route outside this table, so that the end of that route raises it. */
  vouch(destination: Address, sequence: number): void {
    const entry = this.entry(destination) ?? this.create(destination);
    if (!entry || (entry.sequence !== undefined && isNewer(entry.sequence, sequence))) return;
    if (entry.sequence !== sequence) entry.valid = false;
    this.retain(entry);
    entry.sequence = sequence;
    entry.confirmed = true;
  }

  /** Section 6.11. `reported` is the number in an RERR, which never lowers ours. */
  invalidate(entry: RouteEntry, reported?: number, at = this.host.now()): void {
    if (entry.confirmed && entry.sequence !== undefined) entry.sequence = nextSequence(entry.sequence);
    if (reported !== undefined && (entry.sequence === undefined || isNewer(reported, entry.sequence))) {
      entry.sequence = reported;
    }
    entry.valid = false;
    entry.confirmed = false;
    entry.repairableUntil = 0;
    entry.lapsed = false;
    entry.lifetime = at + this.deletePeriod;
  }

  lapse(entry: RouteEntry, at = this.host.now()): void {
    this.invalidate(entry, undefined, at);
    entry.lapsed = true;
  }

  /**
   * Data from a source keeps the routes back to it alive at the nodes further on. Where this node has none, packets
   * may come along those routes although no error has been missed, so they are owed a search.
   */
  expectTrafficFor(source: Address): void {
    const entry = this.entry(source) ?? this.create(source);
    if (!entry || entry.valid) return;
    entry.lapsed = true;
    this.retain(entry);
  }

  /** Sections 6.4 and 6.11: an invalid entry keeps its sequence number for as long as packets need a route. */
  retain(entry: RouteEntry | undefined): void {
    if (entry && !entry.valid) entry.keepUntil(this.host.now() + this.deletePeriod);
  }

  through(neighbour: Address): RouteEntry[] {
    const now = this.host.now();
    const routes: RouteEntry[] = [];
    for (const entry of this.entries.values()) {
      if (entry.nextHop === neighbour && entry.valid && entry.lifetime > now) routes.push(entry);
    }
    return routes;
  }

  *routes(): Iterable<Route> {
    const now = this.host.now();
    for (const { valid, lifetime, destination, nextHop, hops } of this.entries.values()) {
      if (valid && lifetime > now) yield { destination, nextHops: [nextHop], hops };
    }
  }

  private create(destination: Address): RouteEntry | undefined {
    if (destination === this.host.address || destination === BROADCAST) return undefined;
    return this.entries.set(destination, new RouteEntry(destination));
  }

  private point(entry: RouteEntry, { from: nextHop, broadcast }: Sender, hops: number, until: number): void {
    if (!broadcast) entry.trialUntil = 0;
    else if (!entry.valid || entry.nextHop !== nextHop) entry.trialUntil = Number.POSITIVE_INFINITY;
    entry.lapsed = false;
    entry.lifetime = entry.valid ? Math.max(entry.lifetime, until) : until;
    entry.valid = true;
    entry.nextHop = nextHop;
    entry.hops = hops;
    this.found(entry);
  }

  /** Brings an entry up to date, and says whether it still exists. */
  private age(entry: RouteEntry, now: number): boolean {
    if (entry.lifetime > now) return true;
    if (!entry.valid) return false;
    this.lapse(entry, entry.lifetime);
    entry.precursor = undefined;
    return entry.lifetime > now;
  }
}
