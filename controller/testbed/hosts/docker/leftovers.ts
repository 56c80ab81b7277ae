import type Docker from "dockerode";
import { isAlive } from "../../lifecycle/registry.ts";
import type { Engine } from "./engine.ts";
import { Label, thisPlace, thisUser } from "./labels.ts";

/** Seconds in which a run has surely started its hub. */
const STARTING = 60;

type Listed = Pick<Docker.ContainerInfo, "Labels" | "State" | "Created">;

/** The containers of this user's dead runs, by run. */
export async function deadRunsIn({ docker, facts }: Engine): Promise<Map<string, Docker.ContainerInfo[]>> {
  const label = [Label.run, `${Label.user}=${thisUser()}`];
  const runs = new Map<string, Docker.ContainerInfo[]>();
  for (const container of await docker.listContainers({ all: true, filters: { label } })) {
    const run = container.Labels[Label.run] as string;
    // A container made from a commit of a node inherits the labels, but not the name.
    if (!container.Names.some((name) => name.startsWith(`/meshbed-${run}`))) continue;
    runs.set(run, [...(runs.get(run) ?? []), container]);
  }
  const now = Date.parse(facts.SystemTime) / 1000;
  return new Map([...runs].filter(([, containers]) => isDead(containers, now)));
}

/**
 * A controller in another container, or of an earlier boot, cannot be looked up. But its hub runs for just as long as
 * it does. `now` is the engine's time in seconds.
 */
export function isDead(containers: readonly Listed[], now: number): boolean {
  const labels = containers[0]?.Labels ?? {};
  if (labels[Label.place] === thisPlace())
    return !isAlive({ pid: Number(labels[Label.pid]), started: labels[Label.started] ?? "" });
  const hub = containers.find(({ Labels }) => !(Label.node in Labels));
  return (
    hub?.State !== "running" && hub?.State !== "paused" && containers.every(({ Created }) => now - Created > STARTING)
  );
}
