import { setMaxListeners } from "node:events";
import { Piscina } from "piscina";
import { installed } from "../../base/installation.ts";
import type { RunRecord } from "../folder.ts";
import { failure, type Job } from "../job.ts";
import { Watchdog } from "./watchdog.ts";

/** Is told of each run as it starts and ends. */
export interface Watcher {
  started(job: Job): void;
  ended(job: Job, record: RunRecord): void;
}

/**
 * Simulates on so many threads, taking each job only when one is free. A run that is overdue loses its thread, and
 * fails. An interruption stops the runs that are under way, and reports none of them.
 */
export async function simulateAll(
  waiting: IterableIterator<Job>,
  threads: number,
  watcher: Watcher,
  signal?: AbortSignal,
): Promise<void> {
  const broken = new AbortController();
  const lane = async (): Promise<void> => {
    // A pool for each lane, so that a thread that dies or is stopped is known to be this run's.
    const pool = new Piscina<Job, RunRecord>({
      filename: installed("dist", "worker.js"),
      minThreads: 0,
      maxThreads: 1,
      idleTimeout: 60_000,
    });
    // A thread that dies between two runs is replaced.
    pool.on("error", () => {});
    const stop = (): void => void pool.destroy();
    for (const one of [signal, broken.signal]) one?.addEventListener("abort", stop);
    try {
      for (const job of waiting) {
        if (signal?.aborted || broken.signal.aborted) break;
        watcher.started(job);
        const record = await runOn(pool, job);
        if (record.status === "ok" || !(signal?.aborted || broken.signal.aborted)) watcher.ended(job, record);
      }
    } catch (error) {
      broken.abort(error);
    } finally {
      signal?.removeEventListener("abort", stop);
      await pool.destroy();
    }
  };
  setMaxListeners(0, broken.signal, ...(signal ? [signal] : []));
  await Promise.all(Array.from({ length: threads }, lane));
  broken.signal.throwIfAborted();
}

async function runOn(pool: Piscina<Job, RunRecord>, job: Job): Promise<RunRecord> {
  const overdue = new AbortController();
  const watchdog = new Watchdog(job.timeout, () => overdue.abort());
  pool.on("message", watchdog.pulse);
  try {
    return await pool.run(job, { signal: overdue.signal });
  } catch (error) {
    return failure(watchdog.verdict ?? error);
  } finally {
    watchdog.stop();
    pool.off("message", watchdog.pulse);
  }
}
