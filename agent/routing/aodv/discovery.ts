import { type Address, BROADCAST, type Packet, type Timer } from "../host.ts";
import { SendBuffer } from "../send-buffer.ts";
import { NO_EXTENSIONS } from "./messages.ts";
import { RateLimit } from "./rate-limit.ts";
import type { RouteErrors } from "./route-errors.ts";
import type { Self } from "./self.ts";
import type { RouteEntry, RouteTable } from "./table.ts";
import { TwoWayTraffic } from "./two-way-traffic.ts";

/** Added to a wait for a deadline, so that rounding cannot end the wait just short of it. */
const SLACK = 1e-6;

interface Search {
  readonly destination: Address;
  /** For a local repair, the length of the route that broke. */
  readonly repairing: number | undefined;
  ttl: number;
  /** Requests sent to the whole network. */
  floods: number;
  timer?: Timer;
}

/** The searches that this node starts (sections 6.3, 6.4 and 6.12), and the packets that wait for them. */
export class Discovery {
  readonly buffer: SendBuffer;
  readonly counts = { discoveries: 0, repairs: 0 };
  private readonly searches = new Map<Address, Search>();
  private readonly limit: RateLimit;
  readonly twoWay: TwoWayTraffic;

  constructor(
    private readonly self: Self,
    private readonly table: RouteTable,
    private readonly errors: RouteErrors,
    private readonly release: (packet: Packet) => void,
  ) {
    this.twoWay = new TwoWayTraffic(self.host, self.constants);
    this.buffer = new SendBuffer(self.host, self.constants);
    this.limit = new RateLimit(self.constants.requestRateLimit);
  }

  has(destination: Address): boolean {
    return this.searches.size > 0 && this.searches.has(destination);
  }

  /** Section 6.4: the first ring is a little wider than the last route was long. */
  search(destination: Address): void {
    if (this.has(destination)) return;
    const { ttlStart, ttlIncrement } = this.self.constants;
    const last = this.table.entry(destination);
    if (last?.confirmed) this.table.invalidate(last);
    const ttl = this.ring(last?.hops ? last.hops + ttlIncrement : ttlStart);
    this.counts.discoveries++;
    this.begin({ destination, repairing: undefined, ttl, floods: 0 });
  }

  /** Section 6.12: one request, from the node before the break. */
  repair(broken: RouteEntry, hopsToSource: number): void {
    const { localAddTtl, netDiameter } = this.self.constants;
    const ttl = Math.min(Math.max(broken.hops, Math.ceil(hopsToSource / 2)) + localAddTtl, netDiameter);
    broken.repairableUntil = 0;
    this.counts.repairs++;
    this.begin({ destination: broken.destination, repairing: broken.hops, ttl, floods: 0 });
  }

  found(route: RouteEntry): void {
    if (!this.has(route.destination)) return;
    const before = this.searches.get(route.destination)?.repairing;
    if (before !== undefined && route.hops > before) this.errors.lengthened(route);
    for (const packet of this.end(route.destination)) this.release(packet);
  }

  /** Stops a search, and hands over its packets. */
  end(destination: Address): Packet[] {
    this.searches.get(destination)?.timer?.cancel();
    this.searches.delete(destination);
    return this.buffer.take(destination);
  }

  private ring(ttl: number): number {
    const { expandingRing, ttlThreshold, netDiameter } = this.self.constants;
    return expandingRing && ttl <= ttlThreshold ? Math.min(ttl, netDiameter) : netDiameter;
  }

  private begin(search: Search): void {
    this.searches.set(search.destination, search);
    this.ask(search);
  }

  private ask(search: Search): void {
    const { self } = this;
    const { host, constants } = self;
    const { destination, ttl } = search;
    const packet = this.buffer.oldest(destination);
    if (!packet) {
      this.fail(search);
      return;
    }
    const delay = self.quiet ? self.quietUntil - host.now() : this.limit.take(host.now());
    if (delay > 0) {
      search.timer = host.after(delay + SLACK + self.jitter(), () => this.ask(search));
      return;
    }
    const wait =
      ttl < constants.netDiameter
        ? 2 * constants.nodeTraversalTime * (ttl + constants.timeoutBuffer)
        : constants.netTraversalTime * 2 ** search.floods++;
    // The jitter parts two nodes whose requests collided, which would otherwise collide at every retry.
    search.timer = host.after(wait + self.jitter(), () => this.unanswered(search));
    const entry = this.table.entry(destination);
    this.table.retain(entry);
    self.send(
      {
        type: "RREQ",
        gratuitous: constants.gratuitousReplies || (constants.twoWayReplies && this.twoWay.includes(packet)),
        destinationOnly: constants.destinationOnly,
        hops: 0,
        id: self.nextRequestId(),
        destination,
        destinationSequence: entry?.sequence,
        originator: host.address,
        originatorSequence: self.advanceSequence(),
        extensions: NO_EXTENSIONS,
      },
      BROADCAST,
      ttl,
    );
  }

  private unanswered(search: Search): void {
    const { requestRetries, ttlIncrement } = this.self.constants;
    if (search.repairing !== undefined || search.floods > requestRetries) {
      this.fail(search);
    } else {
      search.ttl = this.ring(search.ttl + ttlIncrement);
      this.ask(search);
    }
  }

  private fail(search: Search): void {
    const { host } = this.self;
    const { destination } = search;
    const packets = this.end(destination);
    if (search.repairing !== undefined || packets.some(({ source }) => source !== host.address)) {
      this.errors.unreachable(destination);
    }
    for (const packet of packets) {
      // This node's own packets are owed a full search, which a repair is not.
      if (search.repairing !== undefined && packet.source === host.address) this.release(packet);
      else host.drop(packet, "no-route");
    }
  }
}
