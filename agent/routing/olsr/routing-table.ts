import { AddressIndex } from "../address-index.ts";
import type { Address, Route } from "../host.ts";
import type { Neighbour, Neighbourhood } from "./neighbourhood.ts";
import { WILL_NEVER } from "./packets.ts";
import type { Topology } from "./topology.ts";

export interface Table {
  nextHop(destination: Address): Address | undefined;
  /** In the table's own metric, and Infinity without a route. */
  cost(destination: Address): number;
  all(): Iterable<Route>;
}

/**
 * The routing table (RFC 3626, 10). In a large mobile network the sets change more often than most nodes forward a
 * packet, so the breadth-first search starts only when a route is asked for, and pauses as soon as it has the answer.
 */
export class RoutingTable implements Table {
  /** The destinations found so far, nearest first. Those before `expanded` have had their links followed. */
  private readonly found = new AddressIndex();
  private readonly nextHops: Address[] = [];
  private readonly hops: number[] = [];
  private expanded = 0;
  private version = -1;

  constructor(
    private readonly self: Address,
    private readonly neighbourhood: Neighbourhood,
    private readonly topology: Topology,
  ) {}

  nextHop(destination: Address): Address | undefined {
    const row = this.find(destination);
    return row < 0 ? undefined : this.nextHops[row];
  }

  cost(destination: Address): number {
    const row = this.find(destination);
    return row < 0 ? Number.POSITIVE_INFINITY : (this.hops[row] as number);
  }

  *all(): Iterable<Route> {
    this.restartIfStale();
    while (this.expand());
    for (let row = 0; row < this.found.size; row++) {
      const nextHops = [this.nextHops[row] as Address];
      yield { destination: this.found.addressAt(row), nextHops, hops: this.hops[row] as number };
    }
  }

  private find(destination: Address): number {
    this.restartIfStale();
    let row = this.found.rowOf(destination);
    while (row < 0 && this.expand()) row = this.found.rowOf(destination);
    return row;
  }

  private restartIfStale(): void {
    const version = this.neighbourhood.version + this.topology.version;
    if (version === this.version) return;
    this.version = version;
    this.found.clear();
    const neighbours = this.neighbourhood.symmetric().sort((a, b) => byRank(a, b) || a.address - b.address);
    for (const { address } of neighbours) this.add(address, address, 1);
    this.addTwoHop(neighbours);
    this.expanded = neighbours.length;
  }

  /**
   * Among neighbours that the RFC ranks alike, the way that was learnt last is taken. Its newer link has only just come
   * into range, so a route moves on before it breaks. A fixed order would keep each until it had been dead for seconds.
   */
  private addTwoHop(neighbours: readonly Neighbour[]): void {
    const vias: Neighbour[] = [];
    const learnt: number[] = [];
    for (const via of neighbours) {
      if (via.willingness === WILL_NEVER) continue;
      const { addresses, notes: since } = via.twoHop;
      for (let at = 0; at < addresses.length; at++) {
        const destination = addresses[at] as Address;
        if (destination === this.self) continue;
        if (this.found.rowOf(destination) < 0) this.add(destination, via.address, 2);
        const row = this.found.rowOf(destination);
        const place = row - neighbours.length;
        if (place < 0) continue;
        const rival = vias[place];
        if (rival && (byRank(rival, via) < 0 || (since[at] as number) <= (learnt[place] as number))) continue;
        this.nextHops[row] = via.address;
        vias[place] = via;
        learnt[place] = since[at] as number;
      }
    }
  }

  /** Follows the advertised links of one more node, and says whether there was one. */
  private expand(): boolean {
    if (this.expanded === this.found.size) return false;
    const row = this.expanded++;
    const links = this.topology.linksFrom(this.found.addressAt(row));
    this.reach(links, this.nextHops[row] as Address, (this.hops[row] as number) + 1);
    return true;
  }

  private reach(destinations: readonly Address[], nextHop: Address, hops: number): void {
    for (let at = 0; at < destinations.length; at++) {
      const destination = destinations[at] as Address;
      if (this.found.rowOf(destination) < 0 && destination !== this.self) this.add(destination, nextHop, hops);
    }
  }

  private add(destination: Address, nextHop: Address, hops: number): void {
    const row = this.found.add(destination);
    this.nextHops[row] = nextHop;
    this.hops[row] = hops;
  }
}

/** Among equally short routes the RFC prefers willing next hops and MPR selectors. */
function byRank(a: Neighbour, b: Neighbour): number {
  return b.willingness - a.willingness || Number(b.selector) - Number(a.selector);
}
