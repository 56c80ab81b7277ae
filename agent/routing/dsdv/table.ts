import { MAX_NODES } from "../address-index.ts";
import type { Address, Host } from "../host.ts";
import { isNewer, nextSequence } from "../sequence.ts";
import { type Advert, INFINITY } from "./messages.ts";
import type { DsdvSettings } from "./parameters.ts";

const NEVER = Number.POSITIVE_INFINITY;

export interface Entry {
  readonly destination: Address;
  sequence: number;
  metric: number;
  nextHop: Address;
  /** When the first route with this sequence number came, and when the best did. */
  firstHeard: number;
  bestHeard: number;
  /** The weighted average of the time between those two. */
  settlingTime: number;
  advertisedMetric: number;
  /** When an incremental update should carry it. */
  due: number;
}

/** The forwarding table. Along a route, sequence numbers never get older, and under one number the metric falls. */
export class Table {
  readonly entries = new Map<Address, Entry>();

  /** `changed` is told of each entry that has a new route or has lost one. */
  constructor(
    private readonly host: Host,
    private readonly settings: DsdvSettings,
    private readonly changed: (entry: Entry) => void,
  ) {}

  nextHop(destination: Address): Address | undefined {
    const entry = this.entries.get(destination);
    return entry && entry.metric < INFINITY ? entry.nextHop : undefined;
  }

  /** A route is taken if its sequence number is newer, or the same with a better metric. */
  offer({ destination, sequence, metric: theirs }: Advert, from: Address): void {
    const metric = Math.min(theirs + 1, INFINITY);
    const entry = this.entries.get(destination);
    if (!entry) {
      if (metric < INFINITY && this.entries.size < MAX_NODES) this.add(destination, sequence, metric, from);
    } else if (isNewer(sequence, entry.sequence) || (sequence === entry.sequence && metric < entry.metric)) {
      this.update(entry, sequence, metric, from);
    } else if (metric === INFINITY && entry.metric < INFINITY && isNewer(entry.sequence, sequence)) {
      // The neighbour has lost a route that this node can replace.
      entry.due = this.host.now();
      this.changed(entry);
    }
  }

  /** Each route over a broken link gets an infinite metric, and the odd sequence number after its own. */
  breakLink(neighbour: Address): void {
    for (const entry of this.entries.values()) {
      if (entry.nextHop !== neighbour || entry.metric === INFINITY) continue;
      this.update(entry, nextSequence(entry.sequence), INFINITY, neighbour);
    }
  }

  /** The routes for an update, which then count as advertised. A dump leaves out those that broke long ago. */
  advertise(isFull: boolean, now: number): Advert[] {
    const oldest = now - this.settings.holdFactor * this.settings.updateInterval;
    const adverts: Advert[] = [];
    for (const entry of this.entries.values()) {
      const { destination, sequence, metric } = entry;
      if (entry.due > now && (!isFull || (metric === INFINITY && entry.firstHeard < oldest))) continue;
      adverts.push({ destination, sequence, metric });
      entry.advertisedMetric = metric;
      entry.due = NEVER;
    }
    return adverts;
  }

  get nextDue(): number {
    let due = NEVER;
    for (const entry of this.entries.values()) due = Math.min(due, entry.due);
    return due;
  }

  private add(destination: Address, sequence: number, metric: number, nextHop: Address): void {
    const now = this.host.now();
    const times = { firstHeard: now, bestHeard: now, settlingTime: this.settings.settlingTime, due: now };
    const entry = { destination, sequence, metric, nextHop, advertisedMetric: INFINITY, ...times };
    this.entries.set(destination, entry);
    this.changed(entry);
  }

  /** A route is used at once. Unless it is lost or regained, it is advertised only after twice its settling time. */
  private update(entry: Entry, sequence: number, metric: number, nextHop: Address): void {
    const now = this.host.now();
    const { settlingWeight: weight, triggerOnSequence } = this.settings;
    if (sequence !== entry.sequence) {
      const measured = entry.bestHeard - entry.firstHeard;
      if (entry.metric < INFINITY) entry.settlingTime = weight * entry.settlingTime + (1 - weight) * measured;
      entry.firstHeard = now;
    }
    entry.sequence = sequence;
    entry.metric = metric;
    entry.nextHop = nextHop;
    entry.bestHeard = now;
    const isUrgent = (metric === INFINITY) !== (entry.advertisedMetric === INFINITY);
    const isNews = metric !== entry.advertisedMetric || (triggerOnSequence && metric < INFINITY);
    if (isUrgent) entry.due = now;
    else if (entry.due > now) entry.due = isNews ? Math.max(now, entry.firstHeard + 2 * entry.settlingTime) : NEVER;
    this.changed(entry);
  }
}
