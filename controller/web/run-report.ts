import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Figures } from "../results/figures.ts";
import { FILES } from "../results/store/folder-files.ts";
import { packageVersion } from "../results/store/release.ts";
import type { RunResult } from "../run/options.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import type { RunReport } from "./data.ts";
import { ReplayRecorder } from "./replay-recorder.ts";
import { runDataOf } from "./run-data.ts";

/** Gathers a report while its run goes on, so that nothing has to be read again afterwards. */
export class RunReporter extends ReplayRecorder {
  private readonly startedAt = new Date().toISOString();

  /** `plan` has the events that were added during the run. */
  report(plan: Plan, result: RunResult): RunReport {
    const info = { startedAt: this.startedAt, version: packageVersion() };
    const twins = result.comparison ? twinsIn(result.folder) : [];
    return { kind: "run", run: runDataOf({ ...result, plan, twins, info }, this) };
  }
}

/** None if the disk did not take them, which the summary's warnings then say. */
function twinsIn(folder: string): Figures[] {
  try {
    return JSON.parse(readFileSync(join(folder, FILES.twins), "utf8")) as Figures[];
  } catch {
    return [];
  }
}
