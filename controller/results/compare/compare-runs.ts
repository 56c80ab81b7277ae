import { statSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { InputError } from "../../base/errors.ts";
import { TextFile } from "../../formats/text/text.ts";
import { isNs2Trace, readNs2Trace } from "../../formats/traffic/ns2-trace.ts";
import type { HostLateness } from "../../radio/late-links.ts";
import { whyNoTwin, whyNotSimulated } from "../../scenario/plan/needs.ts";
import type { MediumKind, Plan } from "../../scenario/plan/plan.ts";
import { endingAt } from "../../scenario/plan/timeline.ts";
import type { Figures } from "../figures.ts";
import { Collector } from "../ledger/collector.ts";
import { openRun, type Run } from "../store/open-run.ts";
import { packageVersion } from "../store/release.ts";
import { type Comparison, compareSides, doubtsOf } from "./comparison.ts";
import type { Side } from "./judgement.ts";

/** Simulates the twins of a run that has none stored. */
export type SimulateTwins = (run: {
  readonly plan: Plan;
  readonly medium: MediumKind;
  readonly lateness: HostLateness | undefined;
  readonly events: Run["events"];
}) => Promise<readonly Figures[]>;

type NotedSide = Side & { readonly notes: readonly string[] };

const PARTS_OF_A_PLAN: Readonly<Record<string, (plan: Plan) => unknown>> = {
  duration: (plan) => plan.duration,
  seed: (plan) => plan.seed,
  nodes: (plan) => plan.nodes.map(({ name, present }) => [name, present]),
  positions: (plan) => plan.world.tracks,
  links: (plan) => plan.world.links,
  radio: (plan) => plan.radio,
  routing: (plan) => [plan.modules, new Set(plan.nodes.map(({ routing }) => JSON.stringify(routing)))],
  traffic: (plan) => [plan.flows, plan.probes],
  containers: (plan) => plan.nodes.flatMap(({ container }) => container ?? []),
  events: (plan) => plan.events,
};

/** Compares two run folders, or one with an ns-2 wireless trace. It writes nothing. */
export async function compareRuns(first: string, second: string, simulate: SimulateTwins): Promise<Comparison> {
  const [runA, runB] = [await folderOrTrace(first), await folderOrTrace(second)];
  if (!runA && !runB)
    throw new InputError("both are ns-2 traces; one side must be a run folder, whose twins show the spread");
  const runs = [runA, runB].filter((run) => run !== undefined);
  // A simulation is compared with a real run as its twins would be: with that run's lateness.
  const lateness = runs.map(latenessOf).find((one) => one !== undefined);
  const twinsOf = twinFinder(runs, lateness, simulate);
  const sideOf = async (label: string, path: string, run: Run | undefined): Promise<NotedSide> =>
    run ? folderSide(label, run, await twinsOf(run), lateness !== undefined) : traceSide(label, path, runs[0] as Run);
  const [a, b] = [await sideOf("A", first, runA), await sideOf("B", second, runB)];
  const comparison = compareSides(a, b);
  return { ...comparison, notes: [...planNotes(runA?.plan, runB?.plan), ...comparison.notes, ...a.notes, ...b.notes] };
}

/** Undefined for an ns-2 trace. */
async function folderOrTrace(path: string): Promise<Run | undefined> {
  if (!isFile(path)) return openRun(path);
  const file = await TextFile.open(path);
  await file.close();
  if (isNs2Trace(file.head)) return undefined;
  throw new InputError("is neither a run folder nor an ns-2 wireless trace; name the folder that a run wrote", {
    file: path,
  });
}

function isFile(path: string): boolean {
  try {
    return !statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Simulates nothing that is stored, nothing twice, and nothing for a comparison that cannot have a verdict. */
function twinFinder(
  runs: readonly Run[],
  lateness: HostLateness | undefined,
  simulate: SimulateTwins,
): (run: Run) => Promise<readonly Figures[]> {
  const known = runs
    .filter(({ twins, comparison }) => twins.length > 0 && comparison?.kind !== "virtual-clock")
    .map((run) => ({ run, twins: run.twins }));
  const isHopeless = runs.some((run) => doubtsOfRun(run).length > 0);
  return async (run) => {
    const { summary } = run;
    const plan = run.plan && endingAt(run.plan, summary.duration);
    if (run.twins.length > 0 || isHopeless || !plan || !summary.medium) return run.twins;
    if (whyNotSimulated(plan) ?? whyNoTwin(plan, summary.medium)) return [];
    const same = known.find(({ run: other }) => {
      const isAlike = other.summary.medium === summary.medium && other.info?.version === run.info?.version;
      // The twins of a run on the air follow what happened in it.
      return (
        isAlike &&
        summary.medium !== "air" &&
        other.summary.duration === summary.duration &&
        isDeepStrictEqual(other.plan, run.plan)
      );
    });
    const twins = same?.twins ?? (await simulate({ plan, medium: summary.medium, lateness, events: run.events }));
    known.push({ run, twins });
    return twins;
  };
}

function latenessOf({ info }: Run): HostLateness | undefined {
  return info?.finished?.lateness;
}

function doubtsOfRun({ summary: { validity }, cutShort, info }: Run): string[] {
  const isDamaged = cutShort && info?.finished?.cutShort === false;
  return isDamaged ? [...doubtsOf({ validity }), "has lost part of its figures"] : doubtsOf({ validity, cutShort });
}

/** A simulated run is one of its own twins, so their mean stands for it, unless another release's model made it. */
function folderSide(label: string, run: Run, twins: readonly Figures[], areTwinsLate: boolean): NotedSide {
  const { folder, summary, figures, info } = run;
  const real = summary.on !== "sim";
  const isCurrent = info?.version === packageVersion();
  const standsAsTwins = !real && isCurrent && twins.length > 0;
  const sharesLateness = standsAsTwins && areTwinsLate;
  const runs = sharesLateness ? twins : standsAsTwins ? [figures, ...twins] : [figures];
  const meanOf = sharesLateness
    ? `${twins.length} twins, given the real run's lateness`
    : `its run and ${twins.length} twins`;
  const notes = [
    ...(standsAsTwins ? [`${label} is a simulation, so it stands as the mean of ${meanOf}`] : []),
    ...(info && !isCurrent ? [`${label} was made by meshbed ${info.version}`] : []),
    ...summary.warnings.map((warning) => `${label}: ${warning}`),
  ];
  const source = `${folder} (${summary.name ?? "unknown scenario"}, on ${summary.on})`;
  return {
    label,
    source,
    runs,
    spread: twins,
    doubts: doubtsOfRun(run),
    measures: real && summary.clock !== "virtual" ? summary.validity.measures : undefined,
    lateness: latenessOf(run),
    sharesLateness,
    notes,
  };
}

/** ns-2 only numbers its nodes, in the order in which `export` writes those of the run. */
async function traceSide(label: string, path: string, { plan, figures }: Run): Promise<NotedSide> {
  const trace = await readNs2Trace(path, () => {});
  const names = plan?.nodes.map(({ name }) => name) ?? [];
  const areNumbered = names.every((name) => /^n\d+$/.test(name));
  const nodes = Array.from({ length: trace.nodes }, (_, node) => ({
    name: (!areNumbered && names[node]) || `n${node}`,
  }));
  // A trace ends with its last packet. The run's duration gives both the same time bins.
  const duration = Math.max(figures.duration, Math.floor(trace.duration));
  const collector = new Collector({ duration, nodes, flows: trace.flows }, { notices: false });
  await readNs2Trace(path, (event) => {
    collector.add(event);
    // Counters are stamped with the end of their second.
    collector.settle(event.t - 1);
  });
  const notes = trace.warnings.map((warning) => `${label}: ${warning}`);
  const runs = [collector.finish(trace.duration)];
  return { label, source: `${path} (ns-2 trace)`, runs, spread: [], doubts: [], notes };
}

function planNotes(a: Plan | undefined, b: Plan | undefined): string[] {
  if (!a || !b) return [];
  const parts = Object.entries(PARTS_OF_A_PLAN).filter(([, read]) => !isDeepStrictEqual(read(a), read(b)));
  return parts.length > 0 ? [`the two plans differ in ${parts.map(([name]) => name).join(", ")}`] : [];
}
