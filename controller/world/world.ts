import type { Position, Track } from "./track.ts";

/** From `start` until just before `end`. */
export type Span = readonly [start: number, end: number];

/** What a link does to the frames that cross it in one direction. */
export interface LinkQuality {
  /** The share of frames lost. */
  readonly loss: number;
  /** Seconds added to each frame. */
  readonly delay: number;
  /** Each frame's delay varies uniformly by up to this much either way. */
  readonly jitter: number;
  /** Bits per second; 0 leaves it to the medium. */
  readonly rate: number;
}

export const PERFECT_LINK: LinkQuality = { loss: 0, delay: 0, jitter: 0, rate: 0 };

/** The qualities that a `link` event sets. The others stay as they are. */
export type LinkEdit = Partial<LinkQuality>;

/** One direction of a link, from `start` until just before `end`. Those of one ordered pair never overlap. */
export interface TimedLink extends LinkQuality {
  readonly from: number;
  readonly to: number;
  readonly start: number;
  readonly end: number;
}

/** Who can reach whom, as a function of time. Nodes are named by their place in the plan. */
export interface World {
  /** One for each node. Where `links` is given, positions serve only the picture. */
  readonly tracks: readonly Track[];
  /** If given, these are all the links there are. Otherwise links follow from positions and the radio. */
  readonly links?: readonly TimedLink[] | undefined;
}

/** A change that is laid over the world, by the plan or during a live run. A cut or an edit is of both directions. */
export type WorldChange =
  | { readonly type: "cut" | "mend"; readonly a: number; readonly b: number }
  | { readonly type: "link"; readonly a: number; readonly b: number; readonly changes: LinkEdit }
  | { readonly type: "power"; readonly node: number; readonly on: boolean }
  | { readonly type: "move"; readonly node: number; readonly to: Position };

export type LinkEvent = Extract<WorldChange, { type: "link" }>;
