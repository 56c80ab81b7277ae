import { execFile } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as breathe, setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { HostError, InputError, messageOf } from "../../base/errors.ts";
import { installed } from "../../base/installation.ts";
import { readJson, readRecord, replace } from "../folder.ts";
import { failure, type Job } from "../job.ts";
import type { Watcher } from "./pool.ts";
import { enqueue, JOB_SUFFIX, QUEUE } from "./slurm-queue.ts";

export interface SlurmOptions {
  /** Tasks that may run at once. */
  readonly most: number | undefined;
  readonly sbatch: readonly string[];
  readonly watcher: Watcher;
  onRunning(tasks: number): void;
  readonly signal: AbortSignal | undefined;
}

/** Slurm's default limit, for a site that does not tell its own. */
const DEFAULT_ARRAY_SIZE = 1001;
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

  const earlier = readJson(join(queue, SUBMITTED));
  if (typeof earlier === "string") {
    const lacksFolders = jobs.some(({ keep }) => keep);
    await follow(earlier, options, () => gather((status) => status === "ok" && !lacksFolders));
  }
  if (signal?.aborted) return;
  rmSync(queue, { recursive: true, force: true });
  if (open.size === 0) return;

  const config = await slurm("scontrol", ["show", "config"]);
  const tasks = Math.min(open.size, Number(/^MaxArraySize\s*=\s*(\d+)/m.exec(config)?.[1] ?? DEFAULT_ARRAY_SIZE));
  if (tasks === 0) throw new HostError("this Slurm takes no job arrays (MaxArraySize is 0); leave out --slurm");
  const shares = enqueue(sweep, [...open], tasks);
  const array = await submit(sweep, tasks, options);
  replace(join(queue, SUBMITTED), JSON.stringify(array));
  const gatherAll = (): void => gather(() => true);
  await follow(array, options, gatherAll);
  if (signal?.aborted) return;
  for (let waited = 0; open.size > 0 && waited < SETTLE_SECONDS; waited++) await sleep(1000).then(gatherAll);

  const taskOf = new Map(shares.flatMap((ids, task) => ids.map((id) => [id, task])));
  for (const job of open) watcher.ended(job, failure(whyLost(queue, array, taskOf.get(job.id) ?? 0)));
  rmSync(open.size === 0 ? queue : join(queue, SUBMITTED), { recursive: true, force: true });
}

async function submit(sweep: string, tasks: number, { most, sbatch }: SlurmOptions): Promise<string> {
  const script = join(sweep, QUEUE, "task.sh");
  // Paths reach the task as arguments, so no shell reads them.
  replace(script, '#!/bin/sh\nexec "$@"\n');
  const answer = await slurm("sbatch", [
    "--job-name=meshbed",
    ...sbatch,
    "--parsable",
    `--array=0-${tasks - 1}${most === undefined ? "" : `%${most}`}`,
    `--chdir=${join(sweep, QUEUE)}`,
    `--output=${join(sweep, QUEUE).replaceAll("%", "%%")}/%a.log`,
    ...[script, process.execPath, installed("dist", "slurm-task.js"), sweep],
  ]);
  const array = /^(\d+)(;.*)?$/m.exec(answer)?.[1];
  if (array === undefined) throw new HostError(`sbatch gave no job number, but: ${answer.trim() || "nothing"}`);
  return array;
}

/** Until the array has left the queue. It asks less often as time goes on, to spare the cluster's controller. */
async function follow(array: string, { signal, onRunning }: SlurmOptions, gather: () => void): Promise<void> {
  const began = performance.now();
  let answered = began;
  while (!signal?.aborted) {
    let states: string[] | undefined;
    try {
      states = (await slurm("squeue", ["--noheader", "--array", `--jobs=${array}`, "--format=%T"])).split("\n");
      answered = performance.now();
    } catch (error) {
      // A Ctrl-C at the terminal ends squeue too.
      await breathe();
      if (signal?.aborted) break;
      // Slurm forgets a job some minutes after its end. Otherwise its controller may be restarting.
      if (/Invalid job id/i.test(messageOf(error))) states = [];
      else if (performance.now() - answered > 600_000 || answered === began) throw error;
    }
    gather();
    if (states?.every((state) => state === "")) return;
    if (states) onRunning(states.filter((state) => state === "RUNNING").length);
    const seconds = Math.min(MAX_POLL_SECONDS, 1 + (performance.now() - began) / 20_000);
    await sleep(1000 * seconds, undefined, { signal }).catch(() => {});
  }
  await slurm("scancel", [array]);
  gather();
}

function whyLost(queue: string, array: string, task: number): string {
  const log = join(queue, `${task}.log`);
  const lost = `Slurm's task ${array}_${task} ended without a result`;
  if (!existsSync(log)) return `${lost} or a log: it was cancelled, or its node does not share this folder`;
  const lines = readFileSync(log, "utf8").trim().split("\n");
  const telling = lines.findLast((line) => /error|not found/i.test(line)) ?? lines.at(-1);
  return `${lost}; ${telling ? `${log} says: ${telling.slice(0, 300)}` : "its log is empty"}`;
}

async function slurm(program: string, words: readonly string[]): Promise<string> {
  try {
    return (await promisify(execFile)(program, words, { maxBuffer: 2 ** 26 })).stdout;
  } catch (error) {
    const { code, stderr } = error as { code?: unknown; stderr?: string };
    if (code !== "ENOENT") throw new HostError(`${program} failed: ${stderr?.trim() || messageOf(error)}`);
    throw new HostError(`--slurm needs ${program}, which is not on the PATH; run it on a cluster's login node`);
  }
}
