import { CONTAINER_TASK } from "../../scenario/plan/containers.ts";
import type { Expectation, Plan } from "../../scenario/plan/plan.ts";
import type { CommandResult } from "../figures.ts";

/** The commands that an expectation is about: the one that it names, or else those of all events. */
export function commandsOf({ command }: Expectation, plan: Plan, all: readonly CommandResult[]): CommandResult[] {
  if (!command) return all.filter(({ name }) => name !== CONTAINER_TASK);
  return all.filter(({ node, name }) => name === command.name && node === plan.nodes[command.node]?.name);
}

/** How a command ended, in a few words. */
export function endingOf({ exit, timedOut }: CommandResult): string {
  return timedOut ? "timed out" : exit === null ? "did not finish" : `exit ${exit}`;
}

/** Whether the output passes, or undefined if that depends on the part of it that was not kept. */
export function outputPasses(
  { test, pattern }: Extract<Expectation, { kind: "output" }>,
  { output, omitted }: CommandResult,
): boolean | undefined {
  const found = test === "matches" ? new RegExp(pattern, "m").test(output) : output.includes(pattern);
  return !found && omitted ? undefined : found === (test !== "lacks");
}

const EXCERPT = 60;

export function excerptOf({ output, omitted }: CommandResult): string {
  if (output === "") return "no output";
  const whole = output.trimEnd();
  const excerpt = JSON.stringify(whole.length > EXCERPT ? `…${whole.slice(-EXCERPT)}` : whole);
  return omitted ? `${excerpt}, with ${omitted} earlier characters not searched` : excerpt;
}
