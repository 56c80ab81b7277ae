import type { LinkEdits } from "../world/link-edits.ts";
import type { Position } from "../world/track.ts";
import type { LinkQuality } from "../world/world.ts";

/** The nodes that sense one frame, and how strongly: as a multiple of the weakest signal that can be decoded. */
export class Audience {
  count = 0;
  nodes = new Int32Array(0);
  strengths = new Float64Array(0);

  /** Empties it, and makes room for so many. */
  reset(room: number): void {
    this.count = 0;
    if (room <= this.nodes.length) return;
    this.nodes = new Int32Array(2 * room);
    this.strengths = new Float64Array(2 * room);
  }

  add(node: number, strength: number): void {
    this.nodes[this.count] = node;
    this.strengths[this.count++] = strength;
  }
}

/** Where a model knows no signal levels: a frame that can be decoded, and one that is only sensed. */
export const DECODABLE = 1;
export const SENSED = 0.999;

/** Who hears whom. It is asked about times that never go back. */
export interface Coverage {
  readonly edits: LinkEdits;
  /** Fills in the audience of a frame that `from` starts at `time`. */
  gather(from: number, time: number, audience: Audience): void;
  signalDbm(strength: number): number | undefined;
  /** What a listed or edited link does to frames, beyond what the radio does. */
  quality(from: number, to: number, time: number): LinkQuality;
  /** The least rate of the links from a node, or Infinity if none has a rate. */
  slowestRate(from: number, time: number): number;
  move(node: number, time: number, to: Position): void;
}
