import { type Address, BROADCAST } from "../host.ts";
import type { RouteError, Unreachable } from "./messages.ts";
import { RateLimit } from "./rate-limit.ts";
import type { Self } from "./self.ts";
import { joinPrecursors, type RouteEntry, type RouteTable } from "./table.ts";

/** As many destinations as fit in a 1,280-byte packet. */
const MOST_PER_ERROR = 150;
/** An RERR has no flag for a sequence number that its sender does not know. */
const UNKNOWN = 0;

/** Section 6.11: ends routes, and tells the neighbours that use them. */
export class RouteErrors {
  private readonly limit: RateLimit;

  constructor(
    private readonly self: Self,
    private readonly table: RouteTable,
  ) {
    this.limit = new RateLimit(self.constants.errorRateLimit);
  }

  /** Case (i). A route that may be repaired is reported only if a packet needs it and the repair fails (6.12). */
  linkBroke(neighbour: Address): void {
    const { constants, host } = this.self;
    const routes = this.table.through(neighbour);
    for (const route of routes) {
      if (route.trialUntil > host.now()) {
        this.table.lapse(route);
        continue;
      }
      this.table.invalidate(route);
      if (constants.localRepair && route.hops <= constants.maxRepairTtl) {
        route.repairableUntil = host.now() + constants.activeRouteTimeout;
      }
    }
    this.report(routes.filter((route) => route.repairableUntil === 0 && !route.lapsed));
  }

  /** Case (ii): there is no route for a packet. `sender` is told as well as the precursors. */
  unreachable(destination: Address, sender?: Address): void {
    const entry = this.table.entry(destination);
    if (entry) {
      this.table.invalidate(entry);
      if (sender !== undefined) entry.addPrecursor(sender);
      this.report([entry]);
    } else if (sender !== undefined) {
      this.send([{ destination, sequence: UNKNOWN }], sender, false);
    }
  }

  /** Case (iii). */
  receive({ unreachable, noDelete }: RouteError, from: Address): void {
    const routes: RouteEntry[] = [];
    for (const { destination, sequence } of unreachable) {
      const route = this.table.active(destination);
      if (route?.nextHop !== from) continue;
      routes.push(route);
      if (!noDelete) this.table.invalidate(route, sequence === UNKNOWN ? undefined : sequence);
    }
    if (!this.self.quiet) this.report(routes, noDelete);
  }

  /** Section 6.12: a repair has made the route longer. */
  lengthened(route: RouteEntry): void {
    this.report([route], true);
  }

  private report(routes: readonly RouteEntry[], noDelete = false): void {
    const unreachable: Unreachable[] = [];
    let to: Address | undefined;
    for (const route of routes) {
      if (route.precursor === undefined) continue;
      to = joinPrecursors(to, route.precursor);
      unreachable.push({ destination: route.destination, sequence: route.sequence ?? UNKNOWN });
      if (!noDelete) route.precursor = undefined;
    }
    if (to !== undefined) this.send(unreachable, to, noDelete);
  }

  private send(all: readonly Unreachable[], to: Address, noDelete: boolean): void {
    for (let at = 0; at < all.length && this.limit.take(this.self.host.now()) === 0; at += MOST_PER_ERROR) {
      const error: RouteError = { type: "RERR", noDelete, unreachable: all.slice(at, at + MOST_PER_ERROR) };
      if (to === BROADCAST) this.self.broadcastSoon(error);
      else this.self.send(error, to);
    }
  }
}
