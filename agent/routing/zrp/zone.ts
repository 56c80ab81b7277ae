import { MAX_NODES } from "../address-index.ts";
import { Alarm } from "../alarm.ts";
import type { Address, Channel, Host } from "../host.ts";
import { isNewer } from "../sequence.ts";
import { type Hello, type LinkState, MAX_NEIGHBOURS, type ZrpMessage } from "./messages.ts";
import type { ZrpSettings } from "./parameters.ts";

/** The share of an interval by which a periodic message may come early, so that neighbours drift apart. */
const PERIOD_JITTER = 0.25;

/** Shortest paths from one node, each with both its ends, by destination and nearest first. */
export type Paths = ReadonlyMap<Address, readonly Address[]>;

/** Neighbour discovery, and the Intrazone Routing Protocol (IARP): link states that travel one hop less than the radius. */
export class Zone {
  private readonly heard = new Map<Address, { readonly hearsUs: boolean; readonly expires: number }>();
  private readonly states = new Map<Address, { readonly state: LinkState; readonly expires: number }>();
  private readonly expiry: Alarm;
  private readonly announcement: Alarm;
  private announced = Number.NEGATIVE_INFINITY;
  private ownPaths: Paths | undefined;

  constructor(
    private readonly host: Host,
    private readonly settings: ZrpSettings,
    private readonly channel: Channel<ZrpMessage>,
    private readonly grew: () => void,
  ) {
    this.expiry = new Alarm(host, (now) => this.sweep(now));
    this.announcement = new Alarm(host, (now) => this.announce(now));
    host.after(settings.helloInterval * host.random(), () => this.sendHello());
  }

  /** To every node of the zone, this one included. */
  get paths(): Paths {
    this.ownPaths ??= this.pathsFrom(this.host.address, this.settings.radius);
    return this.ownPaths;
  }

  isNeighbour(address: Address): boolean {
    return this.heard.get(address)?.hearsUs ?? false;
  }

  /** As far as this node knows the links. */
  pathsFrom(root: Address, hops: number, avoid: readonly Address[] = []): Paths {
    const paths = new Map([[root, [root]]]);
    for (const [node, path] of paths) {
      if (path.length > hops) break;
      for (const next of this.neighboursOf(node)) {
        if (!paths.has(next) && !avoid.includes(next)) paths.set(next, [...path, next]);
      }
    }
    return paths;
  }

  receiveHello({ heard }: Hello, from: Address): void {
    if (!this.heard.has(from) && this.heard.size >= MAX_NEIGHBOURS) return;
    const [was, hearsUs] = [this.isNeighbour(from), heard.includes(this.host.address)];
    this.heard.set(from, { hearsUs, expires: this.holdFor(this.settings.helloInterval) });
    if (was === hearsUs) return;
    this.linksChanged();
    if (hearsUs) this.grew();
  }

  /** A copy that has come a shorter way is relayed too, or the update would stop short of the zone's edge. */
  receiveLinkState(state: LinkState): void {
    const { host, settings } = this;
    const known = this.states.get(state.origin)?.state;
    if (state.origin === host.address || (!known && this.states.size >= MAX_NODES)) return;
    if (known && (state.sequence === known.sequence ? state.ttl <= known.ttl : isNewer(known.sequence, state.sequence)))
      return;
    this.states.set(state.origin, { state, expires: this.holdFor(settings.linkStateInterval) });
    if (state.ttl > 1) {
      host.after(settings.jitter * host.random(), () => this.channel.broadcast({ ...state, ttl: state.ttl - 1 }));
    }
    const { neighbours } = state;
    if (known?.neighbours.length === neighbours.length && known.neighbours.every((one, at) => one === neighbours[at]))
      return;
    this.ownPaths = undefined;
    this.grew();
  }

  lose(neighbour: Address): void {
    if (this.isNeighbour(neighbour)) this.linksChanged();
    this.heard.delete(neighbour);
  }

  private neighboursOf(node: Address): readonly Address[] {
    if (node !== this.host.address) return this.states.get(node)?.state.neighbours ?? [];
    return [...this.heard.keys()].filter((address) => this.isNeighbour(address));
  }

  private linksChanged(): void {
    const { host, settings } = this;
    this.ownPaths = undefined;
    if (settings.radius === 1) return;
    this.announcement.by(
      Math.max(host.now(), this.announced + settings.helloInterval) + settings.jitter * host.random(),
    );
  }

  private sendHello(): void {
    this.channel.broadcast({ type: "HELLO", heard: [...this.heard.keys()] });
    this.host.after(this.jittered(this.settings.helloInterval), () => this.sendHello());
  }

  /** Returns when the next is due. The sequence number is the time in milliseconds, which a restart does not set back. */
  private announce(now: number): number {
    const [origin, sequence, ttl] = [this.host.address, Math.floor(now * 1000) >>> 0, this.settings.radius - 1];
    this.channel.broadcast({ type: "LINKS", origin, sequence, ttl, neighbours: this.neighboursOf(origin) });
    this.announced = now;
    return now + this.jittered(this.settings.linkStateInterval);
  }

  private jittered(interval: number): number {
    return interval * (1 - PERIOD_JITTER * this.host.random());
  }

  private holdFor(interval: number): number {
    const expires = this.host.now() + this.settings.holdFactor * interval;
    this.expiry.by(expires);
    return expires;
  }

  private sweep(now: number): number {
    for (const [address, { expires }] of this.heard) if (expires <= now) this.lose(address);
    for (const [address, { expires }] of this.states) {
      if (expires > now) continue;
      this.states.delete(address);
      this.ownPaths = undefined;
    }
    return Math.min(...[...this.heard.values(), ...this.states.values()].map(({ expires }) => expires));
  }
}
