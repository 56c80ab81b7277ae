import { MAX_NODES } from "../address-index.ts";
import { AddressMap } from "../aodv/address-map.ts";
import type { Address, Host } from "../host.ts";
import { isNewer16 } from "../olsr/packets.ts";
import { UNKNOWN_SEQUENCE } from "./messages.ts";
import type { DymoSettings } from "./parameters.ts";

/** A route that has not expired is Unconfirmed while its next hop is, and otherwise Active or Idle. */
export interface LocalRoute {
  readonly address: Address;
  readonly sequence: number;
  readonly sequenceUpdated: number;
  readonly nextHop: Address;
  readonly metric: number;
  activeUntil: number;
  expires: number;
  /** The neighbour whose packet last used it. */
  previousHop: Address | undefined;
}

/** The Local Route Set. Along a route, sequence numbers never get older, and under one number the metric falls. */
export class LocalRoutes {
  private readonly routes: AddressMap<LocalRoute>;

  constructor(
    private readonly host: Host,
    private readonly settings: DymoSettings,
  ) {
    const isDead = (route: LocalRoute) => !this.isAlive(route) && this.sequenceOf(route.address) === UNKNOWN_SEQUENCE;
    this.routes = new AddressMap(host, MAX_NODES, settings.maxSeqnumLifetime, isDead);
  }

  /** The route, unless it is Invalid. */
  to(address: Address): LocalRoute | undefined {
    const route = this.routes.get(address);
    return route && this.isAlive(route) ? route : undefined;
  }

  all(): LocalRoute[] {
    return [...this.routes.values()].filter((route) => this.isAlive(route));
  }

  sequenceOf(address: Address): number {
    const route = this.routes.get(address);
    const isKnown = route && this.host.now() < route.sequenceUpdated + this.settings.maxSeqnumLifetime;
    return isKnown ? route.sequence : UNKNOWN_SEQUENCE;
  }

  /** "Evaluating Route Information": it must be fresher, or as fresh and shorter, or repair a route and be no longer. */
  private isImprovedBy(address: Address, sequence: number, metric: number): boolean {
    const route = this.routes.get(address);
    const known = this.sequenceOf(address);
    if (!route || known === UNKNOWN_SEQUENCE) return true;
    if (sequence !== known) return isNewer16(sequence, known);
    return metric < route.metric || (metric === route.metric && !this.isAlive(route));
  }

  /** "Applying Route Updates". Says whether the advertised route was taken. */
  offer(address: Address, sequence: number, metric: number, nextHop: Address): boolean {
    if (!this.isImprovedBy(address, sequence, metric)) return false;
    const now = this.host.now();
    const { activeUntil = 0, previousHop } = this.to(address) ?? {};
    const expires = Math.max(now, activeUntil) + this.settings.maxIdleTime;
    const route = { address, sequence, sequenceUpdated: now, nextHop, metric, activeUntil, expires, previousHop };
    return this.routes.set(address, route) !== undefined;
  }

  use(route: LocalRoute, previousHop: Address | undefined): void {
    route.activeUntil = this.host.now() + this.settings.activeInterval;
    route.expires = route.activeUntil + this.settings.maxIdleTime;
    route.previousHop = previousHop ?? route.previousHop;
  }

  isActive(route: LocalRoute): boolean {
    return route.activeUntil > this.host.now();
  }

  invalidate(route: LocalRoute): void {
    route.expires = 0;
  }

  private isAlive(route: LocalRoute): boolean {
    return route.expires > this.host.now();
  }
}
