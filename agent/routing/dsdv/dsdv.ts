import { Alarm } from "../alarm.ts";
import {
  type Address,
  type Channel,
  defineProtocol,
  type Host,
  type Packet,
  type Route,
  type Router,
  type StateValue,
} from "../host.ts";
import { SendBuffer } from "../send-buffer.ts";
import { dsdvWire, INFINITY, MAX_HEARD, roomForAdverts, type Update } from "./messages.ts";
import { type DsdvSettings, parameters, settling } from "./parameters.ts";
import { Table } from "./table.ts";

export const dsdv = defineProtocol({
  name: "dsdv",
  summary:
    "Destination-Sequenced Distance Vector: periodic and triggered tables, kept free of loops by sequence numbers",
  parameters,
  settling,
  start: (host, settings) => new Dsdv(host, settings),
});

/** The share of an interval by which a full dump may come early, so that neighbours drift apart. */
const DUMP_JITTER = 0.25;

interface Neighbour {
  readonly expires: number;
  /** Whether its last update listed this node. Only then are its routes believed. */
  readonly hearsUs: boolean;
}

class Dsdv implements Router {
  private readonly channel: Channel<Update>;
  private readonly table: Table;
  private readonly buffer: SendBuffer;
  private readonly neighbours = new Map<Address, Neighbour>();
  private readonly silence: Alarm;
  private readonly trigger: Alarm;
  private sequence: number;
  private lastUpdate = Number.NEGATIVE_INFINITY;
  /** Whether a neighbour has yet to learn that it is heard. */
  private owesGreeting = false;

  constructor(
    private readonly host: Host,
    private readonly settings: DsdvSettings,
  ) {
    this.channel = host.open(dsdvWire, (update, { from }) => this.receive(update, from));
    this.buffer = new SendBuffer(host, settings);
    this.table = new Table(host, settings, ({ destination, metric, due }) => {
      this.triggerAt(due);
      if (metric < INFINITY && this.buffer.size > 0)
        for (const packet of this.buffer.take(destination)) this.data(packet);
    });
    this.silence = new Alarm(host, (now) => this.loseSilent(now));
    this.trigger = new Alarm(host, (now) => this.sendIncremental(now));
    // Dumps are more than half an interval apart, so after a restart the clock gives a newer number than any before.
    this.sequence = 2 * Math.ceil((2 * host.now()) / settings.updateInterval);
    host.after(host.random() * Math.min(1, settings.updateInterval), () => this.sendDump());
  }

  data(packet: Packet): void {
    const nextHop = this.table.nextHop(packet.destination);
    if (packet.destination === this.host.address) this.host.deliver(packet);
    else if (nextHop === undefined) this.buffer.add(packet);
    else this.host.send(packet, nextHop);
  }

  linkFailed(neighbour: Address, packet: Packet | undefined): void {
    if (this.settings.linkNotices) {
      this.lose(neighbour);
      if (packet) this.data(packet);
    } else if (packet) {
      this.host.drop(packet, "retry-limit");
    }
  }

  *routes(): Iterable<Route> {
    for (const { destination, nextHop, metric } of this.table.entries.values()) {
      if (metric < INFINITY) yield { destination, nextHops: [nextHop], hops: metric };
    }
  }

  state(): Record<string, StateValue> {
    const neighbours = [...this.neighbours.values()].filter(({ hearsUs }) => hearsUs).length;
    return { neighbours, buffered: this.buffer.size };
  }

  private receive({ heard, adverts }: Update, from: Address): void {
    const { host, settings } = this;
    const known = this.neighbours.get(from);
    if (!known && this.neighbours.size >= MAX_HEARD) return;
    const hearsUs = heard.includes(host.address);
    const expires = host.now() + settings.holdFactor * settings.updateInterval;
    this.neighbours.set(from, { expires, hearsUs });
    this.silence.by(expires);
    if (!known || (known.hearsUs && !hearsUs)) {
      this.table.breakLink(from);
      this.owesGreeting = true;
      this.triggerAt(host.now());
    }
    if (!hearsUs) return;
    for (const advert of adverts) if (advert.destination !== host.address) this.table.offer(advert, from);
  }

  private lose(neighbour: Address): void {
    this.neighbours.delete(neighbour);
    this.table.breakLink(neighbour);
  }

  private loseSilent(now: number): number {
    for (const [address, { expires }] of this.neighbours) if (expires <= now) this.lose(address);
    return Math.min(...Array.from(this.neighbours.values(), ({ expires }) => expires));
  }

  private sendDump(): void {
    const { host, settings } = this;
    this.sequence = (this.sequence + 2) >>> 0;
    this.send("FULL", host.now());
    host.after(settings.updateInterval * (1 - DUMP_JITTER * host.random()), () => this.sendDump());
  }

  private triggerAt(time: number): void {
    if (Number.isFinite(time)) this.trigger.by(this.allowedFrom(time));
  }

  private allowedFrom(time: number): number {
    const { jitter, triggerInterval } = this.settings;
    return Math.max(time, this.lastUpdate + triggerInterval) + jitter * this.host.random();
  }

  /** Returns when the next one is due. */
  private sendIncremental(now: number): number {
    const isAllowed = now >= this.lastUpdate + this.settings.triggerInterval;
    if (isAllowed && (this.owesGreeting || this.table.nextDue <= now)) this.send("INCREMENTAL", now);
    return this.allowedFrom(this.owesGreeting ? now : this.table.nextDue);
  }

  private send(type: Update["type"], now: number): void {
    const self = { destination: this.host.address, sequence: this.sequence, metric: 0 };
    const adverts = [self, ...this.table.advertise(type === "FULL", now)];
    const heard = [...this.neighbours.keys()];
    const room = roomForAdverts(heard.length);
    for (let at = 0; at < adverts.length; at += room) {
      this.channel.broadcast({ type, heard, adverts: adverts.slice(at, at + room) });
    }
    this.lastUpdate = now;
    this.owesGreeting = false;
  }
}
