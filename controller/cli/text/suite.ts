import { type Check, type ScenarioReport, type SuiteReport, sentenceOf } from "../../regression/report.ts";

const MAX_CHECKS_SHOWN = 20;

const WORDS: Readonly<Record<Check["result"], string>> = {
  passed: "passed",
  skipped: "skipped",
  failed: "FAILED",
  undecided: "UNDECIDED",
  refused: "REFUSED",
};

/** One line, and under it whatever did not pass. */
export function scenarioText({ scenario, result, checks, warnings, folders, seconds }: ScenarioReport): string {
  const judged = checks.slice(1).filter((check) => check.result !== "skipped");
  const passed = judged.filter((check) => check.result === "passed").length;
  const tally = judged.length > 0 ? `${passed} of ${judged.length} checks, ` : "";
  const others = checks.filter((check) => check.result !== "passed");
  const more = others.length - MAX_CHECKS_SHOWN;
  const details = [
    ...others.slice(0, MAX_CHECKS_SHOWN).map((check) => `${check.result}: ${sentenceOf(check)}`),
    ...(more > 0 ? [`and ${more} more, which --json and --junit list`] : []),
    ...warnings.map((warning) => `warning: ${warning}`),
    ...(result === "passed" ? [] : folders.slice(-1).map((folder) => `run folder: ${folder}`)),
  ];
  const heading = `${WORDS[result].padEnd(9)}  ${scenario}  (${tally}${seconds.toFixed(1)} s)`;
  // What a scenario or a node says must not drive the user's terminal.
  return [heading, ...details]
    .join("\n")
    .replaceAll("\n", "\n    ")
    .replaceAll(/[^\P{Cc}\t\n]/gu, "");
}

export function totalsText({ scenarios }: SuiteReport): string {
  const counts = Object.keys(WORDS).flatMap((result) => {
    const { length } = scenarios.filter((one) => one.result === result);
    return length > 0 ? `${length} ${result}` : [];
  });
  return `${scenarios.length} scenario${scenarios.length === 1 ? "" : "s"}: ${counts.join(", ")}`;
}
