import { chmodSync, constants, copyFileSync, mkdirSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { RUNTIME } from "../../../../agent/container/layout.ts";
import { HostError } from "../../../base/errors.ts";
import { installed } from "../../../base/installation.ts";
import { koffiFolder, nativeModuleFor, nativePackageFor } from "../../devices/native-module.ts";
import { librariesOf } from "./libraries.ts";

/** This machine's Node with its libraries, and meshbed's programs. It needs nothing of the image that it runs in. */
export interface Runtime {
  /** Each path under `RUNTIME`, with the local file that it is a copy of. */
  readonly files: ReadonlyMap<string, string>;
  /** The words that start one of meshbed's programs in a container. */
  start(program: "fabric" | "container"): string[];
}

export async function localRuntime(): Promise<Runtime> {
  const files = new Map([["node", process.execPath]]);
  for (const program of ["agent", "fabric", "container"])
    files.set(`${program}.js`, installed("dist", `${program}.js`));
  files.set("package.json", installed("images", "runtime.json"));
  const ofNode = await librariesOf(process.execPath);
  const loader = ofNode.map((path) => basename(path)).find((name) => /^ld[-\d]/.test(name));
  if (!loader)
    throw new HostError(`${process.execPath} is linked statically, so it cannot load the agent's native module`);
  const koffi = await koffiFiles(loader.includes("musl"));
  for (const [path, source] of koffi) files.set(path, source);
  const natives = [...koffi.values()].filter((source) => source.endsWith(".node"));
  const ofKoffi = (await Promise.all(natives.map(librariesOf))).flat();
  for (const library of [...ofKoffi, ...ofNode]) files.set(`lib/${basename(library)}`, library);
  // Through its own loader, since the image may have another C library or none.
  const node = [`${RUNTIME}/lib/${loader}`, "--library-path", `${RUNTIME}/lib`, `${RUNTIME}/node`];
  return { files, start: (program) => [...node, `${RUNTIME}/${program}.js`] };
}

/** Lays the runtime out in a folder, to be mounted into images that lack it. */
export function copyRuntime({ files }: Runtime, folder: string): void {
  for (const [path, source] of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    copyFileSync(source, join(folder, path), constants.COPYFILE_FICLONE);
  }
  // Root in a container has no right to pass over permissions, and the user's umask may be strict.
  for (const path of ["", ...pathsUnder(folder)]) chmodSync(join(folder, path), 0o755);
}

/** Without the binary for the other C library, which koffi would try first in an image that has that library. */
async function koffiFiles(musl: boolean): Promise<Map<string, string>> {
  const packages = { koffi: koffiFolder(), [nativePackageFor(process.arch)]: await nativeModuleFor(process.arch) };
  const isWanted = (path: string): boolean =>
    path.endsWith(".node") ? path.startsWith("musl") === musl : /(\.c?js|package\.json|LICENSE\.txt)$/.test(path);
  return new Map(
    Object.entries(packages).flatMap(([name, folder]) =>
      pathsUnder(folder)
        .filter(isWanted)
        .map((path) => [`node_modules/${name}/${path}`, join(folder, path)] as const),
    ),
  );
}

function pathsUnder(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" });
}
