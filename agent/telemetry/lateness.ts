import { addToBin, binsOf, type Histogram, quantileBins } from "../core/histogram.ts";

/** How late things were: counts in bins an eighth of an octave wide, from a microsecond up. */
export interface Lateness extends Histogram {
  max: number;
}

const BINS_PER_OCTAVE = 8;
const SHORTEST = 1e-6;

export function noLateness(): Lateness {
  return { count: 0, max: 0, bins: {} };
}

export function addLateness(lateness: Lateness, seconds: number): void {
  const bin = seconds > SHORTEST ? Math.ceil(BINS_PER_OCTAVE * Math.log2(seconds / SHORTEST)) : 0;
  addToBin(lateness, bin);
  if (seconds > lateness.max) lateness.max = seconds;
}

export function mergeLateness(all: readonly Lateness[]): Lateness {
  const merged = noLateness();
  for (const one of all) {
    merged.max = Math.max(merged.max, one.max);
    for (const [bin, count] of binsOf(one)) addToBin(merged, bin, count);
  }
  return merged;
}

/** A time that `share` of the samples did not exceed: never too low, and at most 9% too high. */
export function latenessAt(lateness: Lateness, share: number): number {
  const [bin] = quantileBins(lateness, [share]);
  return bin === undefined ? 0 : Math.min(lateness.max, SHORTEST * 2 ** (bin / BINS_PER_OCTAVE));
}

/** The times that a process could not run. */
export interface Stalls {
  /** Seconds of experiment time, in all. */
  total: number;
  longest: number;
  /** When the longest began. */
  longestAt: number;
}

/** Shorter waits are an operating system's ordinary scheduling, and show in the lateness of frames. */
const SHORTEST_STALL = 0.02;

export function noStalls(): Stalls {
  return { total: 0, longest: 0, longestAt: 0 };
}

export function addStall(stalls: Stalls, at: number, seconds: number): void {
  if (seconds >= SHORTEST_STALL) stalls.total += seconds;
  if (seconds <= stalls.longest) return;
  stalls.longest = seconds;
  stalls.longestAt = at;
}

/** How well one node's agent, or a medium, kept up with experiment time. */
export interface Health {
  /** From when a frame was due to when it was read. */
  readonly frames: Lateness;
  readonly stalls: Stalls;
  /** Frames lost to a full queue of the host's, not of the network under test. */
  readonly hostDrops: number;
  /** From an agent that keeps a mask: from when a link was to come up to when its firewall had let it. */
  readonly linkChanges?: Lateness | undefined;
}
