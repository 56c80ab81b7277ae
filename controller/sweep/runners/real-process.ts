import { fork } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { installed } from "../../base/installation.ts";
import { type RunRecord, runFolderOf } from "../folder.ts";
import { failure, type Job } from "../job.ts";
import { Watchdog } from "./watchdog.ts";

/** From the process that makes a real run. */
export type Message = "pulse" | RunRecord;

/** Seconds that a process which has been asked to stop may be silent, before it is killed. */
const GRACE_SECONDS = 10;

/**
 * Makes a real run in a process of its own, so that a protocol which loops in a twin can be stopped. The process is
 * first asked to stop, which saves what it has measured and restores devices. Only an interruption is thrown.
 */
export async function performApart(job: Job, signal?: AbortSignal): Promise<RunRecord> {
  // What a user's protocol prints must not end up in the JSON on standard output.
  const child = fork(installed("dist", "sweep-run.js"), [], { stdio: ["inherit", 2, 2, "ipc"], execArgv: [] });
  let enforcer: NodeJS.Timeout | undefined;
  const stop = (): void => {
    child.kill("SIGTERM");
    enforcer ??= setInterval(() => watchdog.silence > GRACE_SECONDS && child.kill("SIGKILL"), 100);
  };
  const watchdog = new Watchdog(job.timeout, stop);
  let record: RunRecord | undefined;
  child.on("message", (message: Message) => {
    watchdog.pulse();
    if (message !== "pulse") record = message;
  });
  signal?.addEventListener("abort", stop);
  // A process that cannot be told has ended, which is reported below.
  child.send(job, () => {});
  const ending = await new Promise<string>((resolve) => {
    child.on("error", ({ message }) => resolve(message));
    child.on("close", (code, killer) => resolve(killer ?? `exit ${code}`));
  });
  watchdog.stop();
  clearInterval(enforcer);
  signal?.removeEventListener("abort", stop);
  if (record?.status !== "ok") signal?.throwIfAborted();
  if (record) return record;
  const folder = existsSync(join(job.sweep, runFolderOf(job.id))) ? runFolderOf(job.id) : null;
  return { ...failure(watchdog.verdict ?? `its process ended with no result (${ending})`), folder };
}
