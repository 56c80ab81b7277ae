import type { Address, Channel, Host, Timer } from "../host.ts";
import { MANET_ROUTERS } from "../rfc5444/message.ts";
import { bodyOf } from "../rfc5444/write.ts";
import {
  type Advertised,
  helloMessage,
  LinkStatus,
  type Listed,
  MprFlag,
  type Received,
  tcMessage,
} from "./messages.ts";
import { floodingMprs, routingMprs } from "./mprs.ts";
import type { Link, Nhdp } from "./nhdp.ts";
import type { Olsrv2Settings } from "./parameters.ts";

/** The MTU, less the headers of IP, UDP and the packet. */
const PACKET_ROOM = 1500 - 20 - 8 - 1;
const MESSAGE_HEADER = 12;

/** The timing of one type of message (RFC 5148, 5.1 and 5.2). */
class Schedule {
  private timer: Timer | undefined;
  private due = Number.POSITIVE_INFINITY;
  private last = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly host: Host,
    private readonly interval: number,
    private readonly jitter: () => number,
    private readonly send: () => void,
  ) {
    this.by(host.now() + interval * host.random());
  }

  /** HELLO_MIN_INTERVAL and TC_MIN_INTERVAL are a quarter of the interval. */
  trigger(): void {
    this.by(Math.max(this.host.now() + this.jitter(), this.last + this.interval / 4));
  }

  private by(time: number): void {
    if (time >= this.due) return;
    this.timer?.cancel();
    this.due = time;
    this.timer = this.host.after(time - this.host.now(), () => {
      this.due = Number.POSITIVE_INFINITY;
      this.last = this.host.now();
      this.send();
      this.by(this.last + this.interval - this.jitter());
    });
  }
}

/** Generates HELLOs (RFC 7181, 15.1) and TCs (16.1), and packs them with the TCs that wait to be relayed. */
export class Announcer {
  /** As of the last HELLO. */
  mprs = { flooding: new Set<Address>(), routing: new Set<Address>() };
  private areMprsStale = false;
  private readonly hellos: Schedule;
  private readonly tcs: Schedule;
  /** The content of the last HELLO and the last TC, to tell whether it has changed. */
  private said = { hello: "[]", tc: "[]" };
  /** A_HOLD_TIME: until then, empty TCs take back what earlier ones advertised. */
  private advertisedUntil = Number.NEGATIVE_INFINITY;
  private ansn: number;
  private sequence: number;
  private waiting: Received[] = [];
  private waitingBytes = 0;
  private relayTimer: Timer | undefined;

  constructor(
    private readonly host: Host,
    private readonly settings: Olsrv2Settings,
    private readonly nhdp: Nhdp,
    private readonly channel: Channel<readonly Received[]>,
  ) {
    // Others still hold numbers from before a restart. The ANSN rises at most four times in an interval, so this is newer.
    this.ansn = Math.ceil((4 * host.now()) / settings.tcInterval) & 0xffff;
    this.sequence = this.ansn;
    const jitter = () => this.jitter();
    this.hellos = new Schedule(host, settings.helloInterval, jitter, () => this.sendHello());
    this.tcs = new Schedule(host, settings.tcInterval, jitter, () => this.sendTc());
    if (settings.triggered) this.hellos.trigger();
  }

  neighbourhoodChanged(): void {
    this.areMprsStale = true;
    if (!this.settings.triggered) return;
    if (JSON.stringify(this.listed()) !== this.said.hello) this.hellos.trigger();
    if (JSON.stringify(this.advertised()) !== this.said.tc) this.tcs.trigger();
  }

  /** RFC 7181, 14.3. The first message to wait draws the jitter for all that join it. */
  relay(message: Received): void {
    const { hopLimit = 0, hopCount } = message.raw;
    if (hopLimit <= 1 || hopCount === 255) return;
    const raw = { ...message.raw, hopLimit: hopLimit - 1, hopCount: hopCount === undefined ? undefined : hopCount + 1 };
    this.add({ ...message, raw });
    this.relayTimer ??= this.host.after(this.jitter(), () => this.flush());
  }

  private sendHello(): void {
    const { helloInterval, holdFactor, willFlooding, willRouting } = this.settings;
    const [originator, validity, listed] = [this.host.address, holdFactor * helloInterval, this.listed()];
    if (this.settings.triggered) this.said.hello = JSON.stringify(listed);
    this.add(helloMessage({ type: "HELLO", originator, validity, willFlooding, willRouting, listed }, helloInterval));
    this.flush();
  }

  /** Alike neighbours stand together, so that they share TLVs. */
  private listed(): Listed[] {
    if (this.areMprsStale) {
      const [self, links] = [this.host.address, this.nhdp.symmetric()];
      this.mprs = { flooding: floodingMprs(self, links), routing: routingMprs(self, links) };
      this.areMprsStale = false;
    }
    const listed = Array.from(this.nhdp.links.values(), (link) => this.describe(link));
    return listed.sort((a, b) => (a.link ?? 0) - (b.link ?? 0) || a.mpr - b.mpr || (a.other ?? 1) - (b.other ?? 1));
  }

  private describe(link: Link): Listed {
    const { address, metricOut } = link;
    const now = this.host.now();
    const status = link.status(now);
    const linkIn = status === LinkStatus.lost ? undefined : this.settings.linkMetric;
    if (!link.symmetric) {
      return { address, link: status, other: link.lostUntil > now ? LinkStatus.lost : undefined, mpr: 0, linkIn };
    }
    const { flooding, routing } = this.mprs;
    const mpr = (flooding.has(address) ? MprFlag.flooding : 0) | (routing.has(address) ? MprFlag.routing : 0);
    return { address, link: status, mpr, linkIn, linkOut: metricOut, neighbourIn: linkIn, neighbourOut: metricOut };
  }

  private sendTc(): void {
    const { tcInterval, holdFactor } = this.settings;
    const [originator, validity, advertised] = [this.host.address, holdFactor * tcInterval, this.advertised()];
    const content = JSON.stringify(advertised);
    if (content !== this.said.tc) this.ansn = (this.ansn + 1) & 0xffff;
    this.said.tc = content;
    if (advertised.length > 0) this.advertisedUntil = this.host.now() + validity;
    if (this.advertisedUntil <= this.host.now()) return;
    this.sequence = (this.sequence + 1) & 0xffff;
    const { sequence, ansn } = this;
    this.add(tcMessage({ type: "TC", originator, sequence, validity, ansn, complete: true, advertised }, tcInterval));
    this.flush();
  }

  private advertised(): Advertised[] {
    const selectors = this.nhdp.symmetric().filter(({ selects }) => selects & MprFlag.routing);
    return selectors.map(({ address, metricOut }) => ({ address, metric: metricOut }));
  }

  private add(message: Received): void {
    const body = bodyOf(message.raw);
    if (this.waitingBytes + MESSAGE_HEADER + body.length > PACKET_ROOM) this.flush();
    this.waiting.push({ ...message, raw: { ...message.raw, body } });
    this.waitingBytes += MESSAGE_HEADER + body.length;
  }

  private flush(): void {
    this.relayTimer?.cancel();
    this.relayTimer = undefined;
    if (this.waiting.length > 0) this.channel.send(MANET_ROUTERS, this.waiting);
    this.waiting = [];
    this.waitingBytes = 0;
  }

  private jitter(): number {
    const { jitter, helloInterval, tcInterval } = this.settings;
    return this.host.random() * jitter * Math.min(helloInterval, tcInterval);
  }
}
