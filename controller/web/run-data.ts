import type { Comparison } from "../results/compare/comparison.ts";
import type { Figures } from "../results/figures.ts";
import type { Summary } from "../results/summary.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import type { FlowData, Measured, RunData, RunHeading } from "./data.ts";
import { referenceOf } from "./reference.ts";
import type { ReplayRecorder } from "./replay-recorder.ts";
import { sceneOf } from "./scene.ts";

const MAX_FLOWS = 300;
const MAX_DROP_SITES = 12;
/** Of every other list that grows with the scenario. */
const MAX_ROWS = 200;
/** Characters of all commands' output together. */
const MAX_OUTPUT = 200_000;

const GRAVITY = { passed: 0, undecided: 1, failed: 2 } as const;

/** A run that has ended, from memory or from its folder. */
export interface FinishedRun {
  readonly plan: Plan | undefined;
  readonly summary: Summary;
  readonly figures: Figures;
  readonly twins: readonly Figures[];
  readonly comparison?: Comparison | undefined;
  readonly info?: Pick<RunHeading, "startedAt" | "version"> | undefined;
}

/** `share` is of a whole report's budget. */
export function runDataOf(run: FinishedRun, recorder: ReplayRecorder, share = 1): RunData {
  const { plan, summary, figures, comparison } = run;
  const { flows, omissions, ...measured } = measuredOf(figures, plan, summary, comparison);
  const cuts = [...omissions];
  const pairs = flows.map(({ id }) => [id, id] as const);
  const { partial, validity, pathShare } = summary;
  const expect = summary.expect.toSorted((a, b) => GRAVITY[b.result] - GRAVITY[a.result]);
  return {
    heading: headingOf(plan, { ...summary, ...run.info }),
    outcome: {
      partial,
      validity,
      pathShare,
      warnings: firstOf(summary.warnings, "warnings", cuts),
      expect: firstOf(expect, "expectations, failures first,", cuts),
    },
    ...measured,
    flows,
    omissions: cuts,
    reference: referenceOf("twin", run.twins, pairs),
    comparison: comparison && shortComparison(comparison),
    scene: plan && sceneOf(plan, recorder.field.field(), share),
    replay: recorder.replay(),
  };
}

export function headingOf(
  plan: Plan | undefined,
  run: Pick<RunHeading, "on" | "medium" | "clock" | "startedAt" | "version"> &
    Partial<Pick<Summary, "name" | "seed" | "duration">>,
): RunHeading {
  const { on, medium, clock, startedAt, version } = run;
  return {
    name: plan?.name ?? run.name ?? "unknown scenario",
    description: plan?.description,
    seed: plan?.seed ?? run.seed ?? null,
    protocols: [...new Set(plan?.nodes.map(({ routing }) => routing.protocol))],
    planned: plan?.duration ?? run.duration ?? 0,
    on,
    clock,
    medium,
    startedAt,
    version,
  };
}

export function measuredOf(all: Figures, plan: Plan | undefined, summary?: Summary, comparison?: Comparison): Measured {
  const omissions: string[] = [];
  const { flows, ...figures } = all;
  const commands = firstOf(figures.commands, "commands", omissions);
  const room = Math.floor(MAX_OUTPUT / commands.length);
  const shortened = commands.map((command) => {
    const more = command.output.length - room;
    const output = `${command.output.slice(0, room)}\n… ${more} more characters are in summary.json`;
    return more > 0 ? { ...command, output } : command;
  });
  return {
    figures: {
      ...figures,
      commands: shortened,
      tcp: figures.tcp && firstOf(figures.tcp, "TCP flows", omissions),
      ping: figures.ping && firstOf(figures.ping, "ping flows", omissions),
      recoveries: figures.recoveries && firstOf(figures.recoveries, "recoveries", omissions),
    },
    flows: chosenFlows(all, comparison, omissions).map((id): FlowData => {
      const flow = flows[id] as Figures["flows"][number];
      const pathShare = summary?.flows[id]?.pathShare ?? null;
      return { ...flow, id, pathShare, dropSites: flow.dropSites.slice(0, MAX_DROP_SITES), planned: plan?.flows[id] };
    }),
    omissions,
  };
}

/** Its flows that differ come first, so that they are the last to be left out. */
export function shortComparison(comparison: Comparison): Comparison {
  const notes = comparison.notes.slice(0, MAX_ROWS);
  const flows = comparison.flows.toSorted((a, b) => Number(isSuspect(b)) - Number(isSuspect(a)));
  const reasons = firstOf(comparison.reasons, "reasons", notes);
  return { ...comparison, flows: firstOf(flows, "flows, those that differ first,", notes, MAX_FLOWS), reasons, notes };
}

function isSuspect({ differs, difference }: Comparison["flows"][number]): boolean {
  return differs || difference !== undefined;
}

function chosenFlows({ flows }: Figures, comparison: Comparison | undefined, omissions: string[]): number[] {
  const ids = [...flows.keys()];
  if (ids.length <= MAX_FLOWS) return ids;
  const suspects = new Set(comparison?.flows.filter(isSuspect).map(({ flow }) => flow));
  const rank = (id: number): number => (suspects.has(id) ? -1 : (flows[id]?.delivery ?? 2));
  omissions.push(`Only the ${MAX_FLOWS} flows that fared worst are listed, of ${ids.length}. Totals count them all.`);
  return ids
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, MAX_FLOWS)
    .sort((a, b) => a - b);
}

function firstOf<Item>(items: readonly Item[], what: string, omissions: string[], most = MAX_ROWS): readonly Item[] {
  if (items.length > most) omissions.push(`Only the first ${most} of ${items.length} ${what} are listed.`);
  return items.slice(0, most);
}
