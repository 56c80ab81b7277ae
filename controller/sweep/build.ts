import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { installed } from "../base/installation.ts";

/**
 * A hash of meshbed's programs as they are on the disk, and of the generation of Node that runs them, whose mathematics
 * may round otherwise. A release's number would miss a protocol edited in place.
 */
export function currentBuild(): string {
  const hash = createHash("sha256").update(`${Number.parseInt(process.versions.node, 10)}\n`);
  const programs = readdirSync(installed("dist")).filter((file) => file.endsWith(".js"));
  for (const file of programs.sort()) hash.update(`${file}\n`).update(readFileSync(installed("dist", file)));
  return hash.digest("hex").slice(0, 8);
}
