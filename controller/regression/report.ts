import type { ExpectationResult } from "../results/expect/expectations.ts";
import type { CommandResult } from "../results/figures.ts";

/** From the least grave to the most. `refused` is bad input, and `undecided` is a fault of the host or of the run. */
const RESULTS = ["passed", "undecided", "failed", "refused"] as const;

export type Result = (typeof RESULTS)[number];

/** An expectation, a figure held to its baseline, or the run itself. */
export interface Check extends Omit<ExpectationResult, "result"> {
  readonly result: Result | "skipped";
}

export interface ScenarioReport {
  /** As it was named, or found in a folder. */
  readonly scenario: string;
  readonly result: Result;
  /** The first is always "run": whether it loaded and ran to its end. */
  readonly checks: readonly Check[];
  readonly warnings: readonly string[];
  /** Its run folders: one, but for a refusal or repeats. */
  readonly folders: readonly string[];
  /** Those of a scenario that did not pass, with the end of their output. */
  readonly commands: readonly CommandResult[];
  /** Of the wall clock. */
  readonly seconds: number;
}

/** What `meshbed test --json` prints. */
export interface SuiteReport {
  readonly format: 1;
  readonly result: Result;
  readonly scenarios: readonly ScenarioReport[];
}

export function gravestOf(parts: readonly Pick<Check, "result">[]): Result {
  return RESULTS.findLast((result) => parts.some((part) => part.result === result)) ?? "passed";
}

export function runCheck(result: Result, seen: string): Check {
  return { text: "run", result, value: null, seen };
}

/** A check in one sentence, with what was wanted and what was seen. */
export function sentenceOf({ text, seen }: Check): string {
  return text === "run" ? seen : `${text}: saw ${seen}`;
}
