import { readdirSync, rmdirSync } from "node:fs";
import { HostError, InputError } from "../base/errors.ts";
import { listOf } from "../base/suggest.ts";
import type { Figures } from "../results/figures.ts";
import { openRun } from "../results/store/open-run.ts";
import { packageVersion } from "../results/store/release.ts";
import { newFolder } from "../run/folder-name.ts";
import type { RunOptions, RunResult } from "../run/options.ts";
import { run } from "../run/run.ts";
import { twinsOf } from "../run/twin.ts";
import { loadScenario } from "../scenario/load.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import type { Baseline, Place } from "./baseline.ts";
import { type Gauge, gaugesOf } from "./gauges.ts";
import { holdTo, levelsOf, looseLevels } from "./levels.ts";
import { type Check, gravestOf, runCheck, type ScenarioReport } from "./report.ts";

export interface TrialOptions {
  /** As for one run, but `out` is the folder in which the run folders are made. */
  readonly run: Omit<RunOptions, "keep">;
  readonly set: readonly string[] | undefined;
  readonly repeat: number;
  readonly heldTo: Baseline | undefined;
  readonly savedIn: Baseline | undefined;
}

/** Characters from the end of each command's output that a report shows. */
const OUTPUT_SHOWN = 4000;

/** One scenario of a suite. Whatever goes wrong with it is in its report. */
export class Trial {
  private readonly checks: Check[] = [];
  private readonly warnings = new Set<string>();
  private readonly folders: string[] = [];
  private readonly results: RunResult[] = [];

  constructor(
    private readonly scenario: string,
    private readonly options: TrialOptions,
  ) {}

  async perform(): Promise<ScenarioReport> {
    const began = performance.now();
    const ran = await this.runAll().catch((error) => this.faultOf(error));
    const checks = [ran, ...this.checks];
    const result = gravestOf(checks);
    const commands = result === "passed" ? [] : (this.results.at(-1)?.summary.commands ?? []);
    return {
      scenario: this.scenario,
      result,
      checks,
      warnings: [...this.warnings],
      folders: this.folders,
      commands: commands.map((command) => ({ ...command, output: command.output.slice(-OUTPUT_SHOWN) })),
      seconds: Math.round(performance.now() - began) / 1000,
    };
  }

  /** Repeats end with the first run that does not pass, and the checks are that run's. */
  private async runAll(): Promise<Check> {
    const { set, repeat, heldTo, savedIn } = this.options;
    const plan = await loadScenario(this.scenario, { set });
    while (this.results.length < repeat && gravestOf(this.checks) === "passed") {
      const result = await this.runOnce(plan);
      const { summary, death } = result;
      this.checks.splice(0, Infinity, ...summary.expect, ...(heldTo ? this.compare(plan, result, heldTo) : []));
      if (death) return runCheck("undecided", `the run ended early: ${death}`);
      if (summary.duration < plan.duration) return runCheck("undecided", "the run was interrupted");
    }
    if (this.checks.length === 0 && !savedIn)
      this.warnings.add("it has nothing to judge here, so it passes just by running");
    if (savedIn) await this.save(plan, savedIn);
    const { on, medium, duration } = (this.results[0] as RunResult).summary;
    return runCheck("passed", `ran for ${duration} s on ${on}, ${medium} medium`);
  }

  private async runOnce(plan: Plan): Promise<RunResult> {
    const out = newFolder(this.options.run.out ?? "runs", plan.name);
    try {
      const result = await run(plan, { ...this.options.run, out });
      for (const warning of warningsOf(plan, result)) this.warnings.add(warning);
      this.results.push(result);
      return result;
    } finally {
      if (readdirSync(out).length > 0) this.folders.push(out);
      else rmdirSync(out);
    }
  }

