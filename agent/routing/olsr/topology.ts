import { keyOf, MAX_NODES } from "../address-index.ts";
import { Alarm } from "../alarm.ts";
import type { Address, Host } from "../host.ts";
import { HeldAddresses } from "./held-addresses.ts";
import { costsOf } from "./link-quality.ts";
import { isNewer16, type Tc } from "./packets.ts";

const NONE: readonly Address[] = [];

/** The topology tuples with one T_last_addr. They all have the same T_seq. */
class Advertisement extends HeldAddresses {
  constructor(public ansn: number) {
    super();
  }
}

/** The topology set (RFC 3626, 4.4). */
export class Topology {
  /** Goes up whenever a link comes or goes. */
  version = 0;
  private readonly advertisements = new Map<number, Advertisement>();
  private readonly alarm: Alarm;

  /** With `etx`, each link's note is its cost. */
  constructor(
    private readonly host: Host,
    private readonly etx: boolean,
  ) {
    this.alarm = new Alarm(host, (now) => this.expire(now));
  }

  linksFrom(address: Address): readonly Address[] {
    return this.advertisements.get(keyOf(address))?.addresses ?? NONE;
  }

  advertisedBy(address: Address): HeldAddresses | undefined {
    return this.advertisements.get(keyOf(address));
  }

  /** RFC 3626, 9.5. */
  receiveTc(originator: Address, { ansn, advertised, qualities }: Tc, validity: number): void {
    let known = this.advertisements.get(keyOf(originator));
    if (!known) {
      if (this.advertisements.size >= MAX_NODES) return;
      known = new Advertisement(ansn);
      this.advertisements.set(keyOf(originator), known);
    }
    if (isNewer16(known.ansn, ansn)) return;
    const until = this.host.now() + validity;
    const cost = this.etx ? costsOf(qualities) : undefined;
    const removed = known.ansn !== ansn && known.clear();
    known.ansn = ansn;
    if (known.hold(advertised, until, cost) || removed) this.version++;
    if (known.addresses.length === 0) this.advertisements.delete(keyOf(originator));
    else this.alarm.by(until);
  }

  private expire(now: number): number {
    let next = Number.POSITIVE_INFINITY;
    for (const [key, links] of this.advertisements) {
      if (links.expire(now)) {
        this.version++;
        if (links.addresses.length === 0) this.advertisements.delete(key);
      }
      next = Math.min(next, links.earliest);
    }
    return next;
  }
}
