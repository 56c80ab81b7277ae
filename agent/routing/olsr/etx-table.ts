import type { Address, Route } from "../host.ts";
import type { HeldAddresses } from "./held-addresses.ts";
import { etxOf, type LinkMeter } from "./link-quality.ts";
import type { Neighbourhood } from "./neighbourhood.ts";
import { WILL_NEVER } from "./packets.ts";
import type { Table } from "./routing-table.ts";
import type { Topology } from "./topology.ts";

interface Path {
  readonly destination: Address;
  readonly nextHop: Address;
  readonly hops: number;
  readonly cost: number;
}

/** The routing table under `metric: etx`: Dijkstra's search for the paths with the fewest expected transmissions. */
export class EtxTable implements Table {
  private readonly paths = new Map<Address, Path>();
  private version = -1;

  constructor(
    private readonly self: Address,
    private readonly neighbourhood: Neighbourhood,
    private readonly topology: Topology,
  ) {}

  nextHop(destination: Address): Address | undefined {
    return this.current().get(destination)?.nextHop;
  }

  cost(destination: Address): number {
    return this.current().get(destination)?.cost ?? Number.POSITIVE_INFINITY;
  }

  all(): Route[] {
    return Array.from(this.current().values(), ({ destination, nextHop, hops }) => ({
      destination,
      nextHops: [nextHop],
      hops,
    }));
  }

  private current(): ReadonlyMap<Address, Path> {
    const version = this.neighbourhood.version + this.topology.version;
    if (version !== this.version) this.search();
    this.version = version;
    return this.paths;
  }

  private search(): void {
    const { paths, neighbourhood } = this;
    const frontier = new Map<Address, Path>();
    const reach = (destination: Address, nextHop: Address, hops: number, cost: number): void => {
      if (destination === this.self || paths.has(destination)) return;
      if (cost < (frontier.get(destination)?.cost ?? Number.POSITIVE_INFINITY)) {
        frontier.set(destination, { destination, nextHop, hops, cost });
      }
    };
    paths.clear();
    for (const { address, meter } of neighbourhood.symmetric()) {
      reach(address, address, 1, etxOf((meter as LinkMeter).quality));
    }
    for (let path = cheapest(frontier); path; path = cheapest(frontier)) {
      frontier.delete(path.destination);
      paths.set(path.destination, path);
      const { addresses = [], notes = [] } = this.linksFrom(path.destination) ?? {};
      for (const [at, address] of addresses.entries()) {
        reach(address, path.nextHop, path.hops + 1, path.cost + (notes[at] as number));
      }
    }
  }

  /** A neighbour's HELLOs are fresher than its TCs. */
  private linksFrom(address: Address): HeldAddresses | undefined {
    const neighbour = this.neighbourhood.get(address);
    if (!neighbour?.symmetric) return this.topology.advertisedBy(address);
    return neighbour.willingness === WILL_NEVER ? undefined : neighbour.twoHop;
  }
}

function cheapest(paths: ReadonlyMap<Address, Path>): Path | undefined {
  let best: Path | undefined;
  for (const path of paths.values()) if (!best || path.cost < best.cost) best = path;
  return best;
}
