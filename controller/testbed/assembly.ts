import { HostError } from "../base/errors.ts";
import { whyNotOn } from "../scenario/plan/needs.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import { mediumInFabric } from "./fabric/client.ts";
import { NetnsHost, requireIsolation } from "./hosts/netns/host.ts";
import type { Assembly, Placement } from "./parts.ts";

/** The table of hosts and media. */
export async function assemblyOf(plan: Plan, placement: Placement): Promise<Assembly> {
  const { on, medium = "radio", agents = "auto" } = placement;
  if (on === "docker") return (await import("./hosts/docker/assembly.ts")).dockerAssembly(plan, placement);
  if (on !== "netns") return (await import("./devices/assembly.ts")).fieldAssembly(plan, placement);
  if (medium === "air")
    throw new HostError("namespaces have no Wi-Fi; use --medium radio or kernel, or a testbed file");
  const refusal = whyNotOn(plan, "netns");
  if (refusal) throw new HostError(refusal);
  const isolation = requireIsolation();
  return {
    on,
    medium,
    notices: medium === "radio",
    async build(site) {
      const nodes = plan.nodes.map((_, node) => node);
      const host = new NetnsHost(site, isolation, nodes, agents);
      await host.prepare();
      return { groups: [{ host, nodes }], medium: await mediumInFabric(site, host.fabric, medium) };
    },
  };
}
