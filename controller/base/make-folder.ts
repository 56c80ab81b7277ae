import { existsSync, mkdirSync } from "node:fs";
import { dirname, resolve } from "node:path";

/**
 * Makes a folder that a user named, with its parents, and says whether it is new. Node's own recursive mkdir never
 * returns where a parent exists and yet answers ENOENT, as /proc does.
 */
export function makeFolder(folder: string): boolean {
  const path = resolve(folder);
  if (existsSync(path)) return false;
  if (dirname(path) !== path) makeFolder(dirname(path));
  try {
    mkdirSync(path);
    return true;
  } catch (error) {
    if (existsSync(path)) return false;
    throw error;
  }
}
