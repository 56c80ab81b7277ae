import { existsSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, resolve } from "node:path";
import { InputError } from "../base/errors.ts";
import { packageVersion } from "../results/store/release.ts";
import { currentBuild } from "./build.ts";
import {
  checkUsable,
  type Manifest,
  type RunRecord,
  readRecord,
  removeRun,
  replace,
  SWEEP_FORMAT,
  storedIds,
  writeManifest,
  writeRecord,
} from "./folder.ts";
import type { Job } from "./job.ts";
import { lock } from "./lock.ts";
import { openSweep } from "./results/open.ts";
import { pointText, type Sweep } from "./results/results.ts";
import { tablesOf } from "./results/tables.ts";
import type { Watcher } from "./runners/pool.ts";
import { type PlannedRun, planRuns } from "./study/grid.ts";
import { loadStudy, type Study, type StudyOptions } from "./study/study.ts";
import { type SweepProgress, TimeLeft } from "./time-left.ts";

export interface SweepOptions extends StudyOptions {
  /** The sweep's folder: new, empty, or that of an earlier sweep. By default runs/sweep-NAME. */
  readonly out?: string | undefined;
  /** Simulations at once. By default one for each core, or on Slurm as many as it gives. */
  readonly jobs?: number | undefined;
  /** Submits the simulations as a Slurm job array. A list holds further options for sbatch. */
  readonly slurm?: boolean | readonly string[] | undefined;
  /** On Slurm, the most tasks that the array may have. By default the cluster's limit. */
  readonly arraySize?: number | undefined;
  /** Keeps each run's whole folder, with its events. */
  readonly keepRuns?: boolean | undefined;
  /** Takes kept runs that another build of meshbed made. */
  readonly anyBuild?: boolean | undefined;
  /** Removes the kept runs that the study does not use, once all its own are made. */
  readonly prune?: boolean | undefined;
  /** Ends the sweep early. The runs that have ended are kept, and the others are `missing`. */
  readonly signal?: AbortSignal | undefined;
  /** Called every second. */
  onProgress?(progress: SweepProgress): void;
}

/** A checked study, and what its folder already holds. Nothing has been written. */
export interface Preparation {
  readonly study: Study;
  readonly folder: string;
  readonly build: string;
  /** `kept` is set where the run need not be made. */
  readonly runs: readonly (PlannedRun & { readonly id: string; readonly kept: RunRecord | undefined })[];
  /** How many of the runs to make are kept from another build. */
  readonly ofOtherBuilds: number;
  readonly warnings: string[];
}

/** Makes the runs of a study that its folder lacks, and writes the tables. */
export async function sweep(study: string | object, options: SweepOptions = {}): Promise<Sweep> {
  return carryOut(await prepare(study, options), options);
}

export async function prepare(written: string | object, options: SweepOptions): Promise<Preparation> {
  const { jobs = 1, arraySize = 1, anyBuild, keepRuns } = options;
  if (!Number.isInteger(jobs) || jobs < 1) throw new InputError("--jobs must be a whole number, 1 or more");
  if (!Number.isInteger(arraySize) || arraySize < 1)
    throw new InputError("--array-size must be a whole number, 1 or more");
  if (options.arraySize !== undefined && !options.slurm) throw new InputError("--array-size is only for --slurm");
  const study = await loadStudy(written, options);
  if (options.slurm && !study.on.some(({ where }) => where === "sim"))
    throw new InputError("--slurm takes only simulations, and this study has none; add sim to its on");
  const stem = ["sweep", study.name, study.size].filter(Boolean).join("-");
  const folder = options.out ?? join("runs", stem.replaceAll(/[^\p{L}\p{N}_-]+/gu, "_").slice(0, 80));
  checkUsable(folder);
  const { runs: planned, warnings } = await planRuns(study, options.signal);
  const build = currentBuild();
  const stored = new Map<string, string[]>();
  for (const id of storedIds(folder)) {
    const [definition = ""] = id.split("-");
    stored.set(definition, [...(stored.get(definition) ?? []), id]);
  }
  const usable = (id: string): RunRecord | undefined => {
    const record = readRecord(folder, id);
    const hasFolder = record?.folder && existsSync(join(folder, record.folder));
    return record?.status === "ok" && (!keepRuns || hasFolder) ? record : undefined;
  };
  let ofOtherBuilds = 0;
  const runs = planned.map((run) => {
    const id = `${run.definition}-${build}`;
    const kept = usable(id);
    const other = kept ? undefined : stored.get(run.definition)?.find(usable);
    if (other && anyBuild) return { ...run, id: other, kept: usable(other) };
    if (other) ofOtherBuilds++;
    return { ...run, id, kept };
  });
  return { study, folder, build, runs, ofOtherBuilds, warnings };
}

