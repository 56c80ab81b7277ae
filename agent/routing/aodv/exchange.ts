import type { Address, Arrival } from "../host.ts";
import { isNewer } from "../sequence.ts";
import type { Blacklist } from "./blacklist.ts";
import { type Extension, isHello, NO_EXTENSIONS, type RouteReply, type RouteRequest } from "./messages.ts";
import { SeenRequests } from "./seen-requests.ts";
import type { Self } from "./self.ts";
import type { RouteEntry, RouteTable } from "./table.ts";

/** One more would not fit the field. */
const MOST_HOPS = 255;

/** What a reply says of a route. */
interface Advertisement {
  readonly hops: number;
  readonly sequence: number;
  /** Left out, it is MY_ROUTE_TIMEOUT. */
  readonly lifetime?: number;
  readonly extensions?: readonly Extension[];
}

/** Sections 6.5 to 6.9: learns from requests and replies, and answers them or passes them on. */
export class Exchange {
  private readonly seen: SeenRequests;

  constructor(
    private readonly self: Self,
    private readonly table: RouteTable,
    private readonly blacklist: Blacklist,
  ) {
    this.seen = new SeenRequests(self.host, self.constants);
  }

  /** Section 6.5. */
  request(request: RouteRequest, arrival: Arrival): void {
    const { self, table } = this;
    const { host, constants } = self;
    const { originator } = request;
    if (arrival.broadcast && this.blacklist.has(arrival.from)) return;
    const isNew = originator !== host.address && request.hops < MOST_HOPS && this.seen.add(originator, request.id);
    const hops = request.hops + 1;
    if (isNew) {
      const lifetime = 2 * constants.netTraversalTime - 2 * hops * constants.nodeTraversalTime;
      table.offer(originator, arrival, hops, request.originatorSequence, lifetime);
    }
    table.offerNeighbour(arrival, constants.activeRouteTimeout);
    if (!isNew) return;
    if (request.destination === host.address) self.catchUp(request.destinationSequence);
    const back = table.active(originator);
    if (!back || self.quiet || request.destination === originator) return;
    back.answered = undefined;
    if (request.destination === host.address)
      this.sendReply(request.destination, back, { hops: 0, sequence: self.sequence });
    else this.answerOrPassOn(request, arrival, back);
  }

  /** Section 6.7. */
  reply(reply: RouteReply, arrival: Arrival): void {
    const { self, table } = this;
    const { from } = arrival;
    if (isHello(reply)) {
      this.hello(reply, arrival);
      return;
    }
    if (reply.ackRequired) self.send({ type: "RREP-ACK" }, from);
    const { destination, destinationSequence, hops, lifetime } = reply;
    const taken = hops < MOST_HOPS && table.offer(destination, arrival, hops + 1, destinationSequence, lifetime);
    table.offerNeighbour(arrival, self.constants.activeRouteTimeout);
    const route = table.active(destination);
    const back = table.active(reply.originator);
    if (!route || !back || self.quiet || back.nextHop === route.nextHop) return;
    // The RFC passes on only a reply that changed the table, which starves a second originator of its answer.
    if (!taken && back.answered === destination) return;
    const answer = this.advertisement(route);
    if (!answer) return;
    route.addPrecursor(back.nextHop);
    table.active(route.nextHop)?.addPrecursor(back.nextHop);
    back.keepUntil(self.host.now() + self.constants.activeRouteTimeout);
    this.sendReply(destination, back, { ...answer, extensions: reply.extensions });
  }

  /** Section 6.9. A HELLO may have come over a one-way link, so it replaces no working route. */
  private hello({ destination, destinationSequence, lifetime }: RouteReply, arrival: Arrival): void {
    const { from } = arrival;
    if (destination !== from || this.blacklist.has(from)) return;
    if ((this.table.active(from)?.nextHop ?? from) === from) {
      this.table.offer(from, arrival, 1, destinationSequence, lifetime);
      this.table.offerNeighbour(arrival, lifetime);
    }
    this.self.hellos?.watch(from, Math.min(lifetime, this.self.constants.deletePeriod));
  }

  private answerOrPassOn(request: RouteRequest, arrival: Arrival, back: RouteEntry): void {
    const entry = this.table.entry(request.destination);
    const wanted = newest(request.destinationSequence, entry?.sequence);
    const other = this.self.hooks.answer?.(request, arrival);
    if (other) {
      const sequence = wanted ?? 0;
      this.table.vouch(request.destination, sequence);
      this.table.entry(request.destination)?.addPrecursor(back.nextHop);
      this.sendReply(request.destination, back, { hops: other.hops, sequence });
    } else if (!this.answerFromTable(request, back, entry, wanted) && arrival.ttl > 1) {
      this.self.broadcastSoon(passedOn(request, wanted), arrival.ttl - 1);
    }
  }

  /** Sections 6.6.2 and 6.6.3. Says whether it answered. */
  private answerFromTable(request: RouteRequest, back: RouteEntry, route?: RouteEntry, wanted?: number): boolean {
    if (!route?.valid || request.destinationOnly || route.sequence !== wanted) return false;
    // A route that leads back the way the request came is of no use to the nodes that asked.
    if (route.nextHop === back.nextHop || route.nextHop === request.originator) return false;
    const answer = this.advertisement(route);
    if (!answer) return false;
    route.addPrecursor(back.nextHop);
    back.addPrecursor(route.nextHop);
    this.sendReply(request.destination, back, answer);
    const gratuitous = request.gratuitous && this.advertisement(back);
    if (gratuitous) this.sendReply(request.originator, route, gratuitous);
    return true;
  }

  private advertisement({ confirmed, sequence, hops, lifetime }: RouteEntry): Advertisement | undefined {
    if (!confirmed || sequence === undefined) return undefined;
    return { hops, sequence, lifetime: lifetime - this.self.host.now() };
  }

  /** Sends a route to `destination` toward the far end of `way`. */
  private sendReply(destination: Address, way: RouteEntry, answer: Advertisement): void {
    const { replyAck, nextHopWait, myRouteTimeout, netDiameter } = this.self.constants;
    way.answered = destination;
    if (replyAck) this.blacklist.add(way.nextHop, nextHopWait);
    this.self.send(
      {
        type: "RREP",
        ackRequired: replyAck,
        hops: answer.hops,
        destination,
        destinationSequence: answer.sequence,
        originator: way.destination,
        lifetime: answer.lifetime ?? myRouteTimeout,
        extensions: answer.extensions ?? NO_EXTENSIONS,
      },
      way.nextHop,
      // Some implementations lower a reply's IP TTL at each relay, and discard it at 1.
      netDiameter,
    );
  }
}

/** Spelt out, since a spread would give the copies many shapes and slow all that reads them. */
function passedOn(request: RouteRequest, destinationSequence: number | undefined): RouteRequest {
  const { type, gratuitous, destinationOnly, id, destination, originator, originatorSequence, extensions } = request;
  const hops = request.hops + 1;
  return {
    type,
    gratuitous,
    destinationOnly,
    hops,
    id,
    destination,
    destinationSequence,
    originator,
    originatorSequence,
    extensions,
  };
}

/** The newer of two sequence numbers, either of which may be unknown. */
export function newest(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined || (b !== undefined && isNewer(b, a)) ? b : a;
}
