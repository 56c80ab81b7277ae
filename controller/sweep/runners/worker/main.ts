import { parentPort } from "node:worker_threads";
import { divertConsole } from "../../../base/divert-console.ts";
import type { RunRecord } from "../../folder.ts";
import { type Job, perform } from "../../job.ts";
import { PULSE_MS } from "../watchdog.ts";

divertConsole();

export default function simulateOne(job: Job): Promise<RunRecord> {
  const timer = setInterval(() => parentPort?.postMessage("pulse"), PULSE_MS);
  return perform(job).finally(() => clearInterval(timer));
}
