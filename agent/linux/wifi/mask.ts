import type { MaskLink, MaskSchedule } from "./air-config.ts";

/** Which links one node has at any time. */
export class Mask {
  private readonly incoming = new Map<number, MaskLink[]>();
  private readonly outgoing = new Map<number, MaskLink[]>();

  constructor(node: number, schedule: MaskSchedule) {
    for (const link of schedule) {
      const [side, peer] = link.to === node ? [this.incoming, link.from] : [this.outgoing, link.to];
      if (!side.get(peer)?.push(link)) side.set(peer, [link]);
    }
  }

  from(peer: number, time: number): MaskLink | undefined {
    return during(this.incoming.get(peer), time, time);
  }

  to(peer: number, time: number): MaskLink | undefined {
    return during(this.outgoing.get(peer), time, time);
  }

  /** The peers that may be heard at any time from `start` to `end`. */
  heard(start: number, end: number): number[] {
    return [...this.incoming].flatMap(([peer, links]) => (during(links, start, end) ? [peer] : []));
  }

  /** The first time after `time` at which `heard(time, time + lead)` may change. */
  nextChange(time: number, lead: number): number {
    let next = Number.POSITIVE_INFINITY;
    for (const links of this.incoming.values()) {
      const link = links[firstToEndAfter(links, time)];
      if (link) next = Math.min(next, link.start - lead > time ? link.start - lead : link.end);
    }
    return next;
  }
}

/** The margin keeps rounding from hiding a link at the very time that `nextChange` gave. */
function during(links: readonly MaskLink[] = [], start: number, end: number): MaskLink | undefined {
  const link = links[firstToEndAfter(links, start)];
  return link && link.start <= end + 1e-9 ? link : undefined;
}

function firstToEndAfter(links: readonly MaskLink[], time: number): number {
  let [low, high] = [0, links.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((links[middle] as MaskLink).end > time) high = middle;
    else low = middle + 1;
  }
  return low;
}
