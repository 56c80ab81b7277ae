import { HostError } from "../../../base/errors.ts";
import { whyNotOn } from "../../../scenario/plan/needs.ts";
import type { Plan } from "../../../scenario/plan/plan.ts";
import { mediumInFabric } from "../../fabric/client.ts";
import type { Assembly, Placement } from "../../parts.ts";
import { NetnsHost, requireIsolation } from "./host.ts";
import type { Isolation } from "./isolation.ts";

/** Without `known`, it tries what this user may do. */
export function netnsAssembly(plan: Plan, placement: Placement, known?: Isolation): Assembly {
  const { on, medium = "radio", agents = "auto" } = placement;
  if (medium === "air")
    throw new HostError("namespaces have no Wi-Fi; use --medium radio or kernel, or a testbed file");
  const refusal = whyNotOn(plan, "netns");
  if (refusal) throw new HostError(refusal);
  const isolation = known ?? requireIsolation();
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
