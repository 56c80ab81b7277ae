import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

function findRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "package.json")) && dirname(folder) !== folder) folder = dirname(folder);
  return folder;
}

const root = findRoot();

/** A path inside the meshbed package, whether this code runs from source or from dist/. */
export function installed(...path: string[]): string {
  return join(root, ...path);
}

/** A path inside this user's cache of what meshbed has fetched or built. */
export function inCache(...path: string[]): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "meshbed", ...path);
}
