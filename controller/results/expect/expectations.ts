import type { Expectation, Operator, Plan } from "../../scenario/plan/plan.ts";
import type { Verdict } from "../compare/comparison.ts";
import type { Figures } from "../figures.ts";
import { commandsOf, endingOf, excerptOf, outputPasses } from "./command-expectations.ts";
import { type Reading, readPing, readRun, readTcp } from "./readings.ts";

export interface ExpectationResult {
  readonly text: string;
  /** `undecided` where the run cannot be trusted to say. */
  readonly result: "passed" | "failed" | "undecided";
  /** In the expectation's own unit: a fraction, seconds, a count, bit/s or a verdict. */
  readonly value: number | Verdict | null;
  /** What was seen, or why nothing can be said, in words. */
  readonly seen: string;
}

export interface Evidence {
  readonly plan: Plan;
  readonly simulated: boolean;
  /** How far a time that was taken between two nodes may be off. */
  readonly clockMs: number;
  readonly figures: Figures;
  readonly verdict: Verdict | undefined;
  /** Why the figures cannot be trusted, if they cannot. */
  readonly doubt: string | undefined;
}

type Finding = Omit<ExpectationResult, "text">;
type FigureExpectation = Extract<Expectation, { kind: "figure" }>;

const HOLDS: Record<Operator, (value: number, bound: number) => boolean> = {
  "<": (value, bound) => value < bound,
  "<=": (value, bound) => value <= bound,
  "==": (value, bound) => value === bound,
  "!=": (value, bound) => value !== bound,
  ">=": (value, bound) => value >= bound,
  ">": (value, bound) => value > bound,
};

export function evaluate(expectation: Expectation, evidence: Evidence): ExpectationResult {
  const { doubt } = evidence;
  const found = withinClocks(expectation, findingOf(expectation, evidence), evidence.clockMs);
  const result = { text: expectation.text, ...found };
  return doubt === undefined ? result : { ...result, result: "undecided", seen: `${found.seen}, but ${doubt}` };
}

/** A failure outweighs a doubt. With no expectations, a run has passed. */
export function outcomeOf(results: readonly ExpectationResult[]): ExpectationResult["result"] {
  const has = (result: ExpectationResult["result"]): boolean => results.some((one) => one.result === result);
  return has("failed") ? "failed" : has("undecided") ? "undecided" : "passed";
}

function findingOf(expectation: Expectation, evidence: Evidence): Finding {
  if (expectation.kind === "twin") return ofTwin(expectation.verdict, evidence.verdict);
  if (expectation.kind === "intact" || expectation.probe !== undefined) return ofProbe(expectation, evidence);
  if (expectation.kind === "output" || expectation.figure === "exit") return ofCommands(expectation, evidence);
  return compared(expectation, readRun(expectation, evidence.figures));
}

function withinClocks(expectation: Expectation, found: Finding, clockMs: number): Finding {
  if (expectation.kind !== "figure" || !/^(delay|recovery|completion)/.test(expectation.figure)) return found;
  if (typeof found.value !== "number" || 1000 * Math.abs(found.value - expectation.value) >= clockMs) return found;
  return { ...found, result: "undecided", seen: `${found.seen}, but the nodes' clocks may differ by ${clockMs} ms` };
}

function ofTwin(wanted: Verdict, verdict: Verdict | undefined): Finding {
  if (verdict === undefined) return { result: "undecided", value: null, seen: "no verdict, since the run has no twin" };
  const result = verdict === "inconclusive" ? "undecided" : verdict === wanted ? "passed" : "failed";
  return { result, value: verdict, seen: verdict };
}

function ofCommands(expectation: Expectation, { plan, figures, simulated }: Evidence): Finding {
  if (simulated) return { result: "undecided", value: null, seen: "nothing, since the simulator runs no programs" };
  const findings = commandsOf(expectation, plan, figures.commands).map((command): Finding => {
    if (expectation.kind === "output") {
      const passes = outputPasses(expectation, command);
      return { result: passes === undefined ? "undecided" : resultOf(passes), value: null, seen: excerptOf(command) };
    }
    const which = expectation.command ? "" : ` from ${command.name ?? command.command} on ${command.node}`;
    return compared(expectation as FigureExpectation, { value: command.exit, seen: endingOf(command) + which });
  });
  const worst = findings.find(({ result }) => result !== "passed") ?? findings[0];
  return worst ?? { result: "undecided", value: null, seen: "no report of a command" };
}

function ofProbe(expectation: Expectation, { figures }: Evidence): Finding {
  const tcp = figures.tcp?.find(({ probe }) => probe === expectation.probe);
  const ping = figures.ping?.find(({ probe }) => probe === expectation.probe);
  if (!tcp && !ping) return { result: "undecided", value: null, seen: "nothing, since the run left this flow out" };
  if (expectation.kind === "figure" && tcp) return compared(expectation, readTcp(expectation.figure, tcp));
  if (expectation.kind === "figure" && ping) return compared(expectation, readPing(expectation.figure, ping));
  const seen = tcp?.bytes ? `${tcp.bytes} bytes, ${tcp.intact ? "intact" : "not as they were sent"}` : "no bytes";
  return { result: resultOf(tcp?.intact === true), value: null, seen };
}

function compared({ operator, value: bound }: FigureExpectation, { value, seen }: Reading): Finding {
  return { result: resultOf(value !== null && HOLDS[operator](rounded(value), rounded(bound))), value, seen };
}

function resultOf(holds: boolean): "passed" | "failed" {
  return holds ? "passed" : "failed";
}

/** So that 57 packets of 100 are exactly "57%", however each was computed. */
function rounded(value: number): number {
  return Number(value.toPrecision(12));
}
