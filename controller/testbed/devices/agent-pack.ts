import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { installed } from "../../base/installation.ts";
import { type Device, outputOf, script } from "./device.ts";
import { koffiFolder, nativeModuleFor, nativePackageFor } from "./native-module.ts";

/** All that a device needs beside Node. It lies in `agents/HASH` under the device's folder. */
export interface AgentPack {
  readonly hash: string;
  readonly files: ReadonlyMap<string, Buffer>;
}

/** Older agents are removed, but for a few: two releases may take turns on one testbed. */
const AGENTS_KEPT = 3;

/** Runs on the device. The input is gzip, whose checksum covers it: a line that lists the files, then their bytes. */
const UNPACK = `
const fs = require("fs"), path = require("path"), target = process.argv[1], parts = [];
process.stdin.on("data", (part) => parts.push(part)).on("end", () => {
  const all = require("zlib").gunzipSync(Buffer.concat(parts)), parent = path.dirname(target);
  let at = all.indexOf(10) + 1;
  for (const [name, size] of JSON.parse(all.subarray(0, at))) {
    const file = path.join(target, name), part = file + "." + require("crypto").randomUUID();
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(part, all.subarray(at, at += size), { flush: true });
    fs.renameSync(part, file);
  }
  const age = (name) => -fs.statSync(path.join(parent, name)).mtimeMs;
  const others = fs.readdirSync(parent).filter((name) => /^[0-9a-f]{16}$/.test(name) && name !== path.basename(target));
  for (const old of others.sort((a, b) => age(a) - age(b)).slice(${AGENTS_KEPT - 1}))
    fs.rmSync(path.join(parent, old), { recursive: true, force: true });
});`;

const packs = new Map<string, Promise<AgentPack>>();

export function agentPackFor(arch: string): Promise<AgentPack> {
  const pack = packs.get(arch) ?? assemble(arch);
  packs.set(arch, pack);
  pack.catch(() => packs.delete(arch));
  return pack;
}

/** Uploads the pack to `target` unless all of it is there. Says whether it had to. */
export async function installAgent(
  device: Pick<Device, "spec" | "run">,
  node: string,
  { files }: AgentPack,
  target: string,
): Promise<boolean> {
  const allThere = 'cd "$1" || exit; shift; for file do [ -s "$file" ] || exit; done';
  if ((await device.run(script(allThere, target, ...files.keys()))).exit === 0) return false;
  const list = JSON.stringify([...files].map(([name, bytes]) => [name, bytes.length]));
  const input = await promisify(gzip)(Buffer.concat([Buffer.from(`${list}\n`), ...files.values()]));
  await outputOf(device, [node, "-e", UNPACK, target], { input, timeout: 120, doing: "install the agent" });
  return true;
}

async function assemble(arch: string): Promise<AgentPack> {
  const files = new Map([
    ["package.json", Buffer.from('{ "type": "module" }\n')],
    ...["agent.js", "supervisor.js"].map((name) => [name, readFileSync(installed("dist", name))] as const),
    ...runnableIn(koffiFolder(), "koffi"),
    ...runnableIn(await nativeModuleFor(arch), nativePackageFor(arch)),
  ]);
  const hash = createHash("sha256");
  for (const [name, bytes] of files) hash.update(`${name} ${bytes.length}\n`).update(bytes);
  return { hash: hash.digest("hex").slice(0, 16), files };
}

/** The files of a package that Node may load, and its licence. */
function runnableIn(folder: string, name: string): (readonly [string, Buffer])[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((path) => path.replaceAll(sep, "/"))
    .filter((path) => /^(package\.json|LICENSE.*)$|(index|static)\.js$|\.node$/.test(path))
    .filter((path) => !/^(vendor|build|node_modules)\//.test(path))
    .sort()
    .map((path) => [`node_modules/${name}/${path}`, readFileSync(join(folder, path))]);
}
