import type Docker from "dockerode";
import { HostError, InputError } from "../../../base/errors.ts";
import { listOf } from "../../../base/suggest.ts";
import type { Plan } from "../../../scenario/plan/plan.ts";
import { complaintOf, type Engine, statusOf } from "./engine.ts";
import { nodeImage } from "./node-image.ts";
import { commandsOn, programsOf } from "./programs.ts";
import type { Runtime } from "./runtime.ts";

export interface Image {
  readonly name: string;
  /** A name may move to another image while a run starts. */
  readonly id: string;
  readonly env: Readonly<Record<string, string>>;
  /** Only an image that this meshbed made is sure to have this meshbed's programs. */
  readonly hasRuntime: boolean;
}

export interface Images {
  readonly hub: Image;
  /** One for each of the plan's nodes. */
  readonly nodes: readonly Image[];
}

/** Finds the user's images, and only then makes the default one if need be. Nothing is pulled. */
export async function imagesOf(plan: Plan, engine: Engine, runtime: Runtime): Promise<Images> {
  const names = plan.nodes.map(({ container }) => container?.image);
  const found = new Map<string | undefined, Image>();
  for (const name of new Set(names)) {
    if (name === undefined) continue;
    const users = plan.nodes.filter((_, node) => names[node] === name).map((node) => node.name);
    found.set(name, await findImage(engine, name, `the image of ${listOf(users)}`));
  }
  const programs = names.flatMap((name, node) => (name ? [] : commandsOn(plan, node).flatMap(programsOf)));
  const hub = await defaultImage(engine, runtime, programs);
  return { hub, nodes: names.map((name) => found.get(name) ?? hub) };
}

async function defaultImage(engine: Engine, runtime: Runtime, programs: readonly string[]): Promise<Image> {
  const chosen = process.env.MESHBED_IMAGE;
  if (chosen) return findImage(engine, chosen, "the image that MESHBED_IMAGE names");
  const { name } = await nodeImage(engine.docker, runtime, programs);
  return { ...(await findImage(engine, name, "the node image")), hasRuntime: true };
}

async function findImage({ docker, address }: Engine, name: string, role: string): Promise<Image> {
  // The name becomes part of a URL, and the engine would redirect one with an empty or a dotted step.
  if (!/^\w[\w.:@-]*(\/\w[\w.:@-]*)*$/.test(name))
    throw new InputError(`"${name}", ${role}, is not a name that Docker takes; expected one such as debian:12`);
  let details: Docker.ImageInspectInfo;
  try {
    details = await docker.getImage(name).inspect();
  } catch (error) {
    if (statusOf(error) !== 404) throw new HostError(`cannot use ${name}, ${role}: ${complaintOf(error)}`);
    throw new HostError(
      `the Docker engine at ${address} does not have ${name}, ${role}. To mend it: docker pull ${name}, or build it.`,
    );
  }
  const pairs = (details.Config?.Env ?? []).map((variable) => variable.split(/=(.*)/s, 2));
  return { name, id: details.Id, env: Object.fromEntries(pairs), hasRuntime: false };
}
