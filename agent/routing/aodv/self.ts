import { MESH_BROADCAST } from "../address.ts";
import { type Address, BROADCAST, type Channel, type Host } from "../host.ts";
import { isNewer, nextSequence } from "../sequence.ts";
import type { Hellos } from "./hellos.ts";
import type { AodvHooks } from "./hooks.ts";
import type { AodvMessage } from "./messages.ts";
import type { Constants } from "./parameters.ts";

/** More sequence numbers than a node uses up, and few enough to stay comparable over the longest run. */
const NUMBERS_PER_SECOND = 100;

/** What the parts of one node's AODV share: its sequence number, and its voice. */
export class Self {
  sequence: number;
  private requestId: number;
  hellos: Hellos | undefined = undefined;
  /** Section 6.13: until then, neighbours may still hold routes through this node that it has forgotten. */
  quietUntil: number;

  constructor(
    readonly host: Host,
    readonly constants: Constants,
    readonly hooks: AodvHooks,
    private readonly channel: Channel<AodvMessage>,
  ) {
    // Counting from 0 again, a node's requests would be stale wherever traffic keeps its old number alive.
    this.sequence = host.restarted ? Math.floor(host.now() * NUMBERS_PER_SECOND) >>> 0 : 0;
    // After a restart this is ahead of the IDs that others remember, which they would discard as seen.
    this.requestId = this.sequence;
    this.quietUntil = host.restarted && constants.rebootWait ? host.now() + constants.deletePeriod : 0;
  }

  get quiet(): boolean {
    return this.host.now() < this.quietUntil;
  }

  advanceSequence(): number {
    this.sequence = nextSequence(this.sequence);
    return this.sequence;
  }

  nextRequestId(): number {
    this.requestId = nextSequence(this.requestId);
    return this.requestId;
  }

  /** Section 6.1: takes up a number that another node holds for this one. */
  catchUp(sequence: number | undefined): void {
    if (sequence !== undefined && isNewer(sequence, this.sequence)) this.sequence = sequence;
  }

  send(message: AodvMessage, to: Address, ttl = 1): void {
    const sent = this.hooks.outgoing ? this.hooks.outgoing(message, to) : message;
    if (!sent) return;
    if (to === BROADCAST) {
      if (this.constants.subnetBroadcast) this.channel.send(MESH_BROADCAST, sent, ttl);
      else this.channel.broadcast(sent, ttl);
      this.hellos?.broadcastSent();
    } else {
      this.channel.send(to, sent, ttl);
    }
  }

  /** Neighbours that heard one broadcast would otherwise all pass it on at once, and collide. */
  broadcastSoon(message: AodvMessage, ttl = 1): void {
    this.host.after(this.jitter(), () => this.send(message, BROADCAST, ttl));
  }

  jitter(): number {
    return this.constants.jitter * this.host.random();
  }
}
