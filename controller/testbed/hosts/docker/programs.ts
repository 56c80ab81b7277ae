import type { Command } from "../../../../agent/config.ts";
import type { Plan } from "../../../scenario/plan/plan.ts";

/** All that a plan runs on one node. */
export function commandsOn(plan: Plan, node: number): Command[] {
  const { routing, container } = plan.nodes[node] ?? {};
  const timed = plan.events.flatMap((event) => (event.type === "exec" && event.node === node ? [event.command] : []));
  return [routing?.daemon?.command, container?.command, ...timed].filter((command) => command !== undefined);
}

/** Words that lead up to a program's name. */
const LEADING = /^(?:\w+=.*|[\d.]+[smh]?|!|\{|do|then|else|elif|if|while|until|exec|env|timeout|setsid|nohup)$/;

/** The names of the programs that a command starts, as far as its text shows. */
export function programsOf(command: Command): string[] {
  const parts =
    typeof command === "string" ? command.split(/[;&|(`\n]/).map((part) => part.trim().split(/[\s)]+/)) : [command];
  return parts.flatMap((words) => {
    const name = words.find((word) => !LEADING.test(word))?.replace(/^(\/usr\/s?bin|\/bin)\//, "");
    return name && /^\w[\w.+-]*$/.test(name) ? [name] : [];
  });
}
