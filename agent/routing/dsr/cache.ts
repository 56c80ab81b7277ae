import { MAX_NODES } from "../address-index.ts";
import type { Address, Host, Route } from "../host.ts";
import { MAX_ADDRESSES } from "./options.ts";
import type { DsrSettings } from "./parameters.ts";

const STABILITY_INCR_FACTOR = 4;
const STABILITY_DECR_FACTOR = 0.5;
const MIN_LIFETIME = 1;

interface Link {
  expires: number;
  lastUsed: number;
}

interface Node {
  readonly address: Address;
  stability: number;
  /** A link works both ways, and its two ends share it. */
  readonly links: Map<Node, Link>;
}

/** The end of a route from this node. `expires` is when its first link to do so runs out. */
interface Reached {
  readonly previous: Node | undefined;
  readonly hops: number;
  readonly expires: number;
}

/** The Route Cache, as the link cache "Link-MaxLife" of RFC 4728, appendix A. A path lists every node, with both ends. */
export class RouteCache {
  private readonly nodes = new Map<Address, Node>();

  constructor(
    private readonly host: Host,
    private readonly settings: DsrSettings,
  ) {}

  /** Says whether any link was new. */
  add(path: readonly Address[]): boolean {
    const now = this.host.now();
    let isNew = false;
    for (const [a, b] of this.pairsOf(path)) {
      const link = a.links.get(b) ?? { expires: 0, lastUsed: now };
      if (link.expires <= now) {
        isNew = true;
        link.lastUsed = now;
        a.links.set(b, link);
        b.links.set(a, link);
      }
      this.extend(link, Math.max(Math.min(a.stability, b.stability), MIN_LIFETIME));
    }
    return isNew;
  }

  /** A packet that starts or is salvaged here takes this path. */
  use(path: readonly Address[]): void {
    const now = this.host.now();
    for (const [a, b] of this.pairsOf(path)) {
      const link = a.links.get(b) as Link;
      for (const end of [a, b]) end.stability += STABILITY_INCR_FACTOR * (now - link.lastUsed);
      link.lastUsed = now;
      this.extend(link, this.settings.useExtends);
    }
  }

  remove(from: Address, to: Address): void {
    const [a, b] = [this.nodes.get(from), this.nodes.get(to)];
    if (!a || !b || !a.links.delete(b)) return;
    b.links.delete(a);
    for (const end of [a, b]) end.stability *= STABILITY_DECR_FACTOR;
  }

  /** Of the shortest paths that cross none of `avoid`, the one that should last longest. */
  pathTo(destination: Address, avoid: readonly Address[] = []): Address[] | undefined {
    const target = this.nodes.get(destination);
    if (!target) return undefined;
    const reached = this.search(target, avoid);
    if (!reached.get(target)?.previous) return undefined;
    const path: Address[] = [];
    for (let node: Node | undefined = target; node; node = reached.get(node)?.previous) path.push(node.address);
    return path.reverse();
  }

  *routes(): Iterable<Route> {
    const firstHops = new Map<Node, Address>();
    for (const [node, { previous, hops }] of this.search(undefined, [])) {
      if (!previous) continue;
      const nextHop = firstHops.get(previous) ?? node.address;
      firstHops.set(node, nextHop);
      yield { destination: node.address, nextHops: [nextHop], hops };
    }
  }

  /** Breadth first, until the target's turn comes. */
  private search(target: Node | undefined, avoid: readonly Address[]): Map<Node, Reached> {
    const now = this.host.now();
    const reached = new Map<Node, Reached>();
    const self = this.nodes.get(this.host.address);
    if (self) reached.set(self, { previous: undefined, hops: 0, expires: Number.POSITIVE_INFINITY });
    for (const [node, { hops, expires }] of reached) {
      if (node === target || hops + avoid.length >= MAX_ADDRESSES) break;
      for (const [next, link] of node.links) {
        if (link.expires <= now) continue;
        const known = reached.get(next);
        const lasts = Math.min(expires, link.expires);
        const isBetter = known ? known.hops > hops && lasts > known.expires : !avoid.includes(next.address);
        if (isBetter) reached.set(next, { previous: node, hops: hops + 1, expires: lasts });
      }
    }
    return reached;
  }

  private extend(link: Link, lifetime: number): void {
    link.expires = Math.max(link.expires, this.host.now() + Math.min(lifetime, this.settings.routeCacheTimeout));
  }

  private pairsOf(path: readonly Address[]): [Node, Node][] {
    const nodes = path.map((address) => this.nodeOf(address));
    return nodes.flatMap((a, at) => {
      const b = nodes[at + 1];
      return a && b && a !== b ? [[a, b]] : [];
    });
  }

  private nodeOf(address: Address): Node | undefined {
    if (!this.nodes.has(address) && this.nodes.size < MAX_NODES) {
      this.nodes.set(address, { address, stability: this.settings.initStability, links: new Map() });
    }
    return this.nodes.get(address);
  }
}
