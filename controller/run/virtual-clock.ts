import { HostError, InputError } from "../base/errors.ts";
import type { Setting } from "../results/summary.ts";
import { whyNotOn } from "../scenario/plan/needs.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import { requireKernel } from "../testbed/virtual-clock/kernel/cache.ts";
import type { RunOptions } from "./options.ts";

export interface VirtualSetting extends Setting {
  readonly clock: "virtual";
}

/** Refuses what cannot run on the virtual clock, and starts nothing. */
export function virtualSetting(plan: Plan, options: RunOptions): VirtualSetting {
  const why = whyNotVirtual(plan, options);
  if (why) throw new InputError(`--clock virtual is refused: ${why}`);
  const refusal = whyNotOn(plan, "netns");
  if (refusal) throw new HostError(`${refusal}, on the real clock`);
  requireKernel();
  const { medium = "radio" } = options;
  return { on: "netns", medium, clock: "virtual", notices: medium === "radio" };
}

/** The reason why these options rule the virtual clock out, if they do. */
export function whyNotVirtual(plan: Plan, options: RunOptions): string | undefined {
  const { on = "netns", medium, speed = 1, keep, broker, onLive } = options;
  if (on === "docker") return "containers run on the host's kernel, and keep to its clock; use --on netns";
  if (on !== "netns") return "devices keep to the wall clock; use --on netns";
  if (medium === "air") return "radios keep to the wall clock; use --medium radio or kernel";
  if (speed !== 1) return "it runs as fast as the host allows, so leave --speed out";
  if (keep) return "a mesh that is kept would race ahead of its user, so leave --keep out";
  if (broker !== undefined) return "its kernel has no network to the host, so leave --broker out";
  if (plan.nodes.some(({ container }) => container?.ports))
    return "its kernel has no network to the host, so no port can be published";
  if (onLive) return "it does not wait for a viewer, so a run on it cannot be steered";
  if (medium === "kernel" && hasUnlimitedStream(plan))
    return "TCP would be infinitely fast on a kernel link with no rate; give the links a rate, or the flow its bytes";
  return undefined;
}

function hasUnlimitedStream({ probes = [], world }: Plan): boolean {
  const isEndless = probes.some((probe) => probe.type === "tcp" && probe.bytes === undefined);
  return isEndless && (world.links ?? []).every(({ rate, delay }) => rate === 0 && delay === 0);
}
