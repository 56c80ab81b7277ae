import type { Result, ScenarioReport } from "../../regression/report.ts";
import type { SuiteOptions } from "../../regression/suite.ts";
import type { Progress } from "../../run/options.ts";
import { collect, Exit, overridesOf, print, type Register, type ScenarioFlags } from "../command.ts";
import { interruption } from "../interruption.ts";
import { ProgressLine } from "../progress.ts";
import { type PlacementFlags, takingPlacement } from "./run.ts";

interface Flags
  extends ScenarioFlags,
    PlacementFlags,
    Pick<SuiteOptions, "out" | "baseline" | "saveBaseline" | "repeat" | "junit" | "pcap"> {
  readonly json?: boolean;
}

const EXITS: Readonly<Record<Result, number>> = {
  passed: Exit.done,
  failed: Exit.failed,
  refused: Exit.badInput,
  undecided: Exit.cannot,
};

export const test: Register = (program) => {
  const command = program
    .command("test")
    .description("run many scenarios, and hold each to its expectations and to a baseline")
    .argument("<paths...>", "scenario files, folders of them, or the names of bundled ones")
    .option("--seed <n>", "replace every scenario's seed")
    .option("--set <key=value>", "replace one value in every scenario (repeatable)", collect);
  takingPlacement(command)
    .option("--baseline <file>", "fail a run that is worse than the one saved in this file")
    .option("--save-baseline <file>", "save the figures of each scenario that passes")
    .option("--repeat <n>", "run each scenario n times; a saved baseline learns how they vary", Number)
    .option("--junit <file>", "write the results as JUnit XML")
    .option("--out <dir>", "where the run folders are made (default: runs/)")
    .option("--pcap", "capture each node's packets, for Wireshark")
    .option("--json", "print the results as JSON")
    .action(runTests);
};

async function runTests(paths: string[], { json, ...flags }: Flags): Promise<void> {
  const [{ runSuite }, { scenarioText, totalsText }] = await Promise.all([
    import("../../regression/suite.ts"),
    import("../text/suite.ts"),
  ]);
  const signal = interruption();
  const line = new ProgressLine();
  let current = "";
  const report = await runSuite(paths, {
    ...flags,
    set: overridesOf(flags),
    signal,
    onBegin(scenario, place, count) {
      current = `[${place + 1}/${count}] ${scenario}`;
    },
    onProgress: (progress) => {
      if ("notice" in progress && progress.notice) line.say(progress.notice);
      line.show(current, `${current}: ${stageText(progress)}`);
    },
    onReport(one: ScenarioReport) {
      line.clear();
      (json ? process.stderr : process.stdout).write(`${scenarioText(one)}\n`);
    },
  }).finally(() => line.clear());
  print(json, report, () => `\n${totalsText(report)}`);
  process.exitCode = signal.aborted ? signal.reason : EXITS[report.result];
}

function stageText(progress: Progress): string {
  if (progress.stage === "run") return `at ${progress.time.toFixed(0)} s`;
  return progress.stage === "twin" ? "running the twins" : "starting";
}
