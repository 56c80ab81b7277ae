import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { KeyError, type Path } from "../file/key-error.ts";
import type { ContainerBlock } from "../schema/programs.ts";
import type { Context } from "./context.ts";
import type { Container, Mount } from "./plan.ts";
import type { Entry, Roster } from "./roster.ts";

/** The name under which a container's own command is reported. */
export const CONTAINER_TASK = "container";

/** Each node's container, where the scenario says anything of it. */
export function containersOf(defaults: ContainerBlock, roster: Roster, context: Context): (Container | undefined)[] {
  const common = mountsOf(defaults, [], context);
  const containerOf = (entry: Entry | undefined): Container | undefined => {
    const { image = defaults.image, command = defaults.command, env: own } = entry?.block ?? {};
    const env = { ...defaults.env, ...own };
    const byTarget = new Map([...common, ...(entry ? mountsOf(entry.block, entry.key, context) : [])]);
    if (!image && !command && Object.keys(env).length === 0 && byTarget.size === 0) return undefined;
    return { ...(image && { image }), ...(command && { command }), env, mounts: [...byTarget.values()] };
  };
  const entries = new Set(roster.members.map(({ entry }) => entry));
  const byEntry = new Map([...entries].map((entry) => [entry, containerOf(entry)]));
  return roster.members.map(({ entry }) => byEntry.get(entry));
}

function mountsOf({ mounts = [] }: ContainerBlock, owner: Path, context: Context): Map<string, Mount> {
  const byTarget = new Map<string, Mount>();
  for (const [at, mount] of mounts.entries()) {
    const key = [...owner, "mounts", at];
    const source = resolve(context.pathOf(mount.source, key));
    // Docker would make a missing source, as an empty folder that belongs to root.
    if (!existsSync(source)) throw new KeyError(key, `there is no ${source}; paths start from the scenario's folder`);
    if (byTarget.has(mount.target)) throw new KeyError(key, `${mount.target} is already mounted; keep one of the two`);
    byTarget.set(mount.target, { ...mount, source });
  }
  return byTarget;
}
