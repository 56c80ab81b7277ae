import type { Address, Packet, Timer } from "../host.ts";
import { AddressMap } from "./address-map.ts";
import { NO_EXTENSIONS } from "./messages.ts";
import type { Self } from "./self.ts";

const ATTEMPTS = 3;

class Link {
  confirmedAt = Number.NEGATIVE_INFINITY;
  /** A transmission or a check has failed, and nothing has confirmed the link since. */
  failed = false;
  /** The checks that have failed in a row. The wait for the next one doubles with each. */
  failedChecks = 0;
  nextCheck = 0;
  checking: Timer | undefined = undefined;
  usedAt = 0;
  readonly waiting: Packet[] = [];

  constructor(readonly neighbour: Address) {}
}

/**
 * Finds out whether a neighbour hears this node, by unicasting it a request for a route to itself (section 6.10).
 * Any reply or acknowledgement that it sends to this node confirms the link.
 */
export class LinkCheck {
  private readonly links: AddressMap<Link>;
  /** With `replyAck` and no link-layer feedback, every next hop in use is checked again and again. */
  private readonly checksAll: boolean;

  /** `unanswered` is given the packets that waited for the check. */
  constructor(
    private readonly self: Self,
    private readonly unanswered: (neighbour: Address, packets: Packet[]) => void,
  ) {
    const { tableSize, deletePeriod, replyAck } = self.constants;
    this.links = new AddressMap(self.host, tableSize, deletePeriod, (link, now) => link.usedAt + deletePeriod <= now);
    this.checksAll = replyAck && !self.host.linkNotices;
  }

  /** Sends a packet, or holds it while the link is checked. With link-layer feedback, the packet is its own check. */
  send(packet: Packet, neighbour: Address, untried: boolean): void {
    const { host, constants } = this.self;
    if (!host.linkNotices) {
      const link = this.checksAll || untried ? this.linkTo(neighbour) : this.links.get(neighbour);
      const mustWait = link && (this.checksAll || untried ? !this.isConfirmed(link) : link.waiting.length > 0);
      if (mustWait) {
        this.check(link);
        if (link.waiting.push(packet) > constants.bufferSize) host.drop(link.waiting.shift() as Packet, "buffer-full");
        return;
      }
    }
    host.send(packet, neighbour);
  }

  /** Whether a neighbour that has just been heard may become a next hop. If that is in doubt, it is checked. */
  trusts(neighbour: Address): boolean {
    const known = this.checksAll || this.links.get(neighbour)?.failed;
    const link = known ? this.linkTo(neighbour) : undefined;
    if (!link || (!link.failed && this.isConfirmed(link))) return true;
    if (this.self.host.now() >= link.nextCheck) this.check(link);
    return false;
  }

  confirm(neighbour: Address): void {
    const { host } = this.self;
    const link = host.linkNotices ? this.links.get(neighbour) : this.linkTo(neighbour);
    if (!link) return;
    link.checking?.cancel();
    link.checking = undefined;
    link.confirmedAt = host.now();
    link.failed = false;
    link.failedChecks = 0;
    link.nextCheck = 0;
    for (const packet of link.waiting.splice(0)) host.send(packet, neighbour);
  }

  fail(neighbour: Address): void {
    const link = this.linkTo(neighbour);
    if (!link) return;
    link.failed = true;
    link.confirmedAt = Number.NEGATIVE_INFINITY;
  }

  /** A confirmation is renewed when half of its time has passed, so that a steady flow never waits. */
  private isConfirmed(link: Link): boolean {
    const { host, constants } = this.self;
    const age = host.now() - link.confirmedAt;
    if (age > 2 * constants.activeRouteTimeout) return false;
    if (age > constants.activeRouteTimeout && this.checksAll) this.check(link);
    return true;
  }

  private linkTo(neighbour: Address): Link | undefined {
    const link = this.links.get(neighbour) ?? this.links.set(neighbour, new Link(neighbour));
    if (link) link.usedAt = this.self.host.now();
    return link;
  }

  private check(link: Link, attempt = 1): void {
    if (link.checking) return;
    const { self } = this;
    const { host, constants } = self;
    link.checking = host.after(2 * constants.nodeTraversalTime * (1 + constants.timeoutBuffer), () => {
      link.checking = undefined;
      // With link-layer feedback, the link has made its own attempts.
      if (attempt < ATTEMPTS && !host.linkNotices) return this.check(link, attempt + 1);
      link.nextCheck = host.now() + Math.min(2 ** link.failedChecks++, constants.blacklistTimeout);
      this.fail(link.neighbour);
      this.unanswered(link.neighbour, link.waiting.splice(0));
    });
    self.send(
      {
        type: "RREQ",
        gratuitous: false,
        destinationOnly: true,
        hops: 0,
        id: self.nextRequestId(),
        destination: link.neighbour,
        destinationSequence: undefined,
        originator: host.address,
        originatorSequence: self.sequence,
        extensions: NO_EXTENSIONS,
      },
      link.neighbour,
    );
  }
}
