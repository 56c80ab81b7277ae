import { join } from "node:path";
import { InputError, messageOf } from "../base/errors.ts";
import type { RunOptions, RunResult } from "../run/options.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import type { Dashboard } from "../web/live/dashboard.ts";
import { REPORT_FILE, writeReport } from "../web/report-file.ts";
import { RunReporter } from "../web/run-report.ts";
import { warn } from "./command.ts";

export interface PageFlags extends Pick<RunOptions, "medium" | "clock" | "speed"> {
  readonly report: boolean;
  readonly ui?: boolean;
  readonly uiPort?: number;
}

/** A run's report and dashboard, whichever are wanted. Once the run has begun, neither can fail it. */
export class RunPages {
  static async open(plan: Plan, on: string, flags: PageFlags): Promise<RunPages> {
    if (!flags.ui && flags.uiPort === undefined) return new RunPages(plan, flags, undefined);
    if (flags.clock === "virtual")
      throw new InputError(
        "--ui is refused with --clock virtual, which does not wait for a viewer; open the report afterwards",
      );
    const { Dashboard } = await import("../web/live/dashboard.ts");
    const onFault = (error: unknown): void => warn(`the dashboard has stopped: ${messageOf(error)}`);
    const dashboard = await Dashboard.start(plan, { ...flags, on, port: flags.uiPort, onFault });
    process.stderr.write(`Dashboard: ${dashboard.url}\n`);
    return new RunPages(plan, flags, dashboard);
  }

  private readonly reporter: RunReporter | undefined;

  private constructor(
    private readonly plan: Plan,
    private readonly flags: PageFlags,
    readonly dashboard: Dashboard | undefined,
  ) {
    this.reporter = flags.report || dashboard ? new RunReporter(plan) : undefined;
  }

  get watchers(): Pick<RunOptions, "onEvent" | "onPacket" | "onLive"> {
    const { reporter, dashboard } = this;
    if (!reporter || !dashboard) return { onEvent: reporter?.onEvent, onPacket: reporter?.onPacket };
    return {
      onPacket: reporter.onPacket,
      onLive: (mesh) => dashboard.onLive(mesh),
      onEvent(event) {
        reporter.onEvent(event);
        dashboard.onEvent(event);
      },
    };
  }

  finish(result: RunResult, meshIsKept: boolean): void {
    if (!this.reporter) return;
    try {
      const report = this.reporter.report(result.plan ?? this.plan, result);
      this.dashboard?.finish(report.run, meshIsKept);
      if (!this.flags.report) return;
      const file = join(result.folder, REPORT_FILE);
      writeReport(file, report);
      process.stderr.write(`Report: ${file}\n`);
    } catch (error) {
      warn(`the run has no report: ${messageOf(error)}. To try again: meshbed report ${result.folder}`);
    }
  }
}