  private compare(plan: Plan, result: RunResult, baseline: Baseline): Check[] {
    const { summary, figures } = result;
    const place = placeOf(result);
    const entry = baseline.find(this.scenario, place);
    if (!entry) {
      const others = baseline
        .entriesOf(this.scenario)
        .map(({ on, medium, clock }) => `${on} with the ${medium} medium${clock ? ` and the ${clock} clock` : ""}`);
      // A new scenario must not break the suite, but one that is run in the wrong place must not pass unchecked.
      const [outcome, only] =
        others.length > 0 ? ["undecided" as const, ` but on ${others.join(" and ")}`] : ["skipped" as const, ""];
      const seen = `no entry for this scenario in ${baseline.path}${only}; add one with --save-baseline`;
      return [{ text: "baseline", result: outcome, value: null, seen }];
    }
    const checks = holdTo(entry.figures, gaugesFor(plan, result, figures));
    if (summary.validity.valid && summary.duration >= plan.duration) return checks;
    return checks.map((check) => ({ ...check, result: "undecided", seen: `${check.seen}, but the run is not valid` }));
  }

  private async save(plan: Plan, baseline: Baseline): Promise<void> {
    const { results } = this;
    const first = results[0] as RunResult;
    if (gravestOf(this.checks) !== "passed") {
      this.warnings.add(`not saved in ${baseline.path}, since it did not pass`);
    } else if (results.some(({ summary }) => !summary.validity.valid)) {
      this.checks.push({
        text: "save the baseline",
        result: "undecided",
        value: null,
        seen: "a run that is not valid",
      });
    } else {
      const twins = (await this.twinsOf(plan, first)).map((twin) => gaugesFor(plan, first, twin));
      if (twins.length === 0 && results.length < 5)
        this.warnings.add("with no twin, the baseline knows little of how runs vary; save it with --repeat 5 or more");
      const runs = results.map((result) => gaugesFor(plan, result, result.figures));
      const figures = levelsOf(runs, twins);
      const loose = listOf(looseLevels(figures, runs[0] ?? new Map()));
      if (loose)
        this.warnings.add(
          `so much is left to chance that the baseline will miss a grave loss in ${loose}; run longer, or add an expect`,
        );
      baseline.save(this.scenario, { ...placeOf(first), version: packageVersion(), runs: runs.length, figures });
    }
  }

  /** Any change to a protocol changes its draws, so a simulation too must be allowed what chance would do. */
  private async twinsOf(plan: Plan, { summary, folder }: RunResult): Promise<readonly Figures[]> {
    const { twin, medium, signal, onProgress } = this.options.run;
    if (summary.on !== "sim" || twin === false) return openRun(folder).twins;
    return twinsOf(plan, { medium, signal, onProgress: (share) => onProgress?.({ stage: "twin", share }) });
  }

  private faultOf(error: unknown): Check {
    if (this.options.run.signal?.aborted) return runCheck("undecided", "the run was interrupted");
    if (error instanceof InputError) return runCheck("refused", error.message);
    if (error instanceof HostError) return runCheck("undecided", error.message);
    return runCheck("undecided", `meshbed failed: ${error instanceof Error ? error.stack : error}`);
  }
}

/** An expectation of `agrees` must not pass in silence on a verdict that has caveats. */
function warningsOf(plan: Plan, { summary: { warnings, validity, twin } }: RunResult): string[] {
  const caveats = plan.expect.some(({ kind }) => kind === "twin") ? (twin?.caveats ?? []) : [];
  return [
    ...warnings,
    ...validity.reasons.map((reason) => `not valid: ${reason}`),
    ...caveats.map((caveat) => `it agrees with its twin, but ${caveat}`),
  ];
}

function placeOf({ summary }: RunResult): Place {
  const { on, medium, clock } = summary;
  return { on, medium: medium ?? "", ...(clock === "virtual" && on !== "sim" && { clock }) };
}

function gaugesFor(plan: Plan, { summary }: RunResult, figures: Figures): Map<string, Gauge> {
  return gaugesOf(figures, plan, summary.on === "sim" ? undefined : summary.validity.measures);
}
