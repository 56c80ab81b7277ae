import { MAX_NODES } from "../address-index.ts";
import { AddressMap } from "../aodv/address-map.ts";
import type { Address, Channel, Host, Timer } from "../host.ts";
import type { DymoMessage, RouteMessage } from "./messages.ts";
import type { DymoSettings } from "./parameters.ts";

const NEVER = Number.NEGATIVE_INFINITY;
const ACK_REQUEST = { type: "RREP_Ack", isRequest: true } as const;

interface Neighbour {
  /** When the link last proved to work both ways. */
  confirmed: number;
  blacklistedUntil: number;
  /** The wait for an acknowledgement, with the replies that are sent again until it comes. */
  test: { timer?: Timer; readonly replies: RouteMessage[] } | undefined;
}

export interface LinkListener {
  confirmed(neighbour: Address): void;
  broken(neighbour: Address): void;
}

/** The Neighbor Set, and "Next Hop Monitoring". A neighbour with no entry is in the state Heard. */
export class Neighbours {
  private readonly entries: AddressMap<Neighbour>;
  /** How long a confirmation holds. Link-layer feedback would tell if it no longer did. */
  private readonly trust: number;

  constructor(
    private readonly host: Host,
    private readonly settings: DymoSettings,
    private readonly channel: Channel<readonly DymoMessage[]>,
    private readonly listener: LinkListener,
  ) {
    this.trust = host.linkNotices && settings.linkNotices ? Number.POSITIVE_INFINITY : settings.probeInterval;
    const isDead = (entry: Neighbour, now: number) =>
      !entry.test && entry.confirmed === NEVER && entry.blacklistedUntil <= now;
    this.entries = new AddressMap(host, MAX_NODES, settings.maxBlacklistTime, isDead);
  }

  get blacklisted(): number {
    return [...this.entries.values()].filter(({ blacklistedUntil }) => blacklistedUntil > this.host.now()).length;
  }

  isConfirmed(address: Address): boolean {
    return (this.entries.get(address)?.confirmed ?? NEVER) > NEVER;
  }

  isBlacklisted(address: Address): boolean {
    return (this.entries.get(address)?.blacklistedUntil ?? NEVER) > this.host.now();
  }

  /** Requests an acknowledgement, unless the link is known to work or one is awaited. */
  monitor(address: Address): void {
    if (!this.isTrusted(address) && !this.entries.get(address)?.test) this.test(address, []);
  }

  sendReply(address: Address, reply: RouteMessage): void {
    if (this.isTrusted(address)) this.channel.send(address, [reply]);
    else this.test(address, [reply]);
  }

  acknowledged(address: Address): void {
    if (this.entries.get(address)?.test) this.confirm(address);
  }

  confirm(address: Address): void {
    const wasConfirmed = this.isConfirmed(address);
    this.entries.get(address)?.test?.timer?.cancel();
    this.entries.set(address, { confirmed: this.host.now(), blacklistedUntil: NEVER, test: undefined });
    if (!wasConfirmed) this.listener.confirmed(address);
  }

  /** The link layer gave up. A reply that awaits its acknowledgement keeps its retries, and then blacklists. */
  linkFailed(address: Address): void {
    const entry = this.entries.get(address);
    if (entry?.test?.replies.length) return;
    if (entry) this.giveUp(address, entry);
    else this.listener.broken(address);
  }

  private isTrusted(address: Address): boolean {
    return this.host.now() - (this.entries.get(address)?.confirmed ?? NEVER) < this.trust;
  }

  private test(address: Address, replies: RouteMessage[]): void {
    const entry =
      this.entries.get(address) ??
      this.entries.set(address, { confirmed: NEVER, blacklistedUntil: NEVER, test: undefined });
    if (!entry) return;
    this.channel.send(address, [...replies, ACK_REQUEST]);
    if (entry.test) {
      entry.test.replies.push(...replies);
      return;
    }
    const test: Neighbour["test"] = { replies };
    const { ackTimeout, rrepRetries } = this.settings;
    const wait = (retries: number): void => {
      test.timer = this.host.after(ackTimeout / (rrepRetries + 1), () => {
        if (retries === 0) return this.giveUp(address, entry);
        for (const reply of replies.slice(1)) this.channel.send(address, [reply]);
        this.channel.send(address, [...replies.slice(0, 1), ACK_REQUEST]);
        wait(retries - 1);
      });
    };
    entry.test = test;
    wait(rrepRetries);
  }

  /** Only a neighbour that has just sent a request is known to be heard. Any other may simply have left. */
  private giveUp(address: Address, entry: Neighbour): void {
    if (entry.test?.replies.length) entry.blacklistedUntil = this.host.now() + this.settings.maxBlacklistTime;
    entry.test?.timer?.cancel();
    entry.test = undefined;
    entry.confirmed = NEVER;
    this.listener.broken(address);
  }
}
