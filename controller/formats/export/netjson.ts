import type { Position } from "../../world/track.ts";
import type { LinkQuality } from "../../world/world.ts";

/** Who reaches whom at one moment. Each link is one direction, between places in `nodes`. */
export interface Snapshot {
  readonly label?: string | undefined;
  readonly nodes: readonly string[];
  readonly positions?: readonly Readonly<Position>[] | undefined;
  readonly links: readonly (Partial<LinkQuality> & { readonly from: number; readonly to: number })[];
}

/**
 * A NetJSON NetworkGraph. A link that is the same both ways is listed once, and one that works only one way is marked
 * `oneWay`. Its loss, delay, jitter and rate are among its properties, which the reader takes back.
 */
export function netJson({ label, nodes, positions, links }: Snapshot): object {
  const qualities = new Map(links.map((link) => [`${link.from} ${link.to}`, qualityOf(link)]));
  return {
    type: "NetworkGraph",
    protocol: "static",
    version: null,
    metric: null,
    ...(label !== undefined && { label }),
    nodes: nodes.map((id, node) => ({ id, ...(positions && { properties: { position: positions[node] } }) })),
    links: links.flatMap((link) => {
      const quality = qualityOf(link);
      const back = qualities.get(`${link.to} ${link.from}`);
      if (link.from > link.to && JSON.stringify(back) === JSON.stringify(quality)) return [];
      const properties = back ? quality : { ...quality, oneWay: true };
      const extra = Object.keys(properties).length > 0 && { properties };
      return [{ source: nodes[link.from], target: nodes[link.to], cost: 1, ...extra }];
    }),
  };
}

function qualityOf({ loss, delay, jitter, rate }: Partial<LinkQuality>): Record<string, number> {
  return {
    ...(loss && { lossFraction: loss }),
    ...(delay && { delaySeconds: delay }),
    ...(jitter && { jitterSeconds: jitter }),
    ...(rate && { bitsPerSecond: rate }),
  };
}
