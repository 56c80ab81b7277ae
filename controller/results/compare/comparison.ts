import { type Figures, VALID, type Validity } from "../figures.ts";
import { compareFlows, type FlowComparison } from "./flow-comparison.ts";
import { type Judgement, judge, resolutionOf, type Side } from "./judgement.ts";
import { compareLosses, MIN_TWINS } from "./loss-comparison.ts";
import type { FigureComparison } from "./margins.ts";
import { COMPARED, type Rules, rulesFor } from "./margins.ts";
import { describeFigure, describeFlow, describeUnconfirmed, points } from "./wording.ts";

export type Verdict = "agrees" | "differs" | "inconclusive";

/** How many twins a run is held against. */
export const TWINS = 20;

/** Fewer packets than this say nothing. */
const MIN_PACKETS = 10;
/** Agreement means nothing where a loss of this much delivery would have passed too. */
const MAX_RESOLUTION = 0.3;
/** Agreement comes with a caveat beyond this. */
const KEEN_RESOLUTION = 0.05;

/** Shares of the packets sent. */
export interface DropComparison extends Judgement {
  readonly cause: string;
}

/** `runs` is how many its figures are the mean of. */
export type Heading = Pick<Side, "label" | "source"> & { readonly runs: number };

/** comparison.json. In a run's own comparison, A is the run and B is its twins. */
export interface Comparison {
  readonly verdict: Verdict;
  /** Why it differs or is inconclusive, in sentences. */
  readonly reasons: readonly string[];
  /** What `agrees` does not vouch for, in sentences. Absent where there is nothing. */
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
interface Circumstances {
  readonly validity?: Validity;
  readonly cutShort?: boolean;
}

/** Why a run's figures cannot be judged. */
export function doubtsOf({ validity = VALID, cutShort }: Circumstances): string[] {
  const invalid = validity.valid ? [] : [["is not valid", validity.reasons.join("; ")].filter(Boolean).join(": ")];
  return [...invalid, ...(cutShort ? ["was cut short"] : [])];
}

/** Holds one real run against simulations of its plan that differ only in their randomness. */
export function compareWithTwins(
  run: Figures,
  twins: readonly Figures[],
  circumstances: Circumstances = {},
): Comparison {
  const { measures } = circumstances.validity ?? VALID;
  return compareSides(
    { label: "the run", runs: [run], spread: twins, doubts: doubtsOf(circumstances), measures },
    { label: "the twin", runs: twins, spread: twins, doubts: [] },
  );
}

/** The verdict is the same whichever side comes first. */
export function compareSides(a: Side, b: Side): Comparison {
  const hosts = [a.measures, b.measures].filter((measures) => measures !== undefined);
  const rules = rulesFor([...a.runs, ...b.runs], hosts);
  const losses = compareLosses(a, b);
  const totals = compareTotals(a, b, rules);
  const delivery = totals.find(({ figure }) => figure === "delivery") as FigureComparison;
  const ofLosses = (losses?.figures ?? []).map((row) => ({ ...row, decides: true }));
  const figures = totals.flatMap((row): FigureComparison[] => (row === delivery ? [row, ...ofLosses] : [row]));
  const deliversLess = (delivery.a ?? 0) < (delivery.b ?? 0) ? "a" : "b";
  const flows = compareFlows(a, b, rules, delivery.differs ? deliversLess : losses?.worse);
  const differences = [
    ...figures.filter((row) => row.decides && row.differs).map((row) => describeFigure(row, a.label, b.label)),
    ...flows.filter((flow) => flow.differs || flow.difference).map((flow) => describeFlow(flow, a.label, b.label)),
  ];
  const anywhere = resolutionOf(a, b, (run) => run.delivery, rules.delivery);
  const resolution = anywhere && Math.min(anywhere, losses?.resolution ?? anywhere);
  const { verdict, reasons } = verdictOf([a, b], differences, resolution);
  const caveats = [
    ...unseenLoss(anywhere ?? 0, resolution ?? 0),
    ...describeUnconfirmed(
      figures.filter((row) => row.decides && row.unconfirmed),
      a.label,
      b.label,
    ),
  ];
  const alone = (a.runs[0]?.flows.length ?? 0) + (b.runs[0]?.flows.length ?? 0) - 2 * flows.length;
  return {
    verdict,
    reasons,
    ...(verdict === "agrees" && caveats.length > 0 && { caveats }),
    resolution,
    notes: alone > 0 ? [`flows that only one side has count in the totals alone (${alone} of them)`] : [],
    a: headingOf(a),
    b: headingOf(b),
    figures,
    drops: compareDrops(a, b, rules),
    flows,
  };
}

/** A delay is confirmed if it would agree with nothing allowed for the hosts, and their clocks could have shown more. */
function compareTotals(a: Side, b: Side, rules: Rules): FigureComparison[] {
  const withoutHosts = rulesFor([...a.runs, ...b.runs], []);
  return COMPARED.map(({ figure, read, decides }) => {
    const judged = judge(a, b, read, rules[figure]);
    const strict = judge(a, b, read, withoutHosts[figure]);
    const dependsOnHosts = judged.margin !== strict.margin;
    const unconfirmed =
      dependsOnHosts && !judged.differs && (strict.differs || rules.clockMs > (strict.tolerance ?? 0));
    return { figure, decides, ...judged, ...(unconfirmed && { unconfirmed }) };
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

/** Only total delivery sees a loss `anywhere`, even one that falls just where the twins vary. */
function unseenLoss(anywhere: number, even: number): string[] {
  if (anywhere <= KEEN_RESOLUTION) return [];
  const unseen = `a loss of up to ${points(anywhere)} of delivery may have gone unseen`;
  const where = ` where the twins vary most, and of ${points(even)} if evenly spread`;
  return [`${unseen}${points(even) === points(anywhere) ? "" : where}; more packets would narrow that`];
}

function headingOf({ label, source, runs }: Side): Heading {
  return { label, ...(source !== undefined && { source }), runs: runs.length };
}

function verdictOf(
  sides: Side[],
  differences: string[],
  resolution: number | null,
): Pick<Comparison, "verdict" | "reasons"> {
  const doubts = sides.flatMap(({ label, doubts }) => doubts.map((doubt) => `${label} ${doubt}`));
  if (doubts.length === 0 && sides.every(({ spread }) => spread.length < MIN_TWINS)) {
    doubts.push(`it takes at least ${MIN_TWINS} simulated twins to show how much a run varies by chance`);
  }
  if (doubts.length > 0) return { verdict: "inconclusive", reasons: doubts };
  if (differences.length > 0) return { verdict: "differs", reasons: differences };
  const sent = Math.min(...sides.map(({ runs }) => runs[0]?.sent ?? 0));
  if (sent < MIN_PACKETS || resolution === null) {
    return { verdict: "inconclusive", reasons: [`${sent} packets are too few to judge; send at least ${MIN_PACKETS}`] };
  }
  if (resolution <= MAX_RESOLUTION) return { verdict: "agrees", reasons: [] };
  const reason = `delivery varies so much by chance that ${points(resolution)} would go unseen; run longer or with more flows`;
  return { verdict: "inconclusive", reasons: [reason] };
}
