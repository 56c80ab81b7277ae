import { type Lateness, latenessAt, mergeLateness, type Stalls } from "../../../agent/telemetry/lateness.ts";
import type { Figures, Validity } from "../../results/figures.ts";
import { Cause } from "../../results/ledger/ledger.ts";
import type { MediumKind } from "../../scenario/plan/plan.ts";
import type { Evidence, Note } from "./evidence.ts";

/** What kind of run it was. */
export interface Circumstances {
  readonly medium: MediumKind;
  /** Whether it could be repeated at a lower --speed. */
  readonly canSlow: boolean;
  /** Whether it could be repeated on the virtual clock. */
  readonly canGoVirtual?: boolean;
}

/** In seconds of experiment time. docs/validity.md gives the reason for each. */
const LIMITS = {
  /** The kernel's links may take no time at all, so the host shows in their delays sooner. */
  framesP50: { radio: 0.002, air: 0.002, kernel: 0.001 } satisfies Record<MediumKind, number>,
  framesP95: 0.02,
  framesP99: 0.1,
  linkChangesP99: 0.1,
  longestStall: 0.5,
  outOfStep: 0.5,
  /** Shares of the run, and of the frames or packets. */
  stalledShare: 0.1,
  lostShare: 0.002,
} as const;

/** A stall of the controller costs nothing, since agents keep their telemetry, but a user should know of it. */
const NOTABLE_CONTROLLER_STALL = 0.5;
const NOTABLE_HOST_DELAY = 0.001;

/** The lowest that --speed takes. */
export const SLOWEST_SPEED = 0.001;

export function judgeValidity(
  evidence: Evidence,
  figures: Pick<Figures, "sent" | "drops">,
  run: Circumstances,
): Validity {
  const { agents, medium, duration } = evidence;
  const parts = [
    ...agents.flatMap(({ name, health }) => (health ? [{ name: `the agent of ${name}`, ...health }] : [])),
    ...(medium ? [{ name: "the medium", ...medium }] : []),
  ];
  const frames = mergeLateness(parts.map((part) => part.frames));
  const linkChanges = mergeLateness(parts.flatMap((part) => part.linkChanges ?? []));
  const hostDrops = parts.reduce((sum, part) => sum + part.hostDrops, 0);
  const hostLoss = figures.drops[Cause.hostLoss] ?? 0;
  const overload = overloadsOf(frames, linkChanges, parts, duration, run.medium);
  const reasons = [
    ...evidence.deaths,
    ...gapsOf(evidence),
    ...remoteFaults(evidence),
    ...overload.map(({ reason }) => reason),
  ];
  if (hostDrops > LIMITS.lostShare * Math.max(frames.count, figures.sent)) {
    reasons.push(`the host dropped ${hostDrops} frames from its own queues`);
  }
  if (hostLoss > LIMITS.lostShare * figures.sent) reasons.push(`${hostLoss} packets were lost inside the host`);
  const measures = {
    speed: evidence.speed,
    frames: frames.count,
    frameLateP50Ms: ms(latenessAt(frames, 0.5)),
    frameLateP95Ms: ms(latenessAt(frames, 0.95)),
    frameLateP99Ms: ms(latenessAt(frames, 0.99)),
    hostDelayMs: ms(hostDelayOf(evidence)),
    frameLateMaxMs: ms(frames.max),
    linkChangeLateP99Ms: ms(latenessAt(linkChanges, 0.99)),
    longestStallMs: ms(parts.reduce((longest, part) => Math.max(longest, part.stalls.longest), 0)),
    controllerStallMs: ms(evidence.controller.longest),
    hostDrops,
    missingBatches: evidence.missingBatches,
    duplicateBatches: evidence.duplicateBatches,
    ...clockMeasures(evidence),
  };
  if (overload.length === 0) return { valid: reasons.length === 0, reasons, measures };
  const excess = Math.max(...overload.map((limit) => limit.excess));
  const suggestedSpeed = run.canSlow ? slower(evidence.speed, excess) : undefined;
  reasons.push(`the host did not keep up: ${adviceFor(run, suggestedSpeed)}`);
  return { valid: false, reasons, measures: { ...measures, ...(suggestedSpeed && { suggestedSpeed }) } };
}

/** It names only options that the same run would accept. */
function adviceFor({ canGoVirtual }: Circumstances, speed: number | undefined): string {
  const virtual = canGoVirtual ? "use --clock virtual, " : "";
  return `${virtual}give the run a quieter machine, or ${speed ? `try --speed ${speed}` : "fewer nodes or packets"}`;
}

/** Seconds that the host added to a typical hop. */
function hostDelayOf({ agents, medium }: Evidence): number {
  const atAgents = mergeLateness(agents.flatMap(({ health }) => health?.frames ?? []));
  // A medium that handles frames itself can make each one late on its way in too.
  return latenessAt(atAgents, 0.5) + (medium ? latenessAt(medium.frames, 0.5) : 0);
}

