import type { Address } from "../host.ts";
import { WILL_NEVER } from "./messages.ts";
import type { Link } from "./nhdp.ts";
import type { Topology } from "./topology.ts";

export interface Path {
  readonly destination: Address;
  readonly first: Link;
  readonly metric: number;
  readonly hops: number;
  /** When its second link was learnt. */
  readonly since: number;
}

/** Cheapest, then fewest hops, then the most willing next hop, then the newest second link, which should last longest. */
function compare(a: Path, b: Path): number {
  return a.metric - b.metric || a.hops - b.hops || b.first.willRouting - a.first.willRouting || b.since - a.since;
}

/** RFC 7181, 19: Dijkstra's algorithm over the symmetric `links`, their two-hop neighbours and the topology. */
export function routingSet(self: Address, links: readonly Link[], topology: Topology): Map<Address, Path> {
  const best = new Map<Address, Path>();
  /** In order of metric. A new path nearly always belongs at the end. */
  const queue: Path[] = [];
  const offer = (destination: Address, first: Link, metric: number, hops: number, since: number): void => {
    const known = best.get(destination);
    if (destination === self || (known && known.metric < metric)) return;
    const path = { destination, first, metric, hops, since };
    if (known && compare(known, path) <= 0) return;
    best.set(destination, path);
    let at = queue.length;
    while (at > 0 && (queue[at - 1] as Path).metric > metric) at--;
    queue.splice(at, 0, path);
  };

  for (const link of links) {
    offer(link.address, link, link.metricOut, 1, 0);
    offer(link.originator ?? link.address, link, link.metricOut, 1, 0);
  }
  for (const link of links.filter(({ willRouting }) => willRouting !== WILL_NEVER)) {
    for (const [address, { metricOut, since }] of link.twoHop) {
      if (metricOut !== undefined) offer(address, link, link.metricOut + metricOut, 2, since);
    }
  }
  for (const path of queue) {
    const { destination, first, metric, hops, since } = path;
    if (best.get(destination) !== path || (hops === 1 && first.willRouting === WILL_NEVER)) continue;
    for (const [address, edge] of topology.edgesFrom(destination)) {
      offer(address, first, metric + edge.metric, hops + 1, since);
    }
  }
  return best;
}
