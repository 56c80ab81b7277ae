import { ExpiringMap } from "../expiring-map.ts";
import type { Address, Host, Timer } from "../host.ts";
import type { Trail } from "./journey.ts";
import type { DsrSettings } from "./parameters.ts";

interface Awaited {
  readonly id: number;
  timer?: Timer;
  /** Of the packets sent since the request, by where their routes start. */
  readonly trails: Map<Address, Trail>;
  hasReply: boolean;
}

export interface MaintenanceListener {
  requestAck(neighbour: Address, id: number): void;
  /** `hasReply` says whether a Route Reply is among the packets that went unacknowledged. */
  broken(neighbour: Address, trails: Iterable<Trail>, hasReply: boolean): void;
}

/** Route Maintenance by network-layer acknowledgements (RFC 4728, 8.3.3), for media that report no failures. */
export class Acknowledgements {
  private readonly awaited = new Map<Address, Awaited>();
  private readonly confirmed: ExpiringMap<Address, true>;
  private id = 0;

  constructor(
    private readonly host: Host,
    private readonly settings: DsrSettings,
    private readonly listener: MaintenanceListener,
  ) {
    this.confirmed = new ExpiringMap(host, settings.maintHoldoffTime);
  }

  /** Notes a packet that is about to be sent, and returns the Acknowledgement Request that it must carry, if any. */
  watch(neighbour: Address, trail: Trail, isReply: boolean): number | undefined {
    if (this.confirmed.get(neighbour)) return undefined;
    const earlier = this.awaited.get(neighbour);
    const awaited = earlier ?? this.expect(neighbour);
    awaited.trails.set(trail.path[0] as Address, trail);
    awaited.hasReply ||= isReply;
    return earlier ? undefined : awaited.id;
  }

  receive(neighbour: Address, id: number): void {
    const awaited = this.awaited.get(neighbour);
    if (awaited?.id !== id) return;
    awaited.timer?.cancel();
    this.awaited.delete(neighbour);
    this.confirmed.set(neighbour, true);
  }

  private expect(neighbour: Address): Awaited {
    this.id = (this.id + 1) & 0xffff;
    const awaited: Awaited = { id: this.id, trails: new Map(), hasReply: false };
    this.awaited.set(neighbour, awaited);
    this.wait(neighbour, awaited, this.settings.maxMaintRexmt);
    return awaited;
  }

  private wait(neighbour: Address, awaited: Awaited, retries: number): void {
    awaited.timer = this.host.after(this.settings.ackTimeout, () => {
      if (retries > 0) {
        this.listener.requestAck(neighbour, awaited.id);
        this.wait(neighbour, awaited, retries - 1);
      } else {
        this.awaited.delete(neighbour);
        this.listener.broken(neighbour, awaited.trails.values(), awaited.hasReply);
      }
    });
  }
}
