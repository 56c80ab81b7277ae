import { sinceStamp } from "./arrival.ts";
import { addressOfBytes, LONG, libc } from "./libc.ts";

/** Room for the 45 segments of the 64 kB that TCP sends at once. */
const SLOTS = 48;
/** Room for the largest frame of a virtual interface, with its trailer. */
const SLOT_BYTES = 2400;
/**
 * `struct mmsghdr` is eight words. The third and fourth give its `iovec`s, the next two its room for a stamp, and the
 * last is the length moved.
 */
const HEADER = 8 * LONG;
const IOVEC = 2 * LONG;
/** A `struct cmsghdr`, then a `struct timeval`. */
const STAMP_HEADER = LONG + 8;
const STAMP = STAMP_HEADER + 2 * LONG;

/** Buffers laid out for `recvmmsg` and `sendmmsg`, which move many frames in one system call. */
class Slots {
  readonly slots = Array.from({ length: SLOTS }, () => Buffer.allocUnsafeSlow(SLOT_BYTES));
  protected readonly headers = Buffer.alloc(SLOTS * HEADER);
  protected readonly vectors = Buffer.alloc(SLOTS * IOVEC);

  constructor() {
    for (const [at, slot] of this.slots.entries()) {
      writeWord(this.vectors, at * IOVEC, addressOfBytes(slot));
      writeWord(this.vectors, at * IOVEC + LONG, BigInt(SLOT_BYTES));
      writeWord(this.headers, at * HEADER + 2 * LONG, addressOfBytes(this.vectors) + BigInt(at * IOVEC));
      writeWord(this.headers, at * HEADER + 3 * LONG, 1n);
    }
  }
}

function writeWord(into: Buffer, at: number, value: bigint): void {
  if (LONG === 8) into.writeBigUInt64LE(value, at);
  else into.writeUInt32LE(Number(value), at);
}

export class ReceiveBatch extends Slots {
  private readonly stamps = Buffer.alloc(SLOTS * STAMP);
  private filled = SLOTS;

  constructor() {
    super();
    for (let slot = 0; slot < SLOTS; slot++)
      writeWord(this.headers, slot * HEADER + 4 * LONG, addressOfBytes(this.stamps) + BigInt(slot * STAMP));
  }

  /** Fills slots from a socket, and says how many. */
  receive(socket: number): number {
    // The kernel replaces the room for a stamp with how much of it was used.
    for (let slot = 0; slot < this.filled; slot++) this.headers[slot * HEADER + 5 * LONG] = STAMP;
    this.filled = Math.max(libc.recvmmsg(socket, this.headers, SLOTS, 0, null), 0);
    return this.filled;
  }

  lengthOf(slot: number): number {
    return this.headers.readUInt32LE(slot * HEADER + 7 * LONG);
  }

  /** Wall-clock seconds since a frame arrived at its socket, which must have been given to `stampArrivals`. */
  ageOf(slot: number): number {
    return sinceStamp(this.stamps, slot * STAMP + STAMP_HEADER);
  }
}

export interface Sender {
  readonly socket: number;
  /** Frames that the kernel would not take. */
  drops: number;
}

/** Sends each frame at once, except during `gather`, when those of one sender leave together. */
export class SendBatch extends Slots {
  private sender: Sender | undefined;
  private count = 0;
  private gathering = false;

  /** The buffer in which to write the sender's next frame, before calling `send`. */
  next(sender: Sender): Buffer {
    if (sender !== this.sender || this.count === SLOTS) this.flush();
    this.sender = sender;
    return this.slots[this.count] as Buffer;
  }

  send(length: number): void {
    this.vectors.writeUInt32LE(length, this.count++ * IOVEC + LONG);
    if (!this.gathering) this.flush();
  }

  gather(): void {
    this.gathering = true;
  }

  release(): void {
    this.gathering = false;
    this.flush();
  }

  private flush(): void {
    const { sender, count, headers } = this;
    this.count = 0;
    for (let done = 0; sender && done < count; ) {
      const sent = libc.sendmmsg(
        sender.socket,
        done === 0 ? headers : headers.subarray(done * HEADER),
        count - done,
        0,
      );
      // The call stops at a frame that fails.
      if (sent <= 0) sender.drops++;
      done += Math.max(sent, 1);
    }
  }
}
