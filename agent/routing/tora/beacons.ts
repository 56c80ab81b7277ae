import type { Address, Channel, Host } from "../host.ts";
import { LinkSymmetry } from "../link-symmetry.ts";
import type { Advert, Beacon } from "./messages.ts";
import type { GraphSettings } from "./parameters.ts";

/** A period is drawn within this share of its mean, so that nodes do not fall into step. */
const SPREAD = 0.1;
/** The share of an interval by which a beacon may be late, from queues and timers. */
const LATENESS = 0.3;
/** Keeps a beacon within an MTU of 1,500 bytes. */
const ADVERTS_PER_BEACON = 32;

export function jittered(host: Host, period: number): number {
  return period * (1 + SPREAD * (2 * host.random() - 1));
}

/** Link sensing: sends this node's heights periodically, and knows how long each neighbour's stay valid. */
export class Beacons<Annex> {
  readonly symmetry: LinkSymmetry;
  /** The neighbours, and at the same place how long each may be silent, and until when. */
  private readonly neighbours: Address[] = [];
  private readonly holds: number[] = [];
  private readonly deadlines: number[] = [];
  private running = false;

  constructor(
    private readonly host: Host,
    private readonly settings: GraphSettings,
    private readonly channel: Channel<Beacon<Annex>>,
    private readonly adverts: () => Advert<Annex>[],
  ) {
    this.symmetry = new LinkSymmetry(host, this.holdAt(settings.beaconInterval));
  }

  /** Beacons then go on for as long as there is a height to tell. */
  start(): void {
    if (this.running) return;
    this.running = true;
    this.host.after(this.host.random() * this.settings.beaconInterval, () => this.send());
  }

  /** Notes a beacon, and says whether the link is new. */
  heard(neighbour: Address, interval: number): boolean {
    const now = this.host.now();
    let at = this.neighbours.indexOf(neighbour);
    const isNew = at < 0 || (this.deadlines[at] as number) < now;
    if (at < 0) {
      this.forgetSilent(now);
      at = this.neighbours.push(neighbour) - 1;
    }
    const hold = this.holdAt(interval);
    this.holds[at] = hold;
    this.deadlines[at] = now + hold;
    return isNew;
  }

  /** The silence after which the link to a neighbour is lost. It follows the neighbour's interval, not ours. */
  holdOf(neighbour: Address): number {
    const at = this.neighbours.indexOf(neighbour);
    return at < 0 ? this.holdAt(this.settings.beaconInterval) : (this.holds[at] as number);
  }

  private forgetSilent(now: number): void {
    for (let at = this.neighbours.length - 1; at >= 0; at--) {
      if ((this.deadlines[at] as number) >= now) continue;
      this.neighbours.splice(at, 1);
      this.holds.splice(at, 1);
      this.deadlines.splice(at, 1);
    }
  }

  private holdAt(interval: number): number {
    return interval * (this.settings.missedBeacons * (1 + SPREAD) + LATENESS);
  }

  private send(): void {
    const interval = this.settings.beaconInterval;
    const adverts = this.adverts();
    const heard = adverts.length > 0 ? this.symmetry.list() : undefined;
    for (let at = 0; at < adverts.length; at += ADVERTS_PER_BEACON) {
      this.channel.broadcast({ type: "BEACON", interval, heard, adverts: adverts.slice(at, at + ADVERTS_PER_BEACON) });
    }
    this.running = adverts.length > 0;
    if (this.running) this.host.after(jittered(this.host, interval), () => this.send());
  }
}
