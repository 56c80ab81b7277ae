import { type Figures, VALID, type Validity } from "../figures.ts";
import { type Finding, leadingRow, lossResolution, type Verdict, whyUnresolved } from "./findings.ts";
import { compareFlows, type FlowComparison } from "./flow-comparison.ts";
import { doubtDelays } from "./host-doubt.ts";
import { type FigureComparison, type Judgement, judge, type Side } from "./judgement.ts";
import { compareLosses, MIN_TWINS } from "./loss-comparison.ts";
import { METRICS, type Metric, QUANTITIES, type QuantityName, type Rules, rulesFor } from "./quantities.ts";
import { describeFigure, describeFlow } from "./wording.ts";

export type { Verdict };

/** How many simulated twins a run is compared with. */
export const TWINS = 20;

/** The run as a whole cannot agree where a loss of this much delivery would have passed too. */
const MAX_RESOLUTION = 0.3;
/** Fewer packets than this say nothing. */
const MIN_PACKETS = 10;

export type TwinKind = "simulator" | "virtual-clock";

/** What a real run is compared with. */
export interface Twins extends Pick<Side, "unjudged" | "sharesLateness"> {
  readonly kind: TwinKind;
  readonly runs: readonly Figures[];
}

/** Shares of the packets sent. */
export interface DropComparison extends Judgement {
  readonly cause: string;
}

/** `runs` is how many its figures are the mean of. */
export type Heading = Pick<Side, "label" | "source"> & { readonly runs: number };

/** comparison.json. In a run's own comparison, A is the run and B is its twins. */
export interface Comparison {
  readonly verdict: Verdict;
  /** The verdict on each metric, of which goodput needs a TCP flow. Release 0.1 stored neither these nor `findings`. */
  readonly metrics?: Readonly<Partial<Record<Metric, Verdict>>>;
  readonly findings?: readonly Finding[];
  /** In a run's own comparison, what its twins are. */
  readonly kind?: TwinKind;
  /** Why it differs or is inconclusive, in sentences. */
  readonly reasons: readonly string[];
  /** Beside `agrees`, a sentence for each metric that is inconclusive. Absent where there is none. */
  readonly caveats?: readonly string[];
  /** The evenly spread loss of delivery that would be seen nine times in ten, as a share of the packets sent. */
  readonly resolution: number | null;
  /** What to bear in mind, whatever the verdict. */
  readonly notes: readonly string[];
  readonly a: Heading;
  readonly b: Heading;
  readonly figures: readonly FigureComparison[];
  readonly drops: readonly DropComparison[];
  readonly flows: readonly FlowComparison[];
}

/** How a real run went. */
interface Circumstances extends Pick<Side, "lateness"> {
  readonly validity?: Validity;
  readonly cutShort?: boolean;
  readonly clock?: string | undefined;
}

/** Why a run's figures cannot be judged. */
export function doubtsOf({ validity = VALID, cutShort }: Circumstances): string[] {
  const invalid = validity.valid ? [] : [["is not valid", validity.reasons.join("; ")].filter(Boolean).join(": ")];
  return [...invalid, ...(cutShort ? ["was cut short"] : [])];
}

/** Compares one real run with runs of its plan that differ only in their randomness. */
export function compareWithTwins(
  run: Figures,
  { kind, runs, unjudged, sharesLateness }: Twins,
  circumstances: Circumstances = {},
): Comparison {
  const measures = circumstances.clock === "virtual" ? undefined : circumstances.validity?.measures;
  const { lateness } = circumstances;
  const comparison = compareSides(
    { label: "the run", runs: [run], spread: runs, doubts: doubtsOf(circumstances), measures, lateness },
    { label: "the twin", runs, spread: runs, doubts: [], unjudged, sharesLateness },
  );
  return { ...comparison, kind };
}