export async function carryOut(preparation: Preparation, options: SweepOptions): Promise<Sweep> {
  const { folder } = preparation;
  const unlock = lock(folder);
  try {
    writeManifest(folder, manifestOf(preparation));
    // The tables and report of an earlier study must not pass for those of this one, even if it is killed.
    writeTables(folder);
    rmSync(join(folder, "report.html"), { force: true });
    await makeRuns(preparation, options);
    const result = writeTables(folder);
    if (options.prune && result.runs.every(({ status }) => status === "ok")) {
      const used = new Set(result.runs.map(({ id }) => id));
      for (const id of storedIds(folder)) if (!used.has(id)) removeRun(folder, id);
    }
    return result;
  } finally {
    unlock();
  }
}

function writeTables(folder: string): Sweep {
  const result = openSweep(folder);
  for (const [name, text] of Object.entries(tablesOf(result))) replace(join(folder, name), text);
  return result;
}

function manifestOf({ study, runs, warnings }: Preparation): Manifest {
  return {
    format: SWEEP_FORMAT,
    version: packageVersion(),
    name: study.name,
    description: study.description,
    size: study.size,
    axes: study.axes.map(({ key, variants }) => ({ key, values: variants.map(({ label }) => label) })),
    seeds: [...study.seeds],
    on: study.on.map(({ name }) => name),
    baselines: [...study.baselines],
    slices: Object.fromEntries(study.slices.map(({ key, value }) => [key, value])),
    shown: [...study.shown],
    warnings,
    runs: runs.map(({ values, on, seed, id }) => ({ values, on, seed, id })),
  };
}

async function makeRuns({ study, folder, build, runs }: Preparation, options: SweepOptions): Promise<void> {
  const { signal, slurm, keepRuns: keep = false } = options;
  const clock = new TimeLeft(runs.length, () => performance.now() / 1000);
  const jobs = new Map<string, Job>();
  const cells = new Map<Job, string>();
  const failing = new Set<string | undefined>();
  // Seed by seed, so that a sweep that is cut short has every cell.
  for (const run of runs.toSorted((a, b) => a.seed - b.seed)) {
    const { id, kept, recipe } = run;
    if (kept) clock.learn(pointText(run), recipe.on === "sim", kept.seconds);
    if (kept || jobs.has(id)) continue;
    const job = { ...recipe, id, build, keep, timeout: study.timeout, sweep: resolve(folder) };
    jobs.set(id, job);
    cells.set(job, pointText(run));
    clock.expect(job, pointText(run));
  }
  const watcher: Watcher = {
    started: (job) => clock.started(job),
    ended(job, record) {
      writeRecord(folder, job.id, record);
      clock.ended(job, record);
      if (record.status === "failed") failing.add(cells.get(job));
    },
  };
  const inOrder = (some: readonly Job[]): Generator<Job> => doubtfulLast(some, (job) => failing.has(cells.get(job)));
  let lanes = options.jobs ?? availableParallelism();
  const report = (): void => options.onProgress?.(clock.progress(lanes));
  const ticker = setInterval(report, 1000);
  try {
    report();
    const simulated = [...jobs.values()].filter(({ on }) => on === "sim");
    if (slurm) {
      const { simulateOnSlurm } = await import("./runners/slurm.ts");
      const onRunning = (tasks: number): void => {
        lanes = tasks;
      };
      const sbatch = slurm === true ? [] : slurm;
      const { jobs: most, arraySize } = options;
      await simulateOnSlurm(resolve(folder), simulated, { most, arraySize, sbatch, watcher, onRunning, signal });
    } else if (simulated.length > 0) {
      const { simulateAll } = await import("./runners/pool.ts");
      await simulateAll(inOrder(simulated), Math.min(lanes, simulated.length), watcher, signal);
    }
    // A real run has the machine to itself, since one that is crowded measures the host.
    for (const job of inOrder([...jobs.values()].filter(({ on }) => on !== "sim"))) {
      if (signal?.aborted) break;
      const { performApart } = await import("./runners/real-process.ts");
      watcher.started(job);
      watcher.ended(job, await performApart(job, signal));
    }
    report();
  } catch (error) {
    if (!signal?.aborted) throw error;
  } finally {
    clearInterval(ticker);
  }
}

/** A cell that has failed once may take its whole timeout again for each seed, so the others go first. */
function* doubtfulLast(jobs: readonly Job[], isDoubtful: (job: Job) => boolean): Generator<Job> {
  const later: Job[] = [];
  for (const job of jobs) {
    if (isDoubtful(job)) later.push(job);
    else yield job;
  }
  yield* later;
}
