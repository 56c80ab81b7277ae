import type { Plan } from "../scenario/plan/plan.ts";
import { netnsAssembly } from "./hosts/netns/assembly.ts";
import type { Assembly, Placement } from "./parts.ts";

/** The table of hosts and media. */
export async function assemblyOf(plan: Plan, placement: Placement): Promise<Assembly> {
  const { on } = placement;
  if (on === "netns") return netnsAssembly(plan, placement);
  if (on === "docker") return (await import("./hosts/docker/assembly.ts")).dockerAssembly(plan, placement);
  return (await import("./devices/assembly.ts")).fieldAssembly(plan, placement);
}
