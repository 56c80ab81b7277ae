import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { readJson, replace, writeRecord } from "../folder.ts";
import type { Job } from "../job.ts";

/** In a sweep's folder: the runs that wait for Slurm, each with its whole plan, and the tasks' logs. */
export const QUEUE = "slurm";
export const JOB_SUFFIX = ".job.gz";
const SHARES = "shares.json";

export function enqueue(sweep: string, jobs: readonly Job[]): void {
  for (const job of jobs) replace(jobFile(sweep, job.id), gzipSync(JSON.stringify(job)));
}

/** Deals the jobs out to so many tasks, and returns the ids that each has. */
export function deal(sweep: string, jobs: readonly Job[], tasks: number): string[][] {
  const shares = Array.from({ length: tasks }, (): string[] => []);
  for (const [at, job] of jobs.entries()) shares[at % tasks]?.push(job.id);
  replace(join(sweep, QUEUE, SHARES), JSON.stringify(shares));
  return shares;
}

/** Makes one task's runs. A job's file goes once its record is written, so a task that Slurm restarts goes on. */
export async function work(sweep: string, task: number): Promise<void> {
  const share = (readJson(join(sweep, QUEUE, SHARES)) as string[][] | undefined)?.[task];
  if (!share)
    throw new Error(`${join(sweep, QUEUE)} has no work for task ${task}; is the folder shared with this node?`);
  const { simulateAll } = await import("./pool.ts");
  await simulateAll(queued(sweep, share), 1, {
    started() {},
    ended({ id }, record) {
      writeRecord(sweep, id, record);
      rmSync(jobFile(sweep, id));
    },
  });
}

function* queued(sweep: string, ids: readonly string[]): Generator<Job> {
  for (const file of ids.map((id) => jobFile(sweep, id))) {
    if (existsSync(file)) yield JSON.parse(gunzipSync(readFileSync(file)).toString()) as Job;
  }
}

function jobFile(sweep: string, id: string): string {
  return join(sweep, QUEUE, id + JOB_SUFFIX);
}
