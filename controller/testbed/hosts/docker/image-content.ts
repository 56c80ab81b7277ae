import { execFileSync } from "node:child_process";
import { accessSync, closeSync, constants, existsSync, openSync, readdirSync, readSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { RUNTIME } from "../../../../agent/container/layout.ts";
import { findProgram } from "../../../base/find-program.ts";
import { librariesOf } from "./libraries.ts";
import type { Runtime } from "./runtime.ts";

export type Entry =
  | { readonly type: "copy"; readonly source: string }
  | { readonly type: "text"; readonly text: string }
  | { readonly type: "link"; readonly target: string }
  | { readonly type: "folder" };

export interface ImageContent {
  /** By absolute path. */
  readonly entries: ReadonlyMap<string, Entry>;
  /** Where its libraries lie, since it has no cache of them. */
  readonly libraryPath: string;
}

const FOR_MEDIUM = "ip tc nft iptables-restore ip6tables-restore iptables-legacy-restore ip6tables-legacy-restore";
const FOR_CONTROLLER = "unshare nsenter mount";
const FOR_NETWORK = "ping traceroute nc ss iperf3 getent hostname";
const FOR_SHELL =
  "sh bash awk cat chmod cp cut date dd echo env false grep head id kill ln ls mkdir mv printf ps rm sed seq setsid " +
  "sha256sum sleep sort stty tail tee test timeout touch tr true uname wc";
const PROGRAMS = [FOR_MEDIUM, FOR_CONTROLLER, FOR_NETWORK, FOR_SHELL].flatMap((names) => names.split(" "));

const FIXED: Readonly<Record<string, Entry>> = {
  "/etc/passwd": { type: "text", text: "root:x:0:0:root:/root:/bin/sh\n" },
  "/etc/group": { type: "text", text: "root:x:0:\n" },
  "/etc/nsswitch.conf": { type: "text", text: "hosts: files\n" },
  "/bin": { type: "link", target: "usr/bin" },
  "/usr/sbin": { type: "link", target: "bin" },
  "/usr/bin/node": { type: "link", target: `${RUNTIME}/node` },
  "/var/run": { type: "link", target: "../run" },
  ...Object.fromEntries(["/root", "/run", "/tmp", "/var/lib", "/var/log"].map((path) => [path, { type: "folder" }])),
};

/** The runtime, and whichever of the usual programs and of `wanted` this machine has. BusyBox fills the gaps. */
export async function imageContent(runtime: Runtime, wanted: readonly string[]): Promise<ImageContent> {
  const entries = new Map(Object.entries(FIXED));
  for (const [path, source] of runtime.files) entries.set(`${RUNTIME}/${path}`, { type: "copy", source });
  const applets = appletsOf(findBinary("busybox"));
  /** The first path of each binary. Some have several names, and go by the one that they are called by. */
  const binaries = new Map([[realpathSync(process.execPath), `${RUNTIME}/node`]]);
  for (const name of [...PROGRAMS, "busybox", ...wanted.toSorted()]) {
    const path = `/usr/bin/${name}`;
    const source = findBinary(name);
    if (!source || entries.has(path)) continue;
    const target = binaries.get(source);
    entries.set(path, target ? { type: "link", target } : { type: "copy", source });
    binaries.set(source, target ?? path);
  }
  for (const name of applets) {
    if (!entries.has(`/usr/bin/${name}`)) entries.set(`/usr/bin/${name}`, { type: "link", target: "busybox" });
  }
  const listed = (await Promise.all([...binaries.keys()].map(librariesOf))).flat();
  const libraries = [...new Set(listed.map((path) => resolve(path)))];
  for (const source of [...libraries, ...libraries.flatMap(pluginsOf), "/etc/protocols", "/etc/services"]) {
    if (existsSync(source)) entries.set(source, { type: "copy", source });
  }
  return { entries, libraryPath: [...new Set(libraries.map((path) => dirname(path)))].sort().join(":") };
}

/** What a library loads by name as it runs, which ldd cannot know. */
function pluginsOf(library: string): string[] {
  if (basename(library) === "libc.so.6") return [join(dirname(library), "libnss_files.so.2")];
  const matches = join(dirname(realpathSync(library)), "xtables");
  if (!basename(library).startsWith("libxtables.") || !existsSync(matches)) return [];
  return readdirSync(matches).map((name) => join(matches, name));
}

/** Scripts are left out: what they need cannot be known. */
function findBinary(name: string): string | undefined {
  const path = findProgram(name);
  if (!path) return undefined;
  const magic = Buffer.alloc(4);
  try {
    accessSync(path, constants.X_OK);
    const fd = openSync(path, "r");
    try {
      readSync(fd, magic);
    } finally {
      closeSync(fd);
    }
  } catch {
    return undefined;
  }
  return magic.toString("latin1") === "\x7fELF" ? realpathSync(path) : undefined;
}

function appletsOf(busybox: string | undefined): string[] {
  return busybox ? execFileSync(busybox, ["--list"], { encoding: "utf8" }).split("\n").filter(Boolean) : [];
}
