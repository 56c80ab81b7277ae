import { MAX_NODES } from "../address-index.ts";
import { Alarm } from "../alarm.ts";
import type { Address, Host, Prefix } from "../host.ts";
import { covers, formatPrefix, prefixOf } from "../prefix.ts";
import type { Hna } from "./packets.ts";

export interface Association {
  readonly gateway: Address;
  readonly prefix: Prefix;
  readonly until: number;
}

/** The association set (RFC 3626, 12.2): the networks that gateways have announced. */
export class Associations {
  private readonly tuples = new Map<string, Association>();
  private readonly alarm: Alarm;

  /** `costTo` gives the cost of the route to a node, or Infinity. */
  constructor(
    private readonly host: Host,
    private readonly costTo: (gateway: Address) => number,
  ) {
    this.alarm = new Alarm(host, (now) => this.expire(now));
  }

  /** RFC 3626, 12.5. */
  receive(gateway: Address, { networks }: Hna, validity: number): void {
    const { tuples } = this;
    const until = this.host.now() + validity;
    const before = tuples.size;
    for (const { address, mask } of networks) {
      const prefix = prefixOf(address, mask);
      if (!prefix) continue;
      const key = `${gateway} ${formatPrefix(prefix)}`;
      if (tuples.size < MAX_NODES || tuples.has(key)) tuples.set(key, { gateway, prefix, until });
    }
    this.alarm.by(until);
    if (tuples.size > before) this.tellHost();
  }

  /** RFC 3626, 12.6: of the gateways that can be reached, the nearest with the longest prefix. */
  best(destination: Address): Association | undefined {
    return this.bestOf((prefix) => covers(prefix, destination));
  }

  /** The gateway in use for each prefix. */
  inUse(): Association[] {
    return this.prefixes().flatMap(
      ({ address, length }) => this.bestOf((prefix) => prefix.address === address && prefix.length === length) ?? [],
    );
  }

  private bestOf(wanted: (prefix: Prefix) => boolean): Association | undefined {
    let best: Association | undefined;
    let least = Number.POSITIVE_INFINITY;
    for (const tuple of this.tuples.values()) {
      const cost = wanted(tuple.prefix) ? this.costTo(tuple.gateway) : Number.POSITIVE_INFINITY;
      if (!Number.isFinite(cost)) continue;
      if (best && (best.prefix.length - tuple.prefix.length || cost - least || tuple.gateway - best.gateway) > 0)
        continue;
      best = tuple;
      least = cost;
    }
    return best;
  }

  private prefixes(): Prefix[] {
    return [...new Map(Array.from(this.tuples.values(), ({ prefix }) => [formatPrefix(prefix), prefix])).values()];
  }

  private tellHost(): void {
    this.host.routeToMesh?.(this.prefixes());
  }

  private expire(now: number): number {
    const before = this.tuples.size;
    let next = Number.POSITIVE_INFINITY;
    for (const [key, { until }] of this.tuples) {
      if (until <= now) this.tuples.delete(key);
      else next = Math.min(next, until);
    }
    if (this.tuples.size < before) this.tellHost();
    return next;
  }
}
