import type { LinkFailure, Priority } from "../../agent/core/link.ts";
import type { Random } from "../../agent/core/random.ts";
import type { Clock } from "../../agent/core/scheduler.ts";
import type { World, WorldChange } from "../world/world.ts";
import type { Radio } from "./settings.ts";

/** The receiver of a broadcast. */
export const EVERYONE = -1;

/** Told what becomes of payloads: always from the clock, never from inside `send`. */
export interface LinkListener<Payload> {
  received(node: number, from: number, payload: Payload, signalDbm: number | undefined): void;
  failed(node: number, to: number, payload: Payload, failure: LinkFailure): void;
}

/**
 * The links between all nodes of a run. It never looks into a payload, so the simulator passes it packets and the
 * live medium passes it frames. Every node starts with its power on.
 */
export interface LinkLayer<Payload> {
  /** Whether a unicast that does not arrive is always reported to its sender. */
  readonly notices: boolean;
  /** `bytes` is the size of the IP packet. `to` may be a node that does not exist, which never answers. */
  send(from: number, to: number, payload: Payload, bytes: number, priority: Priority): void;
  /** Takes effect now. A node that loses power loses its queue, without notice. */
  apply(change: WorldChange): void;
  /** The unicasts that have been sent, and have neither arrived nor failed. */
  waiting(): Iterable<{ readonly node: number; readonly to: number; readonly payload: Payload }>;
}

export interface LinkLayerParts<Payload> {
  readonly world: World;
  readonly radio: Radio;
  /** The nodes that are handed back all their data for a neighbour as soon as one frame for it fails. */
  readonly purging?: readonly number[] | undefined;
  readonly clock: Clock;
  /** The plan's seed, for what belongs to the place and is the same in every twin. */
  readonly seed: number;
  /** For backoff, fading and loss, which differ between twins. */
  readonly random: Random;
  readonly listener: LinkListener<Payload>;
}
