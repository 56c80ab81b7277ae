import { MESH_PREFIX } from "./address.ts";
import { keyOf, MAX_NODES } from "./address-index.ts";
import type { Reader, Writer } from "./bytes.ts";
import type { Address, Host } from "./host.ts";

/** The neighbours that a beacon's sender hears. Undefined says nothing, where they do not fit. */
export type HeardList = readonly Address[] | undefined;

export const MOST_LISTED = 80;
const UNLISTED = 255;

class Link {
  /** Since when the neighbour's beacons have left this node out. */
  omittedSince = Number.POSITIVE_INFINITY;
  /** One of its beacons has named this node. */
  confirmed = false;
  oneWay = false;

  constructor(
    readonly neighbour: Address,
    public heardAt: number,
  ) {}
}

/**
 * Finds one-way links, for a protocol whose design assumes that there are none. Each beacon lists the neighbours that
 * its sender hears. A link is trusted from the start, as the protocol would trust it, until a transmission on it fails
 * or the neighbour keeps leaving this node out. It then stays unused until the neighbour names this node.
 */
export class LinkSymmetry {
  private readonly links = new Map<number, Link>();
  /** This node's present run of beacons. A neighbour cannot be expected to name a node that is silent. */
  private speakingSince = 0;
  private spokeAt = Number.NEGATIVE_INFINITY;

  /** `hold` is the silence after which a neighbour is forgotten, and the time that it has to name this node. */
  constructor(
    private readonly host: Host,
    private readonly hold: number,
  ) {}

  /** A packet came from the neighbour. */
  heard(neighbour: Address): void {
    const now = this.host.now();
    const link = this.find(neighbour);
    if (link) link.heardAt = now;
    else if (this.links.size < MAX_NODES) this.links.set(keyOf(neighbour), new Link(neighbour, now));
  }

  /** The list for a beacon that this node is about to send. */
  list(): HeardList {
    const now = this.host.now();
    if (now - this.spokeAt > this.hold) this.speakingSince = now;
    this.spokeAt = now;
    const heard: Address[] = [];
    for (const [key, { neighbour, heardAt }] of this.links) {
      if (now - heardAt > this.hold) this.links.delete(key);
      else heard.push(neighbour);
    }
    return heard.length <= MOST_LISTED ? heard : undefined;
  }

  /** Takes the list of a neighbour's beacon, after `heard`. */
  listed(neighbour: Address, heard: HeardList): void {
    const link = this.find(neighbour);
    if (!link) return;
    if (!heard || heard.includes(this.host.address)) {
      link.omittedSince = Number.POSITIVE_INFINITY;
      link.confirmed ||= !!heard;
      link.oneWay = false;
      return;
    }
    const now = this.host.now();
    link.omittedSince = Math.min(link.omittedSince, now);
    const ignoredFor = Math.min(now, this.spokeAt) - Math.max(link.omittedSince, this.speakingSince);
    if (ignoredFor > this.hold / 2) link.oneWay = true;
  }

  /** A transmission to the neighbour failed. */
  failed(neighbour: Address): void {
    const link = this.find(neighbour);
    if (link) link.oneWay = true;
  }

  isOneWay(neighbour: Address): boolean {
    return this.find(neighbour)?.oneWay === true;
  }

  /** Whether the neighbour is heard, but has never shown that it hears this node. */
  isUnconfirmed(neighbour: Address): boolean {
    return this.find(neighbour)?.confirmed === false;
  }

  private find(neighbour: Address): Link | undefined {
    const link = this.links.get(keyOf(neighbour));
    return link && this.host.now() - link.heardAt <= this.hold ? link : undefined;
  }
}

/** A count, and the low 16 bits of each address, since the mesh is one /16. */
export function writeHeardList(out: Writer, heard: HeardList): void {
  out.u8(heard?.length ?? UNLISTED);
  for (const address of heard ?? []) out.u16(address);
}

export function readHeardList(input: Reader): HeardList {
  const length = input.u8();
  if (length === UNLISTED) return undefined;
  const heard: Address[] = [];
  while (heard.length < length) heard.push(MESH_PREFIX + input.u16());
  return heard;
}
