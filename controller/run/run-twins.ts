import type { TelemetryEvent } from "../../agent/core/events.ts";
import type { Figures } from "../results/figures.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";
import { fieldTwin } from "./field-twin.ts";
import { type TwinOptions, twinsOf } from "./twin.ts";

/** The twins of a real run. On the air they follow what its `events` say of its interfaces, positions and links. */
export async function twinsOfRun(
  plan: Plan,
  medium: MediumKind,
  events: () => Iterable<TelemetryEvent>,
  options: Pick<TwinOptions, "signal" | "onProgress">,
): Promise<{ twins: Figures[]; warnings: readonly string[] }> {
  const field = medium === "air" ? fieldTwin(plan, events) : undefined;
  const twins = await twinsOf(field?.plan ?? plan, { ...options, medium, model: field?.model });
  return { twins, warnings: field?.warnings ?? [] };
}
