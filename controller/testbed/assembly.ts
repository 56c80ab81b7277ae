import { HostError } from "../base/errors.ts";
import { whyNotOn } from "../scenario/plan/needs.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";
import type { Fleet } from "./devices/fleet.ts";
import { mediumInFabric } from "./fabric/client.ts";
import { type AgentLayout, NetnsHost, requireIsolation } from "./hosts/netns/host.ts";
import type { Host, Medium, Site } from "./parts.ts";
import type { Mailroom } from "./telemetry/collector.ts";

/** Where a real run takes place, as the user chose it. */
export interface Placement {
  /** "netns", "docker", or the path of a testbed file. */
  readonly on: string;
  readonly medium?: MediumKind | undefined;
  readonly agents?: AgentLayout | undefined;
}

/** A placement that has been checked against a plan and this machine, and of which nothing is started yet. */
export interface Assembly {
  /** What the summary calls it. */
  readonly on: string;
  readonly medium: MediumKind;
  /** Whether the medium reports every unicast that fails. */
  readonly notices: boolean;
  /** Starts the hosts and the medium. */
  build(site: Site, mailroom: Mailroom): Promise<Parts>;
}

interface Parts {
  /** Each node is in exactly one. */
  readonly groups: readonly { host: Host; nodes: readonly number[] }[];
  readonly medium: Medium;
  /** The host of the real devices, if there are any. */
  readonly fleet?: Fleet;
}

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
