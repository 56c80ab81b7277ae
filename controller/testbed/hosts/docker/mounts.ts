import { statSync } from "node:fs";
import type { Mount, Plan } from "../../../scenario/plan/plan.ts";
import type { Engine } from "./engine.ts";

const READ = 4;
const WRITE = 2;

/** Root in a node's container is bound by permissions. It is in the user's group, but is not the user. */
export function mountWarnings({ nodes }: Pick<Plan, "nodes">, { facts }: Pick<Engine, "facts">): string[] {
  if (facts.SecurityOptions?.includes("name=rootless")) return [];
  return [...new Set(nodes.flatMap(({ container }) => container?.mounts ?? []).flatMap(warningOf))];
}

function warningOf({ source, readOnly }: Mount): string[] {
  const found = statSync(source, { throwIfNoEntry: false });
  if (!found) return [];
  const { uid, gid, mode } = found;
  const whom = uid === 0 ? "u" : gid === 0 || gid === process.getgid?.() ? "g" : "o";
  const rights = mode >> { u: 6, g: 3, o: 0 }[whom];
  if (!(rights & READ)) return [`nodes may not read the mount ${source}; to mend it: chmod -R ${whom}+rX on it`];
  if (readOnly || rights & WRITE) return [];
  return [`nodes may not write to the mount ${source}; to mend it: chmod -R ${whom}+w on it, or mount it with :ro`];
}
