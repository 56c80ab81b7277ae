import { readFileSync } from "node:fs";
import { installed } from "../../base/installation.ts";

/** The release of meshbed that is running. */
export function packageVersion(): string {
  return (JSON.parse(readFileSync(installed("package.json"), "utf8")) as { version: string }).version;
}
