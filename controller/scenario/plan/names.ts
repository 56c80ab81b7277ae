import type { Plan } from "./plan.ts";

/** As in a scenario, an exact name comes first, and otherwise 7 and n7 stand for each other. */
export function nodeNamed(plan: Plan, name: string): number | undefined {
  const other = /^\d+$/.test(name) ? `n${name}` : name.replace(/^n(?=\d+$)/, "");
  return [name, other].map((one) => plan.nodes.findIndex((node) => node.name === one)).find((node) => node >= 0);
}
