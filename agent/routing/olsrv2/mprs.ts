import type { Address } from "../host.ts";
import { type Relay, selectMprs } from "../olsr/mpr.ts";
import { WILL_ALWAYS as OLSR_WILL_ALWAYS } from "../olsr/packets.ts";
import { WILL_ALWAYS, WILL_NEVER } from "./messages.ts";
import type { Link } from "./nhdp.ts";

/** RFC 7181, 18.4, without metrics: they reach every two-hop neighbour. `links` are the symmetric ones. */
export function floodingMprs(self: Address, links: readonly Link[]): Set<Address> {
  const relays = links.map((link) => relayOf(link, link.willFlooding, [...link.twoHop.keys()]));
  return selectMprs(self, relays, 1);
}

/**
 * RFC 7181, 18.5: they keep a cheapest way of two hops from every node to this one. All links into a node have one
 * metric, so the last hop costs the same on every way, and no neighbour has a cheaper way than its own link.
 */
export function routingMprs(self: Address, links: readonly Link[]): Set<Address> {
  const cheapest = new Map<Address, number>();
  for (const { twoHop } of links.filter(({ willRouting }) => willRouting !== WILL_NEVER)) {
    for (const [address, { metricIn }] of twoHop) {
      if (metricIn !== undefined) cheapest.set(address, Math.min(metricIn, cheapest.get(address) ?? metricIn));
    }
  }
  const relays = links.map((link) => {
    const covered: Address[] = [];
    for (const [address, { metricIn }] of link.twoHop) {
      if (metricIn !== undefined && metricIn === cheapest.get(address)) covered.push(address);
    }
    return relayOf(link, link.willRouting, covered);
  });
  return selectMprs(self, relays, 1);
}

/** The heuristic of RFC 7181's appendix B is that of OLSR, where willingness ends at 7. */
function relayOf({ address }: Link, willingness: number, addresses: Address[]): Relay {
  return { address, willingness: (willingness / WILL_ALWAYS) * OLSR_WILL_ALWAYS, twoHop: { addresses } };
}
