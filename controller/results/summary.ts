import type { ClockKind } from "../../agent/monotonic.ts";
import type { HostLateness } from "../radio/late-links.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";
import type { Comparison } from "./compare/comparison.ts";
import { type ExpectationResult, evaluate } from "./expect/expectations.ts";
import { clockMsOf, type Figures, type FlowFigures, type Validity } from "./figures.ts";
import { Cause } from "./ledger/ledger.ts";

/** The version of the run folder's files. It rises only when a release that reads the old one would be misled. */
export const FORMAT = 1;

/** Where a run takes place. */
export interface Setting {
  /** "sim", "netns", "docker", or a testbed's name. */
  readonly on: string;
  readonly medium: MediumKind;
  /** Left out, it is virtual in the simulator and real elsewhere. */
  readonly clock?: ClockKind | undefined;
  /** Whether the medium reports every unicast that fails. */
  readonly notices: boolean;
}

/** How a run ended. */
export interface Outcome {
  readonly validity: Validity;
  readonly warnings: readonly string[];
  /** Whether it stopped before the end of its plan. */
  readonly cutShort: boolean;
  /** Of a run in real time, where its hosts timed their frames. */
  readonly lateness?: HostLateness | undefined;
}

/** A file of the run folder that could not be written whole. */
export interface Unwritten {
  readonly file: string;
  readonly reason: string;
  /** For a file that grows with the run: how many records are missing from its end, and the time of the earliest. */
  readonly records?: number;
  readonly from?: number;
}

export interface FlowSummary extends Omit<FlowFigures, "series" | "dropSites"> {
  readonly pathShare: number | null;
}

/** summary.json. */
export interface Summary extends Omit<Figures, "flows" | "binWidth" | "series" | "delayHistogram"> {
  readonly format: number;
  readonly name: string | null;
  readonly seed: number | null;
  readonly on: string;
  readonly medium: MediumKind | null;
  /** Runs that were stored before there was a virtual clock lack it. */
  readonly clock?: ClockKind;
  /** The run was cut short, or some of its folder is missing. */
  readonly partial: boolean;
  /** The share of the flows' time in which any path joined their ends, weighted by their packets. */
  readonly pathShare: number | null;
  readonly flows: readonly FlowSummary[];
  readonly validity: Validity;
  readonly warnings: readonly string[];
  readonly unwritten: readonly Unwritten[];
  readonly expect: readonly ExpectationResult[];
  readonly twin?: Pick<Comparison, "verdict" | "kind" | "metrics" | "reasons" | "caveats" | "resolution"> & {
    readonly runs: number;
  };
}

export interface SummaryParts extends Outcome {
  readonly plan: Plan | undefined;
  readonly on: string;
  readonly medium: MediumKind | null;
  readonly clock?: ClockKind | undefined;
  readonly figures: Figures;
  readonly pathShares: readonly (number | null)[];
  readonly unwritten: readonly Unwritten[];
  readonly comparison?: Comparison | undefined;
}

export function summarize(parts: SummaryParts): Summary {
  const { plan, on, figures, validity, unwritten, comparison, cutShort } = parts;
  const { flows: measured, binWidth, series, delayHistogram, commands, ...totals } = figures;
  const simulated = on === "sim";
  const flows = measured.map(({ series, dropSites, ...flow }, id) => ({
    ...flow,
    pathShare: parts.pathShares[id] ?? null,
  }));
  const reachable = flows.reduce((sum, { sent, pathShare }) => sum + (sent && sent * (pathShare ?? Number.NaN)), 0);
  const pathShare = reachable / figures.sent;
  const doubt = cutShort ? "the run was cut short" : validity.valid ? undefined : "the run is not valid";
  const evidence = { figures, simulated, clockMs: clockMsOf(validity), verdict: comparison?.verdict, doubt };
  // A simulated run is its own twin, and a scenario must run unchanged on every host.
  const expected = (plan?.expect ?? []).filter(({ kind }) => kind !== "twin" || !simulated);
  const warnings = [...(plan?.warnings ?? []), ...parts.warnings, ...warningsOf(figures), ...unwritten.map(describe)];
  return {
    format: FORMAT,
    name: plan?.name ?? null,
    seed: plan?.seed ?? null,
    on,
    medium: parts.medium,
    clock: parts.clock ?? (simulated ? "virtual" : "real"),
    partial: cutShort || unwritten.length > 0,
    ...totals,
    pathShare: Number.isNaN(pathShare) ? null : pathShare,
    flows,
    commands,
    validity,
    warnings: [...new Set(warnings)],
    unwritten,
    expect: plan ? expected.map((expectation) => evaluate(expectation, { ...evidence, plan })) : [],
    ...(comparison && { twin: twinOf(comparison) }),
  };
}

function twinOf({ verdict, kind, metrics, b, reasons, caveats, resolution }: Comparison): NonNullable<Summary["twin"]> {
  return { verdict, kind, metrics, runs: b.runs, reasons, ...(caveats && { caveats }), resolution };
}

function warningsOf({ strayEvents, drops, delayMs, tcp = [] }: Figures): string[] {
  const warnings = tcp.flatMap(({ from, to, intact }) =>
    intact === false ? `the bytes that TCP delivered from ${from} to ${to} are not those that were sent` : [],
  );
  if (strayEvents > 0) warnings.push(`${strayEvents} events belong to no open packet of this run, and were left out`);
  const unknown = drops[Cause.telemetryLost];
  if (unknown)
    warnings.push(`the fate of ${unknown} packets is unknown because telemetry was lost; they count as dropped`);
  if ((delayMs.min ?? 0) < 0) {
    warnings.push(`the smallest delay is ${delayMs.min} ms: the nodes' clocks differ, and delays are off by as much`);
  }
  return warnings;
}

function describe({ file, reason, records, from }: Unwritten): string {
  if (records === undefined) return `${file} could not be written (${reason})`;
  return `${file} lacks its last ${records} records, from ${from?.toFixed(3)} s on (${reason}); the figures include them`;
}
