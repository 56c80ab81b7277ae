import type { Figures } from "../figures.ts";
import { pairFlows } from "./flow-comparison.ts";
import { at, Moments, type Usual } from "./moments.ts";
import type { LossName } from "./quantities.ts";

/** In packets. */
export interface LossScore {
  readonly run: number;
  /** What chance gives: each twin against the others, without the highest. */
  readonly twins: readonly number[];
}

export interface ScoredLosses extends Readonly<Record<LossName, LossScore>> {
  /** What one more lost packet adds to `unforeseenLoss`: at most, and in the mean over those that the twins deliver. */
  readonly weight: { readonly most: number; readonly mean: number };
}

/** The variance for each packet sent that a loss of 5% would give. No cell is trusted to be steadier than that. */
const LEAST_DISPERSION = 0.05;
/** So that a few steady cells cannot speak for the whole run. */
const MAX_WEIGHT = 3;
/** The standard deviations that chance is allowed in each stretch of time. */
const BURST_DEVIATIONS = 3;
/** The losses of a cell count as scattered up to one for every so many packets that it delivered. */
const DELIVERED_PER_SCATTERED = 3;

/** A run's packets in each cell, which is one time bin of one flow. The cells of each bin lie together. */
interface Cells {
  readonly sent: Float64Array;
  readonly lost: Float64Array;
}

/** The run must have the twins' width of bin, and there must be at least three twins. */
export function scoreLosses(run: Figures, twins: readonly Figures[]): ScoredLosses {
  const first = twins[0] as Figures;
  const pairs = pairFlows(run.flows, first.flows);
  const bins = first.series.sent.length;
  const [flows, twinFlows] = [pairs.map(([flow]) => flow), pairs.map(([, flow]) => flow)];
  const own = cellsOf(run, flows, bins);
  const ofTwins = twins.map((twin) => cellsOf(twin, twinFlows, bins));
  const { sent } = ofTwins[0] as Cells;
  const inCells = new Moments(ofTwins.map(({ lost }) => lost));
  const inStretches = new Moments(ofTwins.map(({ lost }) => stretchesOf(lost, bins)));
  const scored = (score: (cells: Cells, isTwin: boolean) => number): LossScore => {
    const ranked = ofTwins.map((twin) => ({ twin, score: score(twin, true) })).sort((a, b) => a.score - b.score);
    // One twin with a rare outcome would hide everything else, so it is left out. Yet a run may do just as it did.
    const { twin: rare } = ranked.pop() as { twin: Cells };
    const others = ranked.map(({ twin }) => twin);
    const run = Math.min(score(own, false), score(withoutRareLosses(own, rare, others), false));
    return { run, twins: ranked.map(({ score }) => score) };
  };
  const { most, mean } = weightingOf(sent, inCells.usual());
  return {
    unforeseenLoss: scored(({ lost }, isTwin) => unforeseenOf(lost, sent, inCells.usual(isTwin ? lost : undefined))),
    burstLoss: scored((cells, isTwin) => {
      const lost = stretchesOf(cells.lost, bins);
      return burstOf(lost, inStretches.usual(isTwin ? lost : undefined));
    }),
    scatteredLoss: scored(scatteredOf),
    // A flow that only one side has is not scored.
    weight: { most, mean: (mean * sumOver(sent, (packets) => packets)) / first.sent },
  };
}

function cellsOf(run: Figures, flows: readonly number[], bins: number): Cells {
  const cellsBy = (key: "sent" | "delivered"): Float64Array => {
    const series = flows.map((flow) => run.flows[flow]?.series[key]);
    const cells = new Float64Array(flows.length * bins);
    return cells.map((_, cell) => series[cell % flows.length]?.[Math.floor(cell / flows.length)] ?? 0);
  };
  const sent = cellsBy("sent");
  return { sent, lost: cellsBy("delivered").map((delivered, cell) => at(sent, cell) - delivered) };
}

/** Takes from a run's losses those that the `rare` twin had too, and no other. */
function withoutRareLosses({ sent, lost }: Cells, rare: Cells, others: readonly Cells[]): Cells {
  const remaining = lost.map((packets, cell) => {
    const worst = others.reduce((most, other) => Math.max(most, at(other.lost, cell)), 0);
    return packets - Math.max(0, Math.min(packets, at(rare.lost, cell)) - worst);
  });
  return { sent, lost: remaining };
}

/** The losses of all flows in stretches of 1, 2, 4, … bins. They overlap by half, so that one fits any outage well. */
function stretchesOf(lost: Float64Array, bins: number): Float64Array {
  const flows = lost.length / bins;
  const before = new Float64Array(lost.length + 1);
  for (let cell = 0; cell < lost.length; cell++) before[cell + 1] = at(before, cell) + at(lost, cell);
  const stretches: number[] = [];
  for (let length = 1; length < 2 * bins; length *= 2) {
    for (let start = 0; start < bins; start += Math.ceil(length / 2))
      stretches.push(at(before, flows * Math.min(bins, start + length)) - at(before, flows * start));
  }
  return new Float64Array(stretches);
}

/** The losses beyond the twins' mean, counted most where the twins are steady. */
function unforeseenOf(lost: Float64Array, sent: Float64Array, usual: Usual): number {
  const { weights } = weightingOf(sent, usual);
  return sumOver(weights, (weight, cell) => weight * (at(lost, cell) - at(usual.mean, cell)));
}

type Weighting = ScoredLosses["weight"] & { readonly weights: Float64Array };

/** Weighted least squares: a cell counts by the inverse of its variance, scaled so that an even loss counts as itself. */
function weightingOf(sent: Float64Array, { mean, variance }: Usual): Weighting {
  const precisions = sent.map((packets, cell) => packets && 1 / (at(variance, cell) / packets + LEAST_DISPERSION));
  const delivered = sumOver(sent, (packets, cell) => packets - at(mean, cell));
  const weighted = sumOver(precisions, (precision, cell) => precision * (at(sent, cell) - at(mean, cell)));
  if (weighted <= 0) return { weights: sent.map(() => 1), most: 1, mean: 1 };
  const highest = precisions.reduce((most, precision) => Math.max(most, precision));
  const scale = Math.min(delivered / weighted, MAX_WEIGHT / highest);
  const weights = precisions.map((precision) => scale * precision);
  return { weights, most: scale * highest, mean: (scale * weighted) / delivered };
}

/** A scan: the most that all flows together lost in any stretch, beyond what chance explains in that stretch. */
function burstOf(lost: Float64Array, { mean, variance }: Usual): number {
  return lost.reduce((most, packets, stretch) => {
    return Math.max(most, packets - at(mean, stretch) - BURST_DEVIATIONS * Math.sqrt(at(variance, stretch)));
  }, 0);
}

/** A broken route loses whole cells, which count for nothing here. No packet moves the score by more than one. */
function scatteredOf({ sent, lost }: Cells): number {
  return sumOver(lost, (packets, cell) => Math.min(packets, (at(sent, cell) - packets) / DELIVERED_PER_SCATTERED));
}

function sumOver(values: Float64Array, term: (value: number, place: number) => number): number {
  return values.reduce((sum, value, place) => sum + term(value, place), 0);
}
