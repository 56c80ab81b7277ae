import { HostError, InputError } from "../../../base/errors.ts";
import type { Plan } from "../../../scenario/plan/plan.ts";
import { mediumInFabric } from "../../fabric/client.ts";
import type { Assembly, Medium, Placement } from "../../parts.ts";
import { requireEngine } from "./engine.ts";
import { DockerHost } from "./host.ts";
import { imagesOf } from "./images.ts";
import { mountWarnings } from "./mounts.ts";
import { localRuntime } from "./runtime.ts";

/** Checks the engine and has every image ready, before the run has a folder or a container. */
export async function dockerAssembly(plan: Plan, { medium = "radio", agents }: Placement): Promise<Assembly> {
  if (medium === "air")
    throw new HostError("containers have no Wi-Fi; use --medium radio or kernel, or a testbed file");
  if (agents === "shared")
    throw new InputError("--agents shared is for --on netns: with Docker, each node's agent is in its own container");
  const engine = await requireEngine();
  const runtime = await localRuntime();
  const images = await imagesOf(plan, engine, runtime);
  const warnings = mountWarnings(plan, engine);
  return {
    on: "docker",
    medium,
    notices: medium === "radio",
    async build(site) {
      const host = new DockerHost(site, engine, runtime, images);
      await host.prepare();
      const nodes = [...plan.nodes.keys()];
      const joined = await mediumInFabric(site, host.fabric, medium);
      const finish: Medium["finish"] = async (end) => {
        const report = await joined.finish(end);
        return { ...report, warnings: [...warnings, ...host.warnings, ...(report.warnings ?? [])] };
      };
      return { groups: [{ host, nodes }], medium: { ...joined, finish } };
    },
  };
}