export function warningsOf(evidence: Evidence, { canSlow }: Circumstances): string[] {
  const { controller } = evidence;
  const warnings = notesOf(evidence, "warning");
  const perHop = hostDelayOf(evidence);
  if (perHop >= NOTABLE_HOST_DELAY) {
    const remedy = canSlow ? "; a lower --speed lessens it" : "";
    warnings.push(`the host added about ${ms(perHop)} ms to each hop, which is in the delays${remedy}`);
  }
  if (controller.longest >= NOTABLE_CONTROLLER_STALL) {
    warnings.push(
      `the controller ${stallText(controller)}; the nodes and links went on without it, at their planned times`,
    );
  }
  return warnings;
}

/** Virtual nodes all read the controller's clock. A one-way delay has the errors of two clocks in it. */
function clockMeasures({ remote }: Evidence): Record<string, number> {
  const clocks = remote.flatMap((host) => host.clocks);
  const [worst = 0, next = 0] = clocks.map(({ uncertainty }) => uncertainty).sort((a, b) => b - a);
  if (clocks.length === 0) return { clockUncertaintyMs: 0 };
  const strayed = Math.max(...clocks.map((clock) => clock.strayed));
  return { clockUncertaintyMs: ms(worst + next), clockCorrectionMaxMs: ms(strayed) };
}

function remoteFaults(evidence: Evidence): string[] {
  const clocks = evidence.remote.flatMap((host) => host.clocks);
  const outOfStep = clocks.flatMap(({ name, strayed, uncertainty }) => {
    if (strayed + uncertainty <= LIMITS.outOfStep) return [];
    return `the clock of ${name} may have been ${ms(strayed + uncertainty)} ms out of step (limit ${ms(LIMITS.outOfStep)} ms)`;
  });
  return [...outOfStep, ...notesOf(evidence, "fault")];
}

function notesOf({ remote }: Evidence, wanted: Note["kind"]): string[] {
  return remote.flatMap(({ notes }) => notes).flatMap(({ kind, text }) => (kind === wanted ? text : []));
}

/** Each limit on timing that was passed, and by what factor. */
function overloadsOf(
  frames: Lateness,
  linkChanges: Lateness,
  parts: readonly { name: string; stalls: Stalls }[],
  duration: number,
  medium: MediumKind,
): { reason: string; excess: number }[] {
  const worstBy = (key: keyof Stalls) => parts.toSorted((a, b) => b.stalls[key] - a.stalls[key]).slice(0, 1);
  const late = (what: string, lateness: Lateness, share: number, limit: number) => {
    const seen = latenessAt(lateness, share);
    const reason = `${Math.round(100 - 100 * share)}% of ${what} were ${ms(seen)} ms late or more (limit ${ms(limit)} ms)`;
    return { reason, excess: seen / limit };
  };
  return [
    late("frames", frames, 0.5, LIMITS.framesP50[medium]),
    late("frames", frames, 0.95, LIMITS.framesP95),
    late("frames", frames, 0.99, LIMITS.framesP99),
    late("link changes", linkChanges, 0.99, LIMITS.linkChangesP99),
    ...worstBy("longest").map(({ name, stalls }) => ({
      reason: `${name} ${stallText(stalls)} (limit ${LIMITS.longestStall} s)`,
      excess: stalls.longest / LIMITS.longestStall,
    })),
    ...worstBy("total").map(({ name, stalls }) => ({
      reason: `${name} could not run for ${stalls.total.toFixed(1)} s in all (limit ${100 * LIMITS.stalledShare}% of the run)`,
      excess: stalls.total / Math.max(duration * LIMITS.stalledShare, LIMITS.longestStall),
    })),
  ].filter(({ excess }) => excess > 1);
}

function gapsOf({ agents, medium, missingBatches }: Evidence): string[] {
  const silent = agents.filter(({ health }) => !health);
  const gaps = silent
    .slice(0, 5)
    .map(({ name, until }) => `telemetry from ${name} is missing after ${until.toFixed(1)} s`);
  if (silent.length > gaps.length) gaps.push(`telemetry from ${silent.length - gaps.length} more nodes is incomplete`);
  if (missingBatches > 0) gaps.push(`${missingBatches} batches of telemetry never came`);
  if (!medium) gaps.push("the medium gave no account of itself at the end");
  return gaps;
}

/**
 * Lateness that comes from waiting for the CPU shrinks in proportion to the speed. A backlog grows without bound, so
 * its size says little of how much too fast the run was: go no further than a tenth at a time.
 */
function slower(speed: number, excess: number): number | undefined {
  const lower = Math.max(Number((speed / Math.min(2 * excess, 10)).toPrecision(1)), SLOWEST_SPEED);
  return lower < speed ? lower : undefined;
}

function stallText({ longest, longestAt }: Stalls): string {
  return `stalled for ${longest.toFixed(2)} s at ${longestAt.toFixed(1)} s`;
}

function ms(seconds: number): number {
  return Number((1000 * seconds).toPrecision(3));
}
