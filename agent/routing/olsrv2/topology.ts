import { MAX_NODES } from "../address-index.ts";
import { Alarm } from "../alarm.ts";
import type { Address, Host } from "../host.ts";
import { isNewer16 } from "../olsr/packets.ts";
import type { Tc } from "./messages.ts";

interface Edge {
  readonly metric: number;
  readonly ansn: number;
  readonly expires: number;
}

/** An Advertising Remote Router Tuple, with the Topology Tuples that start at it. */
interface Advertiser {
  readonly ansn: number;
  readonly expires: number;
  readonly edges: Map<Address, Edge>;
}

/** The Topology Information Base (RFC 7181, 10). */
export class Topology {
  private readonly advertisers = new Map<Address, Advertiser>();
  private readonly alarm: Alarm;

  constructor(
    private readonly host: Host,
    private readonly changed: () => void,
  ) {
    this.alarm = new Alarm(host, (now) => this.sweep(now));
  }

  edgesFrom(address: Address): Iterable<[Address, { readonly metric: number }]> {
    return this.advertisers.get(address)?.edges ?? [];
  }

  /** RFC 7181, 16.3.3 and 16.3.4. */
  receive({ originator, ansn, validity, complete, advertised }: Tc): void {
    const known = this.advertisers.get(originator);
    if (known ? isNewer16(known.ansn, ansn) : this.advertisers.size >= MAX_NODES) return;
    const expires = this.host.now() + validity;
    const edges = known?.edges ?? new Map<Address, Edge>();
    this.advertisers.set(originator, { ansn, expires, edges });
    for (const { address, metric } of advertised) {
      if (edges.get(address)?.metric !== metric) this.changed();
      edges.set(address, { metric, ansn, expires });
    }
    if (complete) this.remove(edges, (edge) => edge.ansn !== ansn);
    this.alarm.by(expires);
  }

  private sweep(now: number): number {
    let next = Number.POSITIVE_INFINITY;
    for (const [originator, { expires, edges }] of this.advertisers) {
      this.remove(edges, (edge) => Math.min(expires, edge.expires) <= now);
      if (expires <= now) this.advertisers.delete(originator);
      else next = Math.min(next, expires);
      for (const edge of edges.values()) next = Math.min(next, edge.expires);
    }
    return next;
  }

  private remove(edges: Map<Address, Edge>, isGone: (edge: Edge) => boolean): void {
    for (const [address, edge] of edges) {
      if (!isGone(edge)) continue;
      edges.delete(address);
      this.changed();
    }
  }
}
