import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { HostError } from "../../../base/errors.ts";
import { inCache, installed } from "../../../base/installation.ts";

/** A built kernel in this user's cache. */
export interface Kernel {
  /** Linux's own, such as 6.1.195. */
  readonly version: string;
  readonly path: string;
  /** The libraries that are built with it. */
  readonly kernelPreload: string;
  readonly nodePreload: string;
}

/** What a kernel is built from, beside the source of Linux. */
export const RECIPE = {
  config: installed("images", "kernel.config"),
  kernelPreload: installed("images", "kernel-preload.c"),
  nodePreload: installed("images", "node-preload.c"),
} as const;

export const KERNEL_REMEDY = "run `meshbed kernel`, which builds it once and needs no root";

/** Where the cache keeps it, whether or not it is built. */
export function kernelOf(version: string): Kernel {
  const folder = inCache("kernels", `${version}-${configDigest()}`);
  const libraryOf = (source: string): string =>
    join(folder, `${basename(source, ".c")}-${digestOf(readFileSync(source))}.so`);
  const libraries = { kernelPreload: libraryOf(RECIPE.kernelPreload), nodePreload: libraryOf(RECIPE.nodePreload) };
  return { version, path: join(folder, "linux"), ...libraries };
}

/** The kernels that were built with today's configuration. The one that `meshbed kernel` gave last comes first. */
export function cachedKernels(): Kernel[] {
  const suffix = `-${configDigest()}`;
  const kernels = inCache("kernels");
  const names = existsSync(kernels) ? readdirSync(kernels) : [];
  return names
    .filter((name) => name.endsWith(suffix))
    .map((name) => kernelOf(name.slice(0, -suffix.length)))
    .filter(({ path }) => existsSync(path))
    .sort((a, b) => statSync(b.path).mtimeMs - statSync(a.path).mtimeMs);
}

export function whyNoKernelHere(): string | undefined {
  if (process.platform === "linux" && process.arch === "x64") return undefined;
  return `the virtual clock uses User-Mode Linux, which needs Linux on x64, and this is ${process.platform} on ${process.arch}`;
}

export function requireKernel(): Kernel {
  const obstacle = whyNoKernelHere();
  if (obstacle) throw new HostError(obstacle);
  const [kernel] = cachedKernels();
  if (!kernel) throw new HostError(`the virtual clock's kernel is not built yet: ${KERNEL_REMEDY}`);
  completeKernel(kernel);
  return kernel;
}

/** Compiles the libraries that it lacks. That takes a moment, so a release that changes one needs no new kernel. */
export function completeKernel(kernel: Kernel): void {
  for (const library of ["kernelPreload", "nodePreload"] as const) {
    if (existsSync(kernel[library])) continue;
    const unfinished = `${kernel[library]}.${process.pid}`;
    const words = ["-O2", "-shared", "-fPIC", "-o", unfinished, RECIPE[library], "-ldl"];
    const { status, error, stderr } = spawnSync("gcc", words, { encoding: "utf8" });
    if (status !== 0)
      throw new HostError(`gcc could not compile ${RECIPE[library]}: ${error?.message ?? stderr.trim()}`);
    renameSync(unfinished, kernel[library]);
  }
}

/** Comments and the order of the options do not change a kernel. */
function configDigest(): string {
  const options = readFileSync(RECIPE.config, "utf8").match(/^(?:# )?CONFIG_.*/gm) ?? [];
  return digestOf(options.sort().join("\n"));
}

function digestOf(content: string | Buffer): string {
  return createHash("sha256").update(content).digest("hex").slice(0, 12);
}
