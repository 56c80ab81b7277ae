import type { Address, Host, Timer } from "../host.ts";
import type { Constants } from "./parameters.ts";

interface Watched {
  readonly neighbour: Address;
  /** How long it may be silent. */
  patience: number;
  deadline: number;
  inUseUntil: number;
}

/** Sections 6.9 and 6.10: says HELLO while this node is on an active route, and notices neighbours that fall silent. */
export class Hellos {
  private readonly watched = new Map<Address, Watched>();
  private activeUntil = 0;
  private nextHello = 0;
  private speaking = false;
  private watching: { readonly at: number; readonly timer: Timer } | undefined;

  constructor(
    private readonly host: Host,
    private readonly constants: Constants,
    private readonly sayHello: () => void,
    private readonly lost: (neighbour: Address, inUse: boolean) => void,
  ) {}

  /** A data packet was sent, passed on or delivered here. */
  active(): void {
    this.activeUntil = this.host.now() + this.constants.activeRouteTimeout;
    if (!this.speaking) this.speakAt(Math.max(this.nextHello, this.host.now() + this.spread()));
  }

  /** Any broadcast does the work of a HELLO. */
  broadcastSent(): void {
    this.nextHello = this.host.now() + this.constants.helloInterval - this.spread();
  }

  /** A next hop is watched from its first packet, or a link that broke before any HELLO would never be missed. */
  using(neighbour: Address): void {
    const now = this.host.now();
    const known = this.watched.get(neighbour);
    const watched = known && known.inUseUntil > now ? known : this.watch(neighbour, known?.patience);
    if (watched) watched.inUseUntil = now + this.constants.activeRouteTimeout;
  }

  heard(neighbour: Address): void {
    const watched = this.watched.get(neighbour);
    if (watched) watched.deadline = this.host.now() + watched.patience;
  }

  /** Starts a neighbour's time of allowed silence anew. Its HELLOs say how long that is. */
  watch(neighbour: Address, patience = this.constants.helloLifetime): Watched | undefined {
    const known = this.watched.get(neighbour);
    if (!known && this.watched.size >= this.constants.tableSize) return undefined;
    const deadline = this.host.now() + patience;
    const watched = { neighbour, patience, deadline, inUseUntil: known?.inUseUntil ?? 0 };
    this.watched.set(neighbour, watched);
    this.checkAt(deadline);
    return watched;
  }

  /** HELLOs come early by up to a tenth of the interval, so that neighbours do not keep colliding. */
  private spread(): number {
    return 0.1 * this.constants.helloInterval * this.host.random();
  }

  private speakAt(time: number): void {
    this.speaking = true;
    this.host.after(time - this.host.now(), () => {
      this.speaking = false;
      if (this.host.now() >= this.activeUntil) return;
      if (this.nextHello <= time) {
        this.sayHello();
        this.broadcastSent();
      }
      this.speakAt(this.nextHello);
    });
  }

  private checkAt(at: number): void {
    if (this.watching && this.watching.at <= at) return;
    this.watching?.timer.cancel();
    this.watching = { at, timer: this.host.after(at - this.host.now(), () => this.check(at)) };
  }

  private check(due: number): void {
    this.watching = undefined;
    let next = Number.POSITIVE_INFINITY;
    for (const { neighbour, deadline, inUseUntil } of this.watched.values()) {
      if (deadline > due) {
        next = Math.min(next, deadline);
      } else {
        this.watched.delete(neighbour);
        this.lost(neighbour, inUseUntil > due);
      }
    }
    if (Number.isFinite(next)) this.checkAt(next);
  }
}
