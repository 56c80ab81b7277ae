import { readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { InputError } from "../base/errors.ts";
import { FILES } from "../results/store/folder-files.ts";
import { openRun, type Run } from "../results/store/open-run.ts";
import { type RunInfo, RunWriter } from "../results/store/run-writer.ts";
import { Journal } from "../testbed/devices/journal.ts";
import { JournalReader } from "../testbed/devices/journal-reader.ts";
import { type RecoveryOptions, recover } from "../testbed/devices/recovery.ts";
import { isAlive, registeredRuns, unregister } from "../testbed/lifecycle/registry.ts";
import type { RunOptions, RunResult } from "./options.ts";
import { compareWithTwin, saveResults } from "./real.ts";

export interface CollectOptions extends RecoveryOptions, Pick<RunOptions, "twin" | "onProgress"> {}

export interface CollectResult extends RunResult {
  /** "whole" if there was nothing to collect, and "unstarted" if its controller was stopped in the set-up. */
  readonly found: "whole" | "unstarted" | "unfinished";
  /** Why each device that still holds a part of the run could not be reached. */
  readonly unreached: readonly string[];
}

/** The results are written here, inside the run folder, and replace the old ones only when they are complete. */
const DRAFT = ".collecting";

/** Finishes a run on devices whose controller was stopped, or could not reach them all. It can be repeated. */
export async function collectRun(folder: string, options: CollectOptions = {}): Promise<CollectResult> {
  const run = openRun(folder);
  const { plan, info } = run;
  const journal = new Journal(folder);
  if (!journal.exists && info?.finished) return { ...resultOf(run), found: "whole", unreached: [] };
  if (!journal.exists) throw new InputError(`no device holds any part of ${folder}, so there is nothing to collect`);
  if (!plan || !info) throw new InputError(`${folder} has lost its ${plan ? FILES.run : FILES.plan}`);
  const before = new JournalReader(journal, plan);
  const { controller } = before.trial;
  if (controller.pid !== process.pid && isAlive(controller)) {
    throw new InputError(
      `the controller of ${folder} still runs, as process ${controller.pid}; wait for it, or end it`,
    );
  }

  for (const entry of registeredRuns()) if (entry.folder === resolve(folder) && !isAlive(entry)) unregister(entry);
  const unreached = await recover(folder, plan, journal, before, options);
  const reader = new JournalReader(journal, plan);
  let result = resultOf(run);
  if (reader.start) {
    const draft = join(folder, DRAFT);
    rmSync(draft, { recursive: true, force: true });
    const writer = new RunWriter(draft, plan, info);
    const evidence = reader.replay(reader.start, writer, info.medium, folder);
    const measured = saveResults(writer, info.medium, evidence, options);
    const compared = evidence.duration < plan.duration ? {} : await compareWithTwin(writer, info.medium, options);
    result = { folder, ...measured, ...compared, death: evidence.deaths[0] };
    replaceResults(folder, draft, info);
  }
  const isDone = unreached.length === 0 && result.summary.unwritten.length === 0 && !options.signal?.aborted;
  if (isDone) journal.remove();
  return { ...result, found: reader.start ? "unfinished" : "unstarted", unreached };
}

function resultOf({ folder, summary, figures, comparison }: Run): RunResult {
  return { folder, summary, figures, comparison };
}

function replaceResults(folder: string, draft: string, { startedAt, host }: RunInfo): void {
  const info = JSON.parse(readFileSync(join(draft, FILES.run), "utf8")) as RunInfo;
  writeFileSync(join(draft, FILES.run), `${JSON.stringify({ ...info, startedAt, host }, null, 2)}\n`);
  for (const stale of [FILES.twins, FILES.comparison, ".reserve"]) {
    rmSync(join(folder, stale), { recursive: true, force: true });
  }
  for (const entry of readdirSync(draft, { withFileTypes: true })) {
    if (entry.name === FILES.logs) continue;
    if (entry.isDirectory()) rmSync(join(folder, entry.name), { recursive: true, force: true });
    renameSync(join(draft, entry.name), join(folder, entry.name));
  }
  rmSync(draft, { recursive: true });
}
