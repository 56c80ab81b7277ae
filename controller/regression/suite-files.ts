import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { FILES, reasonOf } from "../results/store/folder-files.ts";
import { Document } from "../scenario/file/document.ts";
import { isMap } from "../scenario/file/key-error.ts";

/** The scenarios that some paths stand for, each once. A folder stands for the scenarios in YAML anywhere under it. */
export function scenariosAt(paths: readonly string[]): string[] {
  const found = paths.flatMap((path) => {
    if (!isFolder(path)) return path;
    const inside = scenariosIn(path);
    if (inside.length > 0) return inside;
    throw new InputError("has no scenario in a .yaml or .yml file; name scenarios in JSON one by one", { file: path });
  });
  return [...new Map(found.map((path) => [resolve(path), path])).values()];
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

function scenariosIn(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter(({ name }) => !name.startsWith(".") && name !== "node_modules")
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .flatMap((entry) => {
        const path = join(folder, entry.name);
        // The run folders of an earlier test each hold a scenario too.
        if (entry.isDirectory()) return existsSync(join(path, FILES.run)) ? [] : scenariosIn(path);
        return /\.ya?ml$/i.test(entry.name) && !isStudyOrTestbed(path) ? path : [];
      });
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`cannot be read (${reasonOf(error)})`, { file: folder });
  }
}

/** A file that cannot be read may be a broken scenario, and must then fail rather than be passed over. */
function isStudyOrTestbed(path: string): boolean {
  try {
    if (statSync(path).size > LIMITS.scenarioBytes) return false;
    const { value } = new Document(readFileSync(path, "utf8"), path);
    if (!isMap(value)) return false;
    const isDevice = (node: unknown): boolean => isMap(node) && ("ssh" in node || "console" in node);
    return "scenario" in value || (isMap(value.nodes) && Object.values(value.nodes).some(isDevice));
  } catch {
    return false;
  }
}
