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
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes({ name: "meshbed", ...totalsOf(checks, seconds) })}>`,
    ...scenarios.flatMap(suiteOf),
    "</testsuites>\n",
  ].join("\n");
}

function suiteOf({ scenario, checks, warnings, folders, commands, seconds }: ScenarioReport): string[] {
  const log = [
    ...folders.map((folder) => `Run folder: ${folder}`),
    ...warnings.map((warning) => `warning: ${warning}`),
    ...commands.map((one) => `${one.node}$ ${one.command}  (${endingOf(one)})\n${one.output}`),
  ].join("\n");
  // CI systems tell cases apart by their names.
  const copies = new Map<string, number>();
  const cases = checks.map((check, place) => {
    const copy = (copies.get(check.text) ?? 0) + 1;
    copies.set(check.text, copy);
    const name = copy > 1 ? `${check.text} (${copy})` : check.text;
    const time = (place === 0 ? seconds : 0).toFixed(3);
    return `    <testcase${attributes({ classname: scenario, name, time })}>${outcomeOf(check)}</testcase>`;
  });
  return [
    `  <testsuite${attributes({ name: scenario, ...totalsOf(checks, seconds) })}>`,
    ...cases,
    `    <system-out>${escaped(log)}</system-out>`,
    "  </testsuite>",
  ];
}

function outcomeOf(check: Check): string {
  const element = ELEMENTS[check.result];
  const message = sentenceOf(check);
  if (!element) return `<system-out>${escaped(message)}</system-out>`;
  const type = element === "skipped" ? "" : attributes({ type: check.result });
  return `<${element}${attributes({ message })}${type}>${escaped(message)}</${element}>`;
}

function totalsOf(checks: readonly Check[], seconds: number): Record<string, string | number> {
  const of = (element: string): number => checks.filter(({ result }) => ELEMENTS[result] === element).length;
  const time = seconds.toFixed(3);
  return { tests: checks.length, failures: of("failure"), errors: of("error"), skipped: of("skipped"), time };
}

/** A parser turns a bare tab or line end in an attribute into a space. */
function attributes(values: Readonly<Record<string, string | number>>): string {
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${escaped(String(value)).replaceAll(/["\t\n]/g, reference)}"`)
    .join("");
}

const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

function reference(character: string): string {
  return ENTITIES[character] ?? `&#${character.codePointAt(0)};`;
}

/** XML 1.0 (section 2.2) has no way to write most control characters or half a surrogate pair, so they are spelt out. */
function escaped(text: string): string {
  return text
    .replaceAll(/[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu, (character) => {
      return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
    })
    .replaceAll(/[&<>\r]/g, reference);
}
