import { isNewer16, type Quality } from "./packets.ts";

/** A link that is worse than this in either direction carries no route. */
const LEAST_USEFUL = 0.1;
/** A new link is judged as if at least so many packets had been sent on it, so one lucky packet proves little. */
const LEAST_SAMPLE = 4;
/** A larger jump in a neighbour's packet numbers is a restart, not loss. */
const LONGEST_GAP = 256;

const PERFECT: Quality = 0xffff0000;

function qualityOf(lq: number, nlq: number): Quality {
  return ((Math.round(255 * lq) << 24) | (Math.round(255 * nlq) << 16)) >>> 0;
}

export function lqOf(quality: Quality): number {
  return (quality >>> 24) / 255;
}

/** The expected number of transmissions for a frame and its acknowledgement to cross, or Infinity. */
export function etxOf(quality: Quality): number {
  const lq = lqOf(quality);
  const nlq = ((quality >>> 16) & 255) / 255;
  return Math.min(lq, nlq) < LEAST_USEFUL ? Number.POSITIVE_INFINITY : 1 / (lq * nlq);
}

/** The cost of each link in a message, by its place. RFC 3626's messages carry no quality, and count as perfect. */
export function costsOf(qualities: readonly Quality[] | undefined): (at: number) => number {
  return (at) => etxOf(qualities?.[at] ?? PERFECT);
}

/** Measures the share of a neighbour's packets that arrive, from the gaps in their numbers. */
export class LinkMeter {
  lq = 0;
  /** What the neighbour last said of this node's packets. */
  nlq = 0;
  /** Each arrival in the window, with the packets that it accounts for: itself and those missed before it. */
  private readonly arrivals: { readonly at: number; readonly sent: number }[] = [];
  private sent = 0;
  private sequence: number | undefined;

  constructor(private readonly window: number) {}

  get quality(): Quality {
    return qualityOf(this.lq, this.nlq);
  }

  received(sequence: number, now: number): void {
    const { arrivals } = this;
    const last = this.sequence;
    const step = last !== undefined && isNewer16(sequence, last) ? (sequence - last) & 0xffff : 1;
    const sent = step > LONGEST_GAP ? 1 : step;
    this.sequence = sequence;
    this.sent += sent;
    arrivals.push({ at: now, sent });
    for (let oldest = arrivals[0]; oldest && oldest.at <= now - this.window; oldest = arrivals[0]) {
      this.sent -= oldest.sent;
      arrivals.shift();
    }
    this.lq = arrivals.length / Math.max(this.sent, LEAST_SAMPLE);
  }
}
