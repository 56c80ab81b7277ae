import type { Readable, Writable } from "node:stream";
import { VIRTUAL_INTERFACE } from "../../../agent/linux/link/frames.ts";
import { purgingNodes } from "../../scenario/plan/link-feedback.ts";
import { worldChanges } from "../../scenario/plan/timeline.ts";
import type { World } from "../../world/world.ts";
import { describeDeath } from "../lifecycle/logs.ts";
import type { Medium, Site } from "../parts.ts";
import type { ControllerMethods, FabricMethods } from "./api.ts";
import { connectPeers, type Remote } from "./rpc.ts";

export type Fabric = Remote<FabricMethods>;

/** Talks to a fabric process over its standard input and output. */
export function connectToFabric(site: Site, input: Readable, output: Writable): Fabric {
  const methods: ControllerMethods = {
    agentEnded(nodes, how, log) {
      const names = nodes.map((node) => site.plan.nodes[node]?.name).join(", ");
      site.lost(describeDeath(`the agent of ${names}`, how, log), nodes);
    },
  };
  return connectPeers<FabricMethods>(input, output, methods).remote;
}

/** Has the fabric join its nodes. */
export async function mediumInFabric(
  { plan }: Site,
  fabric: Fabric,
  kind: Parameters<Fabric["createMedium"]>[0],
  remoteNodes?: string,
): Promise<Medium> {
  const { radio, seed, duration, twin } = plan;
  const world = outlasting(plan.world, duration);
  const daemons = plan.nodes.some(({ routing }) => routing.daemon);
  await fabric.createMedium(kind, {
    world,
    radio,
    seed,
    duration,
    daemons,
    remoteNodes,
    twin,
    purging: purgingNodes(plan),
    changes: worldChanges(plan),
  });
  return {
    linkOf: () => ({ medium: kind, interface: VIRTUAL_INTERFACE }),
    start: (timebase) => fabric.start(timebase),
    prepare: (edit) => fabric.prepare(edit),
    apply: (change) => fabric.apply(change),
    finish: (end) => fabric.finish(end),
  };
}

/** Links that last to the end of the plan stay up after it, for a mesh that is kept. */
function outlasting({ tracks, links }: World, duration: number): World {
  const forever = Number.MAX_SAFE_INTEGER;
  return { tracks, links: links?.map((link) => (link.end >= duration ? { ...link, end: forever } : link)) };
}
