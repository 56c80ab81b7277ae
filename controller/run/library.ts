import { InputError } from "../base/errors.ts";
import type { Comparison } from "../results/compare/comparison.ts";
import { openRun as openFolder, type Run } from "../results/store/open-run.ts";
import { loadScenario as loadFile, planOf } from "../scenario/load.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import type { AttachedRun } from "../testbed/steering/remote.ts";
import { compareFolders } from "./compare.ts";
import type { RunOptions as AllOptions, LiveMesh as WholeMesh, RunResult as WholeResult } from "./options.ts";
import { run as runPlan } from "./run.ts";

// What is exported is kept for ever, so these show less than the functions behind them have.

export type LiveMesh = Pick<WholeMesh, "folder" | "now" | "send" | "until" | "mqtt">;
export type RunOptions = Pick<
  AllOptions,
  "on" | "medium" | "clock" | "out" | "twin" | "pcap" | "speed" | "signal" | "onEvent"
> & {
  /** Called when a real run's nodes are about to begin, with the means to steer it. */
  onLive?(mesh: LiveMesh): void | Promise<void>;
};
export type RunResult = Pick<WholeResult, "folder" | "summary" | "figures" | "comparison" | "death">;
export type StoredRun = Pick<Run, "folder" | "plan" | "summary" | "figures" | "comparison" | "events">;

/** The plan of a scenario file, of a bundled scenario, or of an object with the keys of a file. `set` is as `--set`. */
export function loadScenario(
  scenario: string | object,
  { set }: { readonly set?: readonly string[] | undefined } = {},
): Promise<Plan> {
  return typeof scenario === "string" ? loadFile(scenario, { set }) : planOf(scenario, { set });
}

/** Runs a plan once, in namespaces unless `on` says otherwise, and writes its run folder. */
export async function run(plan: Plan, options: RunOptions = {}): Promise<RunResult> {
  if (!Array.isArray(plan?.flows)) throw new TypeError("run takes a plan; make one with await loadScenario(…)");
  if (options.onLive && options.on === "sim")
    throw new InputError("onLive is for real runs; put the events in the scenario instead");
  return runPlan(plan, options);
}

/** Connects to the live run in this folder, or to the only one, to steer it. It waits for a run that is starting. */
export async function attach(folder?: string): Promise<AttachedRun> {
  return (await import("../testbed/steering/remote.ts")).attach(folder);
}

/** Opens a run folder, however much of it is there. */
export function openRun(folder: string): StoredRun {
  return openFolder(folder);
}

/** Holds two run folders against each other, or one against an ns-2 wireless trace. */
export function compareRuns(a: string, b: string): Promise<Comparison> {
  return compareFolders(a, b);
}
