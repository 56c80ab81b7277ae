import { writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError } from "../base/errors.ts";
import { makeFolder } from "../base/make-folder.ts";
import { reasonOf } from "../results/store/folder-files.ts";
import type { RunOptions } from "../run/options.ts";
import { Baseline } from "./baseline.ts";
import { junitOf } from "./junit.ts";
import { gravestOf, runCheck, type ScenarioReport, type SuiteReport } from "./report.ts";
import { scenariosAt } from "./suite-files.ts";
import { Trial } from "./trial.ts";

export interface SuiteOptions extends Omit<RunOptions, "out" | "keep"> {
  /** The folder in which the run folders are made. By default runs/. */
  readonly out?: string | undefined;
  /** Each is KEY=VALUE, for every scenario. */
  readonly set?: readonly string[] | undefined;
  /** The path of a baseline to hold each run to. */
  readonly baseline?: string | undefined;
  /** The path of a baseline in which to save each scenario that passes. */
  readonly saveBaseline?: string | undefined;
  /** How many times each scenario must pass. */
  readonly repeat?: number | undefined;
  /** The path of a JUnit file. It is whole at all times, with an error for each scenario that has yet to run. */
  readonly junit?: string | undefined;
  onBegin?(scenario: string, place: number, count: number): void;
  onReport?(report: ScenarioReport): void;
}

const MAX_REPEATS = 1000;

/** Runs scenarios one after another, whatever becomes of each. It throws only for options that are wrong for all. */
export async function runSuite(paths: readonly string[], options: SuiteOptions = {}): Promise<SuiteReport> {
  const { set, baseline, saveBaseline, repeat = 1, junit, onBegin, onReport, ...run } = options;
  checkRepeat(repeat, run.on);
  const scenarios = scenariosAt(paths);
  const inputs = [...scenarios, baseline, saveBaseline].flatMap((path) => (path ? resolve(path) : []));
  if (junit !== undefined && inputs.includes(resolve(junit)))
    throw new InputError("--junit would overwrite this file; name another", { file: junit });
  const heldTo = baseline === undefined ? undefined : Baseline.open(baseline);
  if (heldTo && !scenarios.some((scenario) => heldTo.entriesOf(scenario).length > 0)) {
    const remedy = "its paths start from its own folder; save it anew with --save-baseline";
    throw new InputError(`has none of these scenarios, so nothing would be compared: ${remedy}`, { file: heldTo.path });
  }
  const savedIn = saveBaseline === undefined ? undefined : Baseline.openOrBegin(saveBaseline);

  const reports = scenarios.map(notRun);
  const publish = (): SuiteReport => {
    const report: SuiteReport = { format: 1, result: gravestOf(reports), scenarios: reports };
    if (junit !== undefined) writeJunit(junit, report);
    return report;
  };
  for (const [place, scenario] of scenarios.entries()) {
    publish();
    if (run.signal?.aborted) break;
    onBegin?.(scenario, place, scenarios.length);
    reports[place] = await new Trial(scenario, { run, set, repeat, heldTo, savedIn }).perform();
    onReport?.(reports[place]);
  }
  return publish();
}

function checkRepeat(repeat: number, on: string | undefined): void {
  if (!Number.isInteger(repeat) || repeat < 1 || repeat > MAX_REPEATS)
    throw new InputError(`--repeat must be a whole number from 1 to ${MAX_REPEATS}`);
  if (repeat > 1 && on === "sim")
    throw new InputError("--repeat is for real runs: a simulation gives the same result every time");
}

function notRun(scenario: string): ScenarioReport {
  const checks = [runCheck("undecided", "not run: the suite was stopped before its end")];
  return { scenario, result: "undecided", checks, warnings: [], folders: [], commands: [], seconds: 0 };
}

function writeJunit(path: string, report: SuiteReport): void {
  try {
    makeFolder(dirname(path));
    writeFileSync(path, junitOf(report));
  } catch (error) {
    throw new InputError(`cannot be written (${reasonOf(error)}); name another file with --junit`, { file: path });
  }
}