/** The verdict is the same whichever side comes first. */
export function compareSides(a: Side, b: Side): Comparison {
  const rules = rulesFor([...a.runs, ...b.runs]);
  const losses = compareLosses(a, b);
  const { rows: totals, why: hostDoubt } = doubtDelays(compareTotals(a, b, rules), a, b);
  const delivery = totals.find(({ figure }) => figure === "delivery") as FigureComparison;
  const figures = totals.flatMap((row) => (row === delivery ? [row, ...(losses?.rows ?? [])] : [row]));
  const deliversLess = (delivery.a ?? 0) < (delivery.b ?? 0) ? "a" : "b";
  const flows = compareFlows(a, b, rules, delivery.differs ? deliversLess : losses?.worse);
  const doubts = doubtsOfSides([a, b]);

  const differencesIn = (metric: Metric): string[] => [
    ...figures
      .filter((row) => row.metric === metric && row.differs)
      .map((row) => describeFigure(row, a.label, b.label)),
    ...flows
      .filter((flow) => metric === "delivery" && (flow.differs || flow.difference))
      .map((flow) => describeFlow(flow, a.label, b.label)),
  ];
  const findings = METRICS.flatMap((metric): Finding[] => {
    const row = leadingRow(metric, figures);
    if (!row) return [];
    const about = { metric, figure: row.figure };
    const unjudged = doubts[0] ?? a.unjudged?.[metric] ?? b.unjudged?.[metric];
    if (unjudged === undefined && differencesIn(metric).length > 0) return [{ ...about, verdict: "differs" }];
    const why = unjudged ?? (row.unconfirmed ? hostDoubt : whyUnresolved(metric, figures));
    return [why === undefined ? { ...about, verdict: "agrees" } : { ...about, verdict: "inconclusive", why }];
  });
  const differences = findings.flatMap(({ metric, verdict }) => (verdict === "differs" ? differencesIn(metric) : []));
  // That a run with TCP flows alone has no delivery or delay goes without saying.
  const isMeasured = (metric: Metric): boolean => typeof leadingRow(metric, figures)?.tolerance === "number";
  const caveats = findings.flatMap(({ metric, why }) =>
    why && isMeasured(metric) ? `${metric} is inconclusive: ${why}` : [],
  );
  const resolution = lossResolution(figures);
  const obstacles = doubts.length > 0 || differences.length > 0 ? doubts : obstaclesOf([a, b], findings, resolution);
  const verdict = obstacles.length > 0 ? "inconclusive" : differences.length > 0 ? "differs" : "agrees";
  const alone = (a.runs[0]?.flows.length ?? 0) + (b.runs[0]?.flows.length ?? 0) - 2 * flows.length;
  return {
    verdict,
    metrics: Object.fromEntries(findings.map((finding) => [finding.metric, finding.verdict])),
    reasons: [...obstacles, ...differences],
    ...(verdict === "agrees" && caveats.length > 0 && { caveats }),
    resolution,
    notes: alone > 0 ? [`flows that only one side has count in the totals alone (${alone} of them)`] : [],
    a: headingOf(a),
    b: headingOf(b),
    findings,
    figures,
    drops: compareDrops(a, b, rules),
    flows,
  };
}

/** The rows of TCP and ping flows are left out where neither side has any. */
function compareTotals(a: Side, b: Side, rules: Rules): FigureComparison[] {
  return Object.entries(QUANTITIES).flatMap(([name, quantity]): FigureComparison[] => {
    const figure = name as QuantityName;
    const judged = judge(a, b, quantity.read, rules[figure]);
    const isOfProbes = ["pingDelivery", "rttP50Ms", "goodput"].includes(figure);
    if (isOfProbes && judged.a === null && judged.b === null) return [];
    return [
      {
        figure,
        ...("metric" in quantity ? { decides: true, metric: quantity.metric } : { decides: false }),
        ...judged,
      },
    ];
  });
}

function compareDrops(a: Side, b: Side, rules: Rules): DropComparison[] {
  const causes = new Set([...a.runs, ...b.runs].flatMap(({ drops }) => Object.keys(drops)));
  return Array.from(causes, (cause) => {
    const share = ({ drops, sent }: Figures): number | null => {
      return sent === 0 ? null : (Object.hasOwn(drops, cause) ? (drops[cause] as number) : 0) / sent;
    };
    return { cause, ...judge(a, b, share, rules.drops) };
  });
}

function headingOf({ label, source, runs }: Side): Heading {
  return { label, ...(source !== undefined && { source }), runs: runs.length };
}

/** Why no metric can be judged. */
function doubtsOfSides(sides: readonly Side[]): string[] {
  const doubts = sides.flatMap(({ label, doubts }) => doubts.map((doubt) => `${label} ${doubt}`));
  if (doubts.length > 0 || sides.some(({ spread }) => spread.length >= MIN_TWINS)) return doubts;
  return [`it takes at least ${MIN_TWINS} twins to show how much a run varies by chance`];
}

/** Why a run in which nothing differs cannot be said to agree: it could not have shown even a grave loss of its traffic. */
function obstaclesOf(sides: readonly Side[], findings: readonly Finding[], resolution: number | null): string[] {
  const [delivery, goodput] = ["delivery", "goodput"].map((name) => findings.find(({ metric }) => metric === name));
  if (goodput?.verdict === "agrees") return [];
  const packetsOf = ({ sent = 0, ping = [] }: Partial<Figures> = {}): number =>
    ping.reduce((sum, flow) => sum + flow.sent, sent);
  const sent = Math.min(...sides.map(({ runs }) => packetsOf(runs[0])));
  if (sent < MIN_PACKETS) {
    return [
      goodput
        ? `goodput is inconclusive: ${goodput.why}`
        : `${sent} packets are too few to judge; send at least ${MIN_PACKETS}`,
    ];
  }
  const isJudged = sides.every(({ unjudged }) => unjudged?.delivery === undefined);
  return isJudged && (resolution ?? 1) <= MAX_RESOLUTION ? [] : [`delivery is inconclusive: ${delivery?.why}`];
}
