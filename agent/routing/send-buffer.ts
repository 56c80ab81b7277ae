import type { Address, DropCause, Host, Packet, Timer } from "./host.ts";
import { count, type Settings, seconds } from "./parameters.ts";

export const sendBufferParameters = {
  bufferSize: count(64, "Packets that a node holds while it looks for routes. The oldest makes room."),
  bufferTimeout: seconds(30, "How long a packet may wait for a route."),
};

interface Waiting {
  readonly packet: Packet;
  readonly expires: number;
}

/** Data packets that wait for a route, oldest first, bounded in number and in time. */
export class SendBuffer {
  private waiting: Waiting[] = [];
  private timer: Timer | undefined;

  constructor(
    private readonly host: Host,
    private readonly settings: Settings<typeof sendBufferParameters>,
  ) {}

  get size(): number {
    return this.waiting.length;
  }

  add(packet: Packet): void {
    this.waiting.push({ packet, expires: this.host.now() + this.settings.bufferTimeout });
    if (this.waiting.length > this.settings.bufferSize) this.dropOldest("buffer-full");
    this.watchOldest();
  }

  has(destination: Address): boolean {
    return this.waiting.some(({ packet }) => packet.destination === destination);
  }

  /** The oldest packet for a destination, which stays in the buffer. */
  oldest(destination: Address): Packet | undefined {
    return this.waiting.find(({ packet }) => packet.destination === destination)?.packet;
  }

  /** Removes the packets for a destination and returns them, oldest first. */
  take(destination: Address): Packet[] {
    if (!this.has(destination)) return [];
    const taken = this.waiting.filter(({ packet }) => packet.destination === destination);
    this.waiting = this.waiting.filter(({ packet }) => packet.destination !== destination);
    return taken.map(({ packet }) => packet);
  }

  drop(destination: Address, cause: DropCause): void {
    for (const packet of this.take(destination)) this.host.drop(packet, cause);
  }

  private dropOldest(cause: DropCause): void {
    const oldest = this.waiting.shift();
    if (oldest) this.host.drop(oldest.packet, cause);
  }

  private watchOldest(): void {
    const oldest = this.waiting[0];
    if (this.timer || !oldest) return;
    this.timer = this.host.after(oldest.expires - this.host.now(), () => {
      this.timer = undefined;
      while (this.waiting[0] && this.waiting[0].expires <= oldest.expires) this.dropOldest("no-route");
      this.watchOldest();
    });
  }
}
