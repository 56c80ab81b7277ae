import { create, type XMLElement } from "xmlbuilder";
import { endingOf } from "../results/expect/command-expectations.ts";
import { type Check, type ScenarioReport, type SuiteReport, sentenceOf } from "./report.ts";

const ELEMENTS: Readonly<Record<Check["result"], string | undefined>> = {
  passed: undefined,
  skipped: "skipped",
  failed: "failure",
  undecided: "error",
  refused: "error",
};

/** JUnit XML: a test suite for each scenario, and a test case for each of its checks. */
export function junitOf({ scenarios }: SuiteReport): string {
  const checks = scenarios.flatMap((one) => one.checks);
  const seconds = scenarios.reduce((sum, one) => sum + one.seconds, 0);
  const root = create("testsuites", { version: "1.0", encoding: "UTF-8" });
  root.att({ name: "meshbed", ...totalsOf(checks, seconds) });
  for (const scenario of scenarios) addSuite(root, scenario);
  return `${root.end({ pretty: true })}\n`;
}

function addSuite(root: XMLElement, { scenario, checks, warnings, folders, commands, seconds }: ScenarioReport): void {
  const suite = root.ele("testsuite", { name: legal(scenario), ...totalsOf(checks, seconds) });
  const log = [
    ...folders.map((folder) => `Run folder: ${folder}`),
    ...warnings.map((warning) => `warning: ${warning}`),
    ...commands.map((one) => `${one.node}$ ${one.command}  (${endingOf(one)})\n${one.output}`),
  ].join("\n");
  // CI systems tell cases apart by their names.
  const copies = new Map<string, number>();
  for (const [place, check] of checks.entries()) {
    const copy = (copies.get(check.text) ?? 0) + 1;
    copies.set(check.text, copy);
    const name = copy > 1 ? `${check.text} (${copy})` : check.text;
    const time = (place === 0 ? seconds : 0).toFixed(3);
    addOutcome(suite.ele("testcase", { classname: legal(scenario), name: legal(name), time }), check);
  }
  suite.ele("system-out", legal(log));
}

function addOutcome(testCase: XMLElement, check: Check): void {
  const element = ELEMENTS[check.result];
  const message = legal(sentenceOf(check));
  if (!element) testCase.ele("system-out", message);
  else testCase.ele(element, element === "skipped" ? { message } : { message, type: check.result }, message);
}

function totalsOf(checks: readonly Check[], seconds: number): Record<string, string | number> {
  const of = (element: string): number => checks.filter(({ result }) => ELEMENTS[result] === element).length;
  const time = seconds.toFixed(3);
  return { tests: checks.length, failures: of("failure"), errors: of("error"), skipped: of("skipped"), time };
}

/** XML 1.0 (section 2.2) has no way to write most control characters or half a surrogate pair, so they are spelt out. */
function legal(text: string): string {
  return text.replaceAll(/[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}
