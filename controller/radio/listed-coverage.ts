import { LinkEdits } from "../world/link-edits.ts";
import { type LinkQuality, PERFECT_LINK, type TimedLink } from "../world/world.ts";
import { type Audience, type Coverage, DECODABLE } from "./coverage.ts";

/** One node's outgoing links. */
interface Outgoing {
  /** Those yet to start, latest first. */
  readonly coming: TimedLink[];
  readonly current: Map<number, TimedLink>;
  /** When a link next starts or ends. */
  nextChange: number;
}

/** Who senses a node's frames: first those that it has a link to, then those further off. */
interface Reach {
  readonly nodes: Int32Array;
  readonly linked: number;
  readonly validUntil: number;
}

/**
 * Coverage from a list of links. A frame can be decoded over one link, where all frames are equally strong. It is sensed
 * over `senseHops` links, and beyond the first it is too weak to harm another.
 */
export class ListedCoverage implements Coverage {
  readonly edits = new LinkEdits();
  private readonly outgoing: Outgoing[];
  private readonly reaches: (Reach | undefined)[];

  constructor(
    nodeCount: number,
    links: readonly TimedLink[],
    private readonly senseHops: number,
  ) {
    const nextChange = Number.NEGATIVE_INFINITY;
    this.outgoing = Array.from({ length: nodeCount }, () => ({ coming: [], current: new Map(), nextChange }));
    this.reaches = this.outgoing.map(() => undefined);
    for (const link of links) if (link.from !== link.to) this.outgoing[link.from]?.coming.push(link);
    for (const { coming } of this.outgoing) coming.sort((a, b) => b.start - a.start);
  }

  gather(from: number, time: number, audience: Audience): void {
    const kept = this.reaches[from];
    const reach = kept && time < kept.validUntil ? kept : this.reachOf(from, time);
    const { nodes, linked } = reach;
    this.reaches[from] = reach;
    audience.reset(nodes.length);
    for (let at = 0; at < nodes.length; at++) audience.add(nodes[at] as number, at < linked ? DECODABLE : 0);
  }

  signalDbm(): undefined {
    return undefined;
  }

  quality(from: number, to: number, time: number): LinkQuality {
    return this.edits.over(from, to, this.linksAt(from, time).get(to) ?? PERFECT_LINK);
  }

  slowestRate(from: number, time: number): number {
    let slowest = Number.POSITIVE_INFINITY;
    for (const link of this.linksAt(from, time).values()) {
      const { rate } = this.edits.over(from, link.to, link);
      if (rate > 0) slowest = Math.min(slowest, rate);
    }
    return slowest;
  }

  /** Positions serve only the picture. */
  move(): void {}

  private reachOf(from: number, time: number): Reach {
    const hopsTo = new Map([[from, 0]]);
    let validUntil = Number.POSITIVE_INFINITY;
    for (const [node, hops] of hopsTo) {
      if (hops >= this.senseHops) break;
      for (const to of this.linksAt(node, time).keys()) if (!hopsTo.has(to)) hopsTo.set(to, hops + 1);
      validUntil = Math.min(validUntil, (this.outgoing[node] as Outgoing).nextChange);
    }
    return { nodes: Int32Array.from(hopsTo.keys()).subarray(1), linked: this.linksAt(from, time).size, validUntil };
  }

  private linksAt(from: number, time: number): Map<number, TimedLink> {
    const outgoing = this.outgoing[from] as Outgoing;
    const { coming, current } = outgoing;
    if (time < outgoing.nextChange) return current;
    while (coming.length > 0 && (coming.at(-1) as TimedLink).start <= time) {
      const link = coming.pop() as TimedLink;
      if (link.end > time) current.set(link.to, link);
    }
    outgoing.nextChange = coming.at(-1)?.start ?? Number.POSITIVE_INFINITY;
    for (const { to, end } of current.values()) {
      if (end <= time) current.delete(to);
      else outgoing.nextChange = Math.min(outgoing.nextChange, end);
    }
    return current;
  }
}
