import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { installed } from "../base/installation.ts";
import type { main } from "./program.ts";

/** What scripts/build-program.mjs makes of program.ts. */
type Factory = (
  require: NodeJS.Require,
  load: (name: string) => Promise<unknown>,
  url: string,
) => { main: typeof main };

/**
 * Loads the commands from one script, with the bytecode that the build kept for it. Loading them as modules would be
 * most of what a small run costs. The engine sets aside bytecode that another release of it made, and compiles anew.
 */
export function loadProgram(): ReturnType<Factory> & { readonly script: Script } {
  const filename = installed("dist", "program.cjs");
  const bytecode = installed("dist", "program.bytecode");
  const cachedData = existsSync(bytecode) ? readFileSync(bytecode) : undefined;
  const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });
  const factory = script.runInThisContext() as Factory;
  return { ...factory(createRequire(filename), (name) => import(name), pathToFileURL(filename).href), script };
}
