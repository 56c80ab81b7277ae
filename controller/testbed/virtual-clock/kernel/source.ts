import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { HostError, InputError, messageOf } from "../../../base/errors.ts";
import { findProgram } from "../../../base/find-program.ts";
import { runStep } from "./step.ts";

type Signal = AbortSignal | undefined;

const OTHER_SOURCE = "give --source a folder or a tarball of Linux, such as one from kernel.org";

/** The version that a folder or a tarball of Linux's source holds, such as 6.1.195. */
export async function versionOf(source: string, signal: Signal): Promise<string> {
  if (!existsSync(source)) throw new InputError("there is no such file or folder", { file: source });
  const makefile = await topMakefileOf(source, signal);
  const parts = ["VERSION", "PATCHLEVEL", "SUBLEVEL"].map(
    (name) => new RegExp(`^${name} = (\\d+)$`, "m").exec(makefile)?.[1],
  );
  if (parts.every(Boolean)) return parts.join(".");
  throw new InputError(`this is not the source of Linux; ${OTHER_SOURCE}`, { file: source });
}

async function topMakefileOf(source: string, signal: Signal): Promise<string> {
  const makefile = join(source, "Makefile");
  if (statSync(source).isDirectory()) return existsSync(makefile) ? readFileSync(makefile, "utf8") : "";
  const first = ["--occurrence=1", "--wildcards", "--no-wildcards-match-slash", "*/Makefile"];
  return runStep(["tar", "-xOf", resolve(source), ...first], { signal }).catch((error) => {
    signal?.throwIfAborted();
    throw new InputError(`this is not a tarball of Linux; ${messageOf(error)}`, { file: source });
  });
}

/** Returns the folder of the source: the one given, or a new one in `work`. */
export async function unpack(source: string, work: string, signal: Signal): Promise<string> {
  if (statSync(source).isDirectory()) return resolve(source);
  const folder = join(work, "source");
  mkdirSync(folder);
  // These headers are a third of the source, and no configuration file lies among them.
  const words = ["--strip-components=1", "--no-same-owner", "--exclude=*/drivers/gpu/drm/amd/include"];
  await runStep(["tar", "-xf", resolve(source), "-C", folder, ...words], { signal });
  return folder;
}

/** Downloads the distribution's source package into `work`, without installing it, and returns its tarball. */
export async function downloadSource(work: string, signal: Signal): Promise<string> {
  if (!findProgram("apt-get")) throw new HostError(`only apt's source package is fetched here; ${OTHER_SOURCE}`);
  const dependencies = await runStep(["apt-cache", "depends", "linux-source"], { signal }).catch(() => "");
  signal?.throwIfAborted();
  const name = /Depends: (linux-source-\S+)/.exec(dependencies)?.[1];
  if (!name) throw new HostError(`apt does not know the package linux-source; run apt-get update, or ${OTHER_SOURCE}`);
  await runStep(["apt-get", "download", name], { cwd: work, signal });
  const archive = join(work, readdirSync(work).find((file) => file.endsWith(".deb")) ?? "");
  const content = join(work, "package");
  await runStep(["dpkg-deb", "--extract", archive, content], { signal });
  rmSync(archive);
  const files = readdirSync(content, { recursive: true, encoding: "utf8" });
  const tarball = files.find((file) => /linux-source[^/]*\.tar\.\w+$/.test(file));
  if (!tarball) throw new HostError(`the package ${name} holds no tarball; ${OTHER_SOURCE}`);
  return join(content, tarball);
}
