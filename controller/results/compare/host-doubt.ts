import { clockMsOf } from "../figures.ts";
import { mean } from "../statistics.ts";
import type { FigureComparison, Side } from "./judgement.ts";
import { milliseconds } from "./wording.ts";

/** What a host adds to a hop between the instants that it measures. */
const UNMEASURED_MS = 0.1;
/** What a host is taken to add to a hop where no frame was timed. */
const UNTIMED_MS = 0.5;
/** With more than this share of a hop's delay from the hosts, the twins' copy of their lateness is too rough. */
const MOST_SHARED = 0.5;
/** The same for what only one side has: the error of its clocks, and lateness that the other side was not given. */
const MOST_UNSHARED = 0.1;
/** A ping's hops are not counted. Its own thread, and the answering kernel, are as late as a hop is. */
const HOPS_OF_A_PING = 6;

/**
 * Milliseconds that the hosts of a run in real time added to a hop. A busy host is late in bursts, where twins draw each
 * frame's lateness alone, and the two can differ by as much as the mean lateness exceeds the median. So the mean counts.
 */
function hostDelayMsOf({ measures, lateness }: Side): number {
  if (!measures) return 0;
  const { frames, hostDelayMs = 0 } = measures;
  const meanMs = lateness ? 1000 * ((mean(lateness.sending) || 0) + (mean(lateness.receiving) || 0)) : 0;
  return frames === 0 ? UNTIMED_MS : Math.max(hostDelayMs, meanMs) + UNMEASURED_MS;
}

/**
 * Marks the delays that are mostly the hosts' own, or that their clocks cannot measure. Such a delay cannot agree, and
 * differs only by a gap that the hosts and clocks could not have made.
 */
export function doubtDelays(
  rows: readonly FigureComparison[],
  ...sides: [Side, Side]
): { rows: FigureComparison[]; why: string | undefined } {
  const smaller = (name: string): number | undefined => {
    const { a = null, b = null } = rows.find(({ figure }) => figure === name) ?? {};
    return a === null || b === null ? undefined : Math.min(a, b);
  };
  const hops = smaller("hops") ?? 1;
  const [first = 0, second = 0] = sides.map(hostDelayMsOf);
  const hostMs = Math.max(first, second);
  const clockMs = sides.reduce((sum, { measures = {} }) => sum + clockMsOf({ measures }), 0);
  const unsharedMs = sides.some(({ sharesLateness }) => sharesLateness) ? 0 : Math.abs(first - second);
  const hopMs = Math.max(smaller("delayPerHopMs") ?? Infinity, 0);
  const isOneWayInDoubt = hostMs > MOST_SHARED * hopMs || unsharedMs + clockMs / hops > MOST_UNSHARED * hopMs;
  const oneWayMs = isOneWayInDoubt ? hostMs * hops + clockMs : 0;
  const pingMs = HOPS_OF_A_PING * hostMs;
  const doubtsMs: Partial<Record<string, number>> = {
    delayPerHopMs: oneWayMs / hops,
    delayP50Ms: oneWayMs,
    rttP50Ms: pingMs > MOST_UNSHARED * (smaller("rttP50Ms") ?? Infinity) ? pingMs : 0,
  };
  const marked = rows.map((row): FigureComparison => {
    const doubtMs = doubtsMs[row.figure];
    if (!doubtMs || row.a === null || row.b === null) return row;
    const differs = Math.abs(row.a - row.b) > (row.tolerance ?? Infinity) + 2 * doubtMs;
    return differs ? row : { ...row, differs, unconfirmed: true };
  });
  const why =
    clockMs / hops > hostMs
      ? `the nodes' clocks may differ by ${milliseconds(clockMs)}, which is too much of the delay`
      : `the host added about ${milliseconds(hostMs)} to each hop, which is too much of the delay; use --clock virtual`;
  return { rows: marked, why: marked.some(({ unconfirmed }) => unconfirmed) ? why : undefined };
}
