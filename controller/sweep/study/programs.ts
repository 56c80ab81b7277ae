import { readdirSync, type Stats, statSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Command } from "../../../agent/config.ts";
import { findProgram } from "../../base/find-program.ts";
import type { Plan } from "../../scenario/plan/plan.ts";

/** Code and settings that need no execute bit. Any other file that a command names may be its output. */
const SOURCE = /\.(sh|bash|py|[cm]?[jt]s|rb|pl|lua|tcl|jar|so|conf|cfg)$/i;

/**
 * A stamp for each piece of others' code that a real run of the plan starts: the executables and scripts that its
 * commands name or its mounts hold, and its images. Whatever those load in turn is not seen.
 */
export async function programStamps({ nodes, events }: Plan, on: string): Promise<string[]> {
  if (on === "sim") return [];
  const containers = nodes.flatMap(({ container }) => container ?? []);
  const commands = [
    ...nodes.flatMap(({ routing }) => routing.daemon ?? []),
    ...containers,
    ...events.filter((event) => event.type === "exec"),
  ];
  const words = new Set(commands.flatMap(({ command = [] }) => wordsOf(command)));
  const mounts = new Set(containers.flatMap((container) => container.mounts.map(({ source }) => source)));
  const paths = [
    ...[...words].flatMap((word) => [resolve(word), findProgram(word) ?? []].flat()),
    ...[...mounts].flatMap(treeOf),
  ];
  const images = on === "docker" ? [...containers.map(({ image }) => image), process.env.MESHBED_IMAGE] : [];
  return [...new Set(paths.flatMap(stampOf)), ...(await imageIds(images))].sort();
}

function wordsOf(command: Command): string[] {
  const whole = [command].flat();
  return [...whole, ...whole.flatMap((part) => part.split(/[\s;&|()<>"'`=]+/))].filter(Boolean);
}

function treeOf(path: string): string[] {
  try {
    const entries = readdirSync(path, { withFileTypes: true });
    return entries.flatMap((entry) => (entry.isDirectory() ? treeOf(join(path, entry.name)) : join(path, entry.name)));
  } catch {
    // A file, or a folder that only a container may read.
    return [path];
  }
}

function stampOf(path: string): string[] {
  let found: Stats;
  try {
    found = statSync(path);
  } catch {
    // Most words are no path.
    return [];
  }
  const isCode = found.isFile() && ((found.mode & 0o111) !== 0 || SOURCE.test(path));
  return isCode ? [`${path} ${found.size} ${found.mtimeMs}`] : [];
}

/** A tag such as my-app:latest moves with each build. */
async function imageIds(names: readonly (string | undefined)[]): Promise<string[]> {
  const distinct = [...new Set(names.flatMap((name) => name || []))];
  if (distinct.length === 0) return [];
  const { docker } = await (await import("../../testbed/hosts/docker/engine.ts")).requireEngine();
  return Promise.all(distinct.map(async (name) => `${name} ${(await docker.getImage(name).inspect()).Id}`));
}
