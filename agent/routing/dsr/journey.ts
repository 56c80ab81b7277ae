import type { Address, Packet } from "../host.ts";
import type { ControlPacket, SourceRoute } from "./options.ts";

/** The way by which a packet came to this node, from where its source route starts. */
export interface Trail {
  readonly path: readonly Address[];
  readonly salvage: number;
}

/** A source route written out with both ends, and the place in it of the node to which the packet is being sent. */
export interface Journey extends Trail {
  readonly at: number;
}

export function journeyOf({ source, destination }: Packet | ControlPacket, route: SourceRoute | undefined): Journey {
  const { addresses = [], salvage = 0, segmentsLeft = 0 } = route ?? {};
  const path = salvage > 0 ? [...addresses, destination] : [source, ...addresses, destination];
  return { path, salvage, at: path.length - 1 - segmentsLeft };
}

export function sourceRouteOf({ path, salvage, at }: Journey): SourceRoute {
  return { addresses: path.slice(salvage > 0 ? 0 : 1, -1), salvage, segmentsLeft: path.length - 1 - at };
}
