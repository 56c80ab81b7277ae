import { isAbsolute, join } from "node:path";
import { FOLDER_VARIABLE, STATUS_FILE } from "../../../agent/config.ts";
import { VIRTUAL_INTERFACE } from "../../../agent/linux/link/frames.ts";
import { addressOf, formatAddress } from "../../../agent/routing/address.ts";
import { FILES, fileName } from "../../results/store/folder-files.ts";
import type { Mount, Plan, PlannedNode } from "../../scenario/plan/plan.ts";
import { render } from "../../scenario/plan/templates.ts";
import type { Site } from "../parts.ts";

/** What the programs of one node are given, on whichever host. */
export interface Surroundings {
  /** The node's own folder, as its programs see it. */
  readonly folder: string;
  /** The templates, filled in, by their paths in that folder. */
  readonly files: Readonly<Record<string, string>>;
  readonly env: Readonly<Record<string, string>>;
  /** The scenario's, and one for each template that has an absolute path. */
  readonly mounts: readonly Mount[];
}

/** The own folder of a node on this machine. */
export function nodeFolderOf({ folder, plan }: Pick<Site, "folder" | "plan">, index: number): string {
  return join(folder, FILES.nodes, fileName((plan.nodes[index] as PlannedNode).name));
}

export function surroundingsOf(plan: Plan, index: number, folder: string, device = VIRTUAL_INTERFACE): Surroundings {
  const { name, container } = plan.nodes[index] as PlannedNode;
  const templates = Object.entries(container?.templates ?? {});
  const names = templates.length > 0 ? plan.nodes.map((node) => node.name) : [];
  const values = { index, names, folder, interface: device, env: container?.env ?? {} };
  const placed = templates.filter(([path]) => isAbsolute(path));
  return {
    folder,
    files: Object.fromEntries(templates.map(([path, { text }]) => [path, render(text, values)])),
    env: {
      ...container?.env,
      MESHBED_NODE: name,
      MESHBED_ADDRESS: formatAddress(addressOf(index)),
      MESHBED_INTERFACE: device,
      [FOLDER_VARIABLE]: folder,
      MESHBED_STATUS: join(folder, STATUS_FILE),
    },
    mounts: [
      ...(container?.mounts ?? []),
      ...placed.map(([target]) => ({ source: join(folder, target), target, readOnly: false })),
    ],
  };
}

export function variables(env: Readonly<Record<string, string>>): string[] {
  return Object.entries(env).map(([name, value]) => `${name}=${value}`);
}

/** Words that run the words after them with these variables. */
export function withVariables(env: Readonly<Record<string, string>>): string[] {
  // The shell says which program it cannot find, and takes none for a variable. But it may drop unusual names.
  const arePlain = Object.keys(env).every((name) => /^[a-z_]\w*$/i.test(name));
  return ["env", "--", ...variables(env), ...(arePlain ? ["/bin/sh", "-c", 'exec "$@"', "meshbed"] : [])];
}

/** The nodes for which the plan has a daemon, a command, or anything else that concerns programs. */
export function nodesWithPrograms({ nodes, events }: Plan): Set<number> {
  const own = nodes.flatMap(({ routing, container }, node) => (routing.daemon || container ? node : []));
  return new Set([...own, ...events.flatMap((event) => (event.type === "exec" ? event.node : []))]);
}
