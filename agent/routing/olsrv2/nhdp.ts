import { Alarm } from "../alarm.ts";
import type { Address, Host } from "../host.ts";
import { type Hello, LinkStatus, type Listed, MprFlag } from "./messages.ts";

/** A HELLO is never split, and one that lists so many fits the MTU. */
const MAX_LINKS = 150;

export interface TwoHop {
  /** From the two-hop neighbour to the neighbour, and back. */
  readonly metricIn: number | undefined;
  readonly metricOut: number | undefined;
  readonly since: number;
  expires: number;
}

/** A Link Tuple with its Neighbor Tuple and 2-Hop Tuples. With one interface a neighbour has one link. */
export class Link {
  originator: Address | undefined;
  heardUntil = 0;
  symmetricUntil = 0;
  expires = 0;
  /** Until when it is in the Lost Neighbor Set. */
  lostUntil = 0;
  symmetric = false;
  metricOut = 0;
  willFlooding = 0;
  willRouting = 0;
  /** As what kinds of MPR the neighbour has selected this node. */
  selects = 0;
  readonly twoHop = new Map<Address, TwoHop>();

  constructor(readonly address: Address) {}

  status(now: number): number {
    if (this.symmetric) return LinkStatus.symmetric;
    return this.heardUntil > now ? LinkStatus.heard : LinkStatus.lost;
  }
}

/** Neighbourhood discovery (RFC 6130), with the additions of RFC 7181, 15.3.2. */
export class Nhdp {
  readonly links = new Map<Address, Link>();
  private readonly alarm: Alarm;

  /** `hold` is L_HOLD_TIME and N_HOLD_TIME. `changed` is called when MPRs, routes or a message's content may differ. */
  constructor(
    private readonly host: Host,
    private readonly hold: number,
    private readonly changed: () => void,
  ) {
    this.alarm = new Alarm(host, (now) => this.sweep(now));
  }

  symmetric(): Link[] {
    return [...this.links.values()].filter(({ symmetric }) => symmetric);
  }

  /** RFC 6130, 12.5. */
  receive(hello: Hello, from: Address): void {
    const link = this.links.get(from) ?? new Link(from);
    if (!this.links.has(from) && this.links.size >= MAX_LINKS) return;
    this.links.set(from, link);
    const now = this.host.now();
    const until = now + hello.validity;
    const before = summaryOf(link, now);
    const us = hello.listed.find(({ address }) => address === this.host.address);
    if (us?.link === LinkStatus.heard || us?.link === LinkStatus.symmetric) {
      // RFC 7181, 17.2: a link whose outgoing metric is unknown is not symmetric.
      link.symmetricUntil = us.linkIn === undefined ? 0 : until;
      link.metricOut = us.linkIn ?? 0;
      link.selects = us.mpr & (MprFlag.flooding | MprFlag.routing);
    } else if (us?.link === LinkStatus.lost) {
      link.symmetricUntil = 0;
    }
    link.heardUntil = Math.max(until, link.symmetricUntil);
    link.expires = Math.max(link.expires, link.heardUntil + this.hold);
    link.originator = hello.originator;
    link.willFlooding = hello.willFlooding;
    link.willRouting = hello.willRouting;
    this.updateSymmetry(link, now);
    const isTwoHopChanged = link.symmetric && this.updateTwoHop(link, hello.listed, until);
    this.alarm.by(until);
    if (isTwoHopChanged || summaryOf(link, now) !== before) this.changed();
  }

  /** The link layer gave up. The link is advertised as lost until a HELLO comes over it again. */
  lose(address: Address): void {
    const link = this.links.get(address);
    if (!link?.symmetric) return;
    link.symmetricUntil = 0;
    link.heardUntil = 0;
    this.updateSymmetry(link, this.host.now());
    this.changed();
  }

  /** RFC 6130, 13.1 and 13.2. */
  private updateSymmetry(link: Link, now: number): void {
    const wasSymmetric = link.symmetric;
    link.symmetric = link.symmetricUntil > now;
    if (link.symmetric) return;
    if (wasSymmetric) link.lostUntil = now + this.hold;
    link.selects = 0;
    link.twoHop.clear();
  }

  /** RFC 6130, 12.6. Says whether anything changed but times. */
  private updateTwoHop({ twoHop }: Link, listed: readonly Listed[], expires: number): boolean {
    let changed = false;
    for (const { address, link, other, neighbourIn: metricIn, neighbourOut: metricOut } of listed) {
      if (address === this.host.address) continue;
      if (link === LinkStatus.symmetric || other === LinkStatus.symmetric) {
        const known = twoHop.get(address);
        if (known && known.metricIn === metricIn && known.metricOut === metricOut) {
          known.expires = expires;
          continue;
        }
        twoHop.set(address, { metricIn, metricOut, since: known?.since ?? this.host.now(), expires });
        changed = true;
      } else if (link !== undefined || other === LinkStatus.lost) {
        changed = twoHop.delete(address) || changed;
      }
    }
    return changed;
  }

  private sweep(now: number): number {
    let next = Number.POSITIVE_INFINITY;
    let changed = false;
    for (const link of this.links.values()) {
      changed ||= link.symmetric && link.symmetricUntil <= now;
      this.updateSymmetry(link, now);
      if (link.expires <= now) this.links.delete(link.address);
      else next = Math.min(next, link.symmetric ? link.symmetricUntil : link.expires);
      for (const [address, { expires }] of link.twoHop) {
        if (expires > now) next = Math.min(next, expires);
        else changed = link.twoHop.delete(address);
      }
    }
    if (changed) this.changed();
    return next;
  }
}

function summaryOf(link: Link, now: number): string {
  return [link.status(now), link.originator, link.metricOut, link.willFlooding, link.willRouting, link.selects].join();
}
