import { existsSync, readdirSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as breathe, setTimeout as sleep } from "node:timers/promises";
import { HostError, InputError } from "../../base/errors.ts";
import { installed } from "../../base/installation.ts";
import { readJson, readRecord, replace } from "../folder.ts";
import { failure, type Job } from "../job.ts";
import type { Watcher } from "./pool.ts";
import {
  arrayText,
  cancel,
  isTooLarge,
  type JobArray,
  largestArray,
  parseArray,
  type QueuedTask,
  submitArray,
  tasksOf,
} from "./slurm-client.ts";
import { deal, enqueue, JOB_SUFFIX, QUEUE } from "./slurm-queue.ts";

export interface SlurmOptions {
  /** Tasks that may run at once. */
  readonly most: number | undefined;
  /** Tasks that the array may have. */
  readonly arraySize: number | undefined;
  readonly sbatch: readonly string[];
  readonly watcher: Watcher;
  onRunning(tasks: number): void;
  readonly signal: AbortSignal | undefined;
}

const MAX_POLL_SECONDS = 30;
/** How long a shared file system may take to show what another machine wrote. */
const SETTLE_SECONDS = 5;
const SUBMITTED = "submitted.json";

/** Simulates as one job array, and waits for it. An interruption cancels it. After a kill it goes on, and is found again. */
export async function simulateOnSlurm(sweep: string, jobs: readonly Job[], options: SlurmOptions): Promise<void> {
  const { watcher, signal } = options;
  if (sweep.includes("\\"))
    throw new InputError(`Slurm cannot write its logs under ${sweep}, which has a backslash; name another with --out`);
  const queue = join(sweep, QUEUE);
  const open = new Set(jobs);
  const gather = (accepts: (status: string) => boolean): void => {
    const waiting = new Set(readdirSync(queue));
    for (const job of open) {
      const record = waiting.has(job.id + JOB_SUFFIX) ? undefined : readRecord(sweep, job.id);
      if (!record || !accepts(record.status)) continue;
      open.delete(job);
      watcher.ended(job, record);
    }
  };

  const earlier = await earlierArray(queue);
  if (earlier) {
    const lacksFolders = jobs.some(({ keep }) => keep);
    const gatherGood = (): void => gather((status) => status === "ok" && !lacksFolders);
    if (earlier === "ended") gatherGood();
    else await follow(earlier, options, gatherGood);
  }
  if (signal?.aborted) return;
  rmSync(queue, { recursive: true, force: true });
  if (open.size === 0) return;

  const { array, shares } = await submit(sweep, [...open], options);
  replace(join(queue, SUBMITTED), JSON.stringify(arrayText(array)));
  const gatherAll = (): void => gather(() => true);
  await follow(array, options, gatherAll);
  if (signal?.aborted) return;
  for (let waited = 0; open.size > 0 && waited < SETTLE_SECONDS; waited++) await sleep(1000).then(gatherAll);

  const taskOf = new Map(shares.flatMap((ids, task) => ids.map((id) => [id, task])));
  for (const job of open) watcher.ended(job, failure(whyLost(queue, array, taskOf.get(job.id) ?? 0)));
  rmSync(open.size === 0 ? queue : join(queue, SUBMITTED), { recursive: true, force: true });
}

/**
 * The array that a killed command left. Its number may now be another's job: Slurm uses numbers again, and the folder
 * may be shared with another cluster. So it counts only if its tasks work in this folder.
 */
async function earlierArray(queue: string): Promise<JobArray | "ended" | undefined> {
  const noted = readJson(join(queue, SUBMITTED));
  const array = typeof noted === "string" ? parseArray(noted) : undefined;
  if (!array) return undefined;
  const isOurs = ({ folder }: QueuedTask): boolean =>
    existsSync(folder) && realpathSync(folder) === realpathSync(queue);
  return (await tasksOf(array)).some(isOurs) ? array : "ended";
}

/** Other clusters, accounts and QOSs have limits that cannot be read here, so an array that is refused is halved. */
async function submit(
  sweep: string,
  jobs: readonly Job[],
  { most, arraySize = jobs.length, sbatch }: SlurmOptions,
): Promise<{ array: JobArray; shares: string[][] }> {
  let tasks = Math.min(jobs.length, arraySize, await largestArray());
  if (tasks === 0) throw new HostError("this Slurm takes no job arrays (MaxArraySize is 0); leave out --slurm");
  enqueue(sweep, jobs);
  const script = join(sweep, QUEUE, "task.sh");
  // Paths reach the task as arguments, so no shell reads them.
  replace(script, '#!/bin/sh\nexec "$@"\n');
  for (; ; tasks = Math.ceil(tasks / 2)) {
    const shares = deal(sweep, jobs, tasks);
    const words = [
      "--job-name=meshbed",
      ...sbatch,
      "--parsable",
      `--array=0-${tasks - 1}${most === undefined ? "" : `%${most}`}`,
      `--chdir=${join(sweep, QUEUE)}`,
      `--output=${join(sweep, QUEUE).replaceAll("%", "%%")}/%a.log`,
      ...[script, process.execPath, installed("dist", "slurm-task.js"), sweep],
    ];
    try {
      return { array: await submitArray(words), shares };
    } catch (error) {
      if (tasks === 1 || !isTooLarge(error)) throw error;
    }
  }
}

/** Until the array has left the queue. It asks less often as time goes on, to spare the cluster's controller. */
async function follow(array: JobArray, { signal, onRunning }: SlurmOptions, gather: () => void): Promise<void> {
  const began = performance.now();
  let answered = began;
  while (!signal?.aborted) {
    let tasks: QueuedTask[] | undefined;
    try {
      tasks = await tasksOf(array);
      answered = performance.now();
    } catch (error) {
      // A Ctrl-C at the terminal ends squeue too.
      await breathe();
      if (signal?.aborted) break;
      // Slurm's controller may be restarting.
      if (performance.now() - answered > 600_000 || answered === began) throw error;
    }
    gather();
    if (tasks?.length === 0) return;
    if (tasks) onRunning(tasks.filter(({ state }) => state === "RUNNING").length);
    const seconds = Math.min(MAX_POLL_SECONDS, 1 + (performance.now() - began) / 20_000);
    await sleep(1000 * seconds, undefined, { signal }).catch(() => {});
  }
  await cancel(array);
  gather();
}

function whyLost(queue: string, array: JobArray, task: number): string {
  const log = join(queue, `${task}.log`);
  const lost = `Slurm's task ${array.id}_${task}${array.cluster ? ` on ${array.cluster}` : ""} ended without a result`;
  if (!existsSync(log)) return `${lost} or a log: it was cancelled, or its node does not share this folder`;
  const lines = readFileSync(log, "utf8").trim().split("\n");
  const telling = lines.findLast((line) => /error|not found/i.test(line)) ?? lines.at(-1);
  return `${lost}; ${telling ? `${log} says: ${telling.slice(0, 300)}` : "its log is empty"}`;
}
