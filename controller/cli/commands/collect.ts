import { join } from "node:path";
import { messageOf } from "../../base/errors.ts";
import type { CollectOptions } from "../../run/collect.ts";
import { Exit, print, type Register, warn } from "../command.ts";
import { interruption } from "../interruption.ts";
import { bar, ProgressLine } from "../progress.ts";

interface Flags extends Pick<CollectOptions, "testbed" | "stop" | "twin"> {
  readonly json?: boolean;
}

const REMARKS = {
  whole: "The run was complete already.\n",
  unstarted: "The run never began, so it has no results.\n",
  unfinished: "",
};

export const collect: Register = (program) => {
  program
    .command("collect")
    .description("finish a run on devices: fetch what they still hold, and see that they are restored")
    .argument("<run>", "a run folder")
    .option("--testbed <file>", "how to reach the devices now (default: the run's own testbed file)")
    .option("--stop", "end a run that still goes on, and do not wait for its end")
    .option("--no-twin", "do not compare the run with its simulated twin")
    .option("--json", "print the summary as JSON")
    .action(collectFolder);
};

async function collectFolder(folder: string, flags: Flags): Promise<void> {
  const { collectRun } = await import("../../run/collect.ts");
  const { resultText } = await import("../text/result.ts");
  const { outcomeOf } = await import("../../results/expect/expectations.ts");
  const signal = interruption();
  const line = new ProgressLine();
  const result = await collectRun(folder, {
    ...flags,
    signal,
    onWaiting: (names) => line.show("waiting", `Waiting for ${names.join(", ")}`),
    onProgress: (step) => {
      if (step.stage !== "twin") return;
      if (step.notice) line.say(step.notice);
      line.show("twin", `${bar(step.share)} running the twins`);
    },
  }).finally(() => line.clear());
  const { summary, unreached, death, found } = result;
  for (const warning of summary.warnings) warn(warning);
  print(flags.json, summary, () => resultText(result));
  for (const why of [...(death ? [death] : []), ...unreached]) process.stderr.write(`${why}\n`);
  process.stderr.write(`${REMARKS[found]}Run folder: ${folder}\n`);
  if (found === "unfinished") await renewReport(folder);
  const outcome = unreached.length > 0 || death ? "undecided" : outcomeOf(summary.expect);
  const status = { passed: Exit.done, failed: Exit.failed, undecided: Exit.cannot }[outcome];
  process.exitCode = signal.aborted ? signal.reason : status;
}

async function renewReport(folder: string): Promise<void> {
  const { REPORT_FILE, writeReport } = await import("../../web/report-file.ts");
  const { runReportOf } = await import("../../web/folder-report.ts");
  const file = join(folder, REPORT_FILE);
  try {
    writeReport(file, await runReportOf(folder));
    process.stderr.write(`Report: ${file}\n`);
  } catch (error) {
    warn(`the report is not up to date: ${messageOf(error)}. To try again: meshbed report ${folder}`);
  }
}
