import { listOf } from "../../base/suggest.ts";
import { usesFeedback } from "../../scenario/plan/link-feedback.ts";
import type { Plan } from "../../scenario/plan/plan.ts";

/**
 * A protocol that hears of a failed transmission knows of a broken link at once, where another waits for beacons to stop.
 * That often decides a comparison more than the protocols do. A study that varies it for one protocol gets no warning.
 */
export function linkFeedbackWarnings(plans: readonly Plan[]): string[] {
  const using = new Set<string>();
  const lacking = new Set<string>();
  const ofPlans = plans.map((plan) => {
    for (const { routing } of plan.nodes) (usesFeedback(plan, routing) ? using : lacking).add(routing.protocol);
    return [...new Set(plan.nodes.map(({ routing }) => routing.protocol))].sort().join();
  });
  const without = [...lacking].filter((name) => !using.has(name) && name !== "none");
  if (new Set(ofPlans).size < 2 || using.size === 0 || without.length === 0) return [];
  const remedy = without.includes("olsr") ? "; olsr uses it with linkNotices: true" : "";
  return [
    `the sweep compares protocols that use link-layer feedback (${listOf([...using])}) with ones that do not ` +
      `(${listOf(without)}), and that alone can decide the result${remedy}`,
  ];
}
