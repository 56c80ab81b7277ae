import { existsSync } from "node:fs";
import { join } from "node:path";
import { REMOTE_INTERFACE } from "../../../agent/supervisor/folder.ts";
import { InputError } from "../../base/errors.ts";
import { closest } from "../../base/suggest.ts";
import type { Plan } from "../../scenario/plan/plan.ts";
import { mediumInFabric } from "../fabric/client.ts";
import { NetnsHost, requireIsolation } from "../hosts/netns/host.ts";
import { checkAir, createAirMedium } from "../media/air/medium.ts";
import type { Assembly, Medium, Placement, Site } from "../parts.ts";
import type { TelemetryCollector } from "../telemetry/collector.ts";
import type { ReadyDevice } from "./device.ts";
import { Fleet } from "./fleet.ts";
import { assignNodes, type NodeAssignment } from "./node-assignment.ts";
import { openReadyDevices } from "./ready-device.ts";
import { loadTestbed, type Testbed } from "./testbed-file.ts";

/** A run on the devices of a testbed file, with namespaces for any nodes that it does not list. */
export async function fieldAssembly(plan: Plan, { on, medium: asked, agents = "auto" }: Placement): Promise<Assembly> {
  if (!existsSync(on)) {
    const meant = closest(on, ["sim", "netns", "docker"]);
    const remedy = meant ? `did you mean "${meant}"?` : "expected sim, netns, docker or the path of a testbed file";
    throw new InputError(`--on ${on}: there is no such file; ${remedy}`);
  }
  const testbed = await loadTestbed(on);
  const assignment = assignNodes(plan, testbed, asked);
  const { devices, virtual, medium } = assignment;
  // The summary's `on` must never make a testbed pass for another host.
  const name = ["sim", "netns", "docker"].includes(testbed.name) ? `${testbed.name}.yaml` : testbed.name;
  const real = [...devices.keys()];

  if (agents === "shared" && virtual.length === 0)
    throw new InputError("--agents shared is for virtual nodes: each device has an agent of its own");

  if (medium === "air") {
    // A spare device has no say in where the links come from.
    const assigned = { ...testbed, devices: [...devices.values()] };
    checkAir(plan, assigned);
    return {
      on: name,
      medium,
      // A real interface may lose a frame without a word.
      notices: false,
      async build(site, collector) {
        const fleet = await openFleet(site, collector, testbed, assignment);
        const air = await createAirMedium(site, assigned, fleet.sessions);
        for (const warning of air.warnings) fleet.warn(warning);
        return { groups: [{ host: fleet, nodes: real }], medium: air };
      },
    };
  }

  const isolation = requireIsolation();
  return {
    on: name,
    medium,
    notices: true,
    async build(site, collector) {
      const fleet = await openFleet(site, collector, testbed, assignment);
      const host = new NetnsHost(site, isolation, virtual, agents);
      await host.prepare();
      const remoteNodes = join(site.scratch, "remote-nodes.sock");
      const emulated = await mediumInFabric(site, host.fabric, medium, remoteNodes);
      await fleet.joinMedium(remoteNodes);
      const linkOf: Medium["linkOf"] = (node) =>
        devices.has(node) ? { medium, interface: REMOTE_INTERFACE } : emulated.linkOf(node);
      const groups = [{ host: fleet, nodes: real }, ...(virtual.length > 0 ? [{ host, nodes: virtual }] : [])];
      return { groups, medium: { ...emulated, linkOf } };
    },
  };
}

async function openFleet(
  site: Site,
  collector: TelemetryCollector,
  testbed: Testbed,
  { devices, warnings }: NodeAssignment,
): Promise<Fleet> {
  const ready = await openReadyDevices(testbed, [...devices.values()]);
  const byNode = new Map([...devices.keys()].map((node, at) => [node, ready[at] as ReadyDevice]));
  const fleet = new Fleet(site, collector, testbed, byNode);
  for (const warning of warnings) fleet.warn(warning);
  await fleet.prepare();
  return fleet;
}
