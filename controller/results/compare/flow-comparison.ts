import type { DropSite, Figures, FlowFigures } from "../figures.ts";
import { mean } from "../statistics.ts";
import { type Judgement, judge, type Side } from "./judgement.ts";
import type { Rules } from "./quantities.ts";

/** One flow's delivery. `flow` is its place on side A. It also `differs` if it sent much more on one side. */
export interface FlowComparison extends Judgement {
  readonly flow: number;
  readonly from: string;
  readonly to: string;
  readonly sent: Judgement;
  /** Given for a flow whose delivery differs, and for those that do most to make the total differ. */
  readonly difference?: FlowDifference;
}

/** When and why a flow delivered less on one side. */
export interface FlowDifference {
  readonly worse: "a" | "b";
  /** The stretch of sending times that holds most of the difference, in seconds. */
  readonly start: number;
  readonly end: number;
  /** Where the worse side lost more packets than the other, and how many more. Largest first. */
  readonly causes: readonly DropSite[];
}

/** One flow's figures in each of a side's runs. */
interface Course {
  readonly flows: readonly FlowFigures[];
  readonly binWidth: number;
  readonly duration: number;
}

const MAX_CAUSES = 3;
const MAX_SUSPECTS = 3;
/** Stands as the cause for packets that had not arrived when the run ended. */
export const STILL_IN_FLIGHT = "in-flight";

/** `worse` is the side that lost more in total, where that is more than chance. */
export function compareFlows(a: Side, b: Side, rules: Rules, worse: "a" | "b" | undefined): FlowComparison[] {
  const [first, second] = [a.runs[0]?.flows ?? [], b.runs[0]?.flows ?? []];
  const pairs = pairFlows(first, second).map(([flow, other]) => {
    const { from, to, sent } = first[flow] as FlowFigures;
    const rule = rules.flow(Math.min(sent, second[other]?.sent ?? 0));
    const flowIn = (run: Figures, side: Side): FlowFigures | undefined => run.flows[side === a ? flow : other];
    const delivery = judge(a, b, (run, side) => flowIn(run, side)?.delivery ?? null, rule);
    const gap = ((delivery.a ?? 0) - (delivery.b ?? 0)) * (worse === "a" ? -1 : 1);
    const suspicion = delivery.tolerance === null ? 0 : gap / delivery.tolerance;
    const sending = judge(a, b, (run, side) => flowIn(run, side)?.sent ?? null, rules.flowSent);
    return { flow, other, from, to, delivery, sending, suspicion };
  });
  const suspects = worse === undefined ? [] : suspectsAmong(pairs);
  return pairs.map((pair) => {
    const { flow, other, from, to, delivery, sending } = pair;
    const compared = { flow, from, to, ...delivery, differs: delivery.differs || sending.differs, sent: sending };
    const isNamed = delivery.differs || suspects.includes(pair);
    return isNamed ? { ...compared, difference: explainFlow([a, flow], [b, other]) } : compared;
  });
}

/** Where the total differs and no flow does by itself, those that come nearest. `suspicion` is in tolerances. */
function suspectsAmong<Pair extends { suspicion: number }>(pairs: readonly Pair[]): Pair[] {
  const nearest = pairs.toSorted((one, other) => other.suspicion - one.suspicion).slice(0, MAX_SUSPECTS);
  const most = nearest[0]?.suspicion ?? 0;
  return most > 1 ? [] : nearest.filter(({ suspicion }) => suspicion > most / 3);
}

/** Flows are the same if their ends have the same names. Several between one pair are matched in their order. */
export function pairFlows(first: readonly FlowFigures[], second: readonly FlowFigures[]): [number, number][] {
  const keyOf = ({ from, to }: FlowFigures): string => JSON.stringify([from, to]);
  const waiting = new Map<string, number[]>();
  for (const [id, flow] of second.entries()) {
    const key = keyOf(flow);
    if (!waiting.has(key)) waiting.set(key, []);
    waiting.get(key)?.push(id);
  }
  return first.flatMap((flow, id): [number, number][] => {
    const other = waiting.get(keyOf(flow))?.shift();
    return other === undefined ? [] : [[id, other]];
  });
}

function explainFlow(a: [side: Side, flow: number], b: [side: Side, flow: number]): FlowDifference {
  const [first, second] = [courseOf(...a), courseOf(...b)];
  const delivery = ({ flows }: Course): number => mean(flows.map((flow) => flow.delivery ?? 0));
  const aIsWorse = delivery(first) < delivery(second);
  const [worse, better] = aIsWorse ? [first, second] : [second, first];
  return { worse: aIsWorse ? "a" : "b", ...worstStretch(worse, better), causes: extraLosses(worse, better) };
}

function courseOf({ runs }: Side, flow: number): Course {
  const { binWidth = 1, duration = 0 } = runs[0] ?? {};
  return { flows: runs.flatMap((run) => run.flows[flow] ?? []), binWidth, duration };
}

/** Packets sent and lost in one bin, in the mean. */
function binOf({ flows }: Course, bin: number): { sent: number; lost: number } {
  const sent = mean(flows.map(({ series }) => series.sent[bin] ?? 0));
  return { sent, lost: sent - mean(flows.map(({ series }) => series.delivered[bin] ?? 0)) };
}

/** The run of bins with the largest sum of extra losses, where each bin must earn its place with half the mean excess. */
function worstStretch(worse: Course, better: Course): { start: number; end: number } {
  const bins = (worse.flows[0]?.series.sent ?? []).map((_, bin) => {
    const { sent, lost } = binOf(worse, bin);
    const other = binOf(better, Math.floor(((bin + 0.5) * worse.binWidth) / better.binWidth));
    return { sent, extra: lost - (other.sent > 0 ? (sent * other.lost) / other.sent : 0) };
  });
  const excess = Math.max(0, mean(bins.map(({ extra }) => extra)) / mean(bins.map(({ sent }) => sent)));
  let best = { first: 0, last: bins.length - 1, sum: 0 };
  let first = 0;
  let sum = 0;
  for (const [bin, { sent, extra }] of bins.entries()) {
    if (sum <= 0) [first, sum] = [bin, 0];
    sum += extra - (sent * excess) / 2;
    if (sum > best.sum) best = { first, last: bin, sum };
  }
  return { start: best.first * worse.binWidth, end: Math.min(worse.duration, (best.last + 1) * worse.binWidth) };
}

function extraLosses(worse: Course, better: Course): DropSite[] {
  const sent = mean(worse.flows.map((flow) => flow.sent));
  const sites = new Map<string, DropSite>();
  for (const [{ flows }, sign] of [[worse, 1] as const, [better, -1] as const]) {
    for (const flow of flows.filter((one) => one.sent > 0)) {
      const inFlight = { node: "", cause: STILL_IN_FLIGHT, packets: flow.inFlight };
      for (const { node, cause, packets } of [...flow.dropSites, inFlight]) {
        const key = JSON.stringify([node, cause]);
        const more = (sign * packets * sent) / flow.sent / flows.length;
        sites.set(key, { node, cause, packets: (sites.get(key)?.packets ?? 0) + more });
      }
    }
  }
  return Array.from(sites.values(), (site) => ({ ...site, packets: Math.round(site.packets) }))
    .filter(({ packets }) => packets > 0)
    .sort((one, other) => other.packets - one.packets)
    .slice(0, MAX_CAUSES);
}
