import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, utimesSync } from "node:fs";
import { rm } from "node:fs/promises";
import { availableParallelism, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { HostError, InputError } from "../../../base/errors.ts";
import { findProgram } from "../../../base/find-program.ts";
import { cachedKernels, completeKernel, type Kernel, kernelOf, RECIPE, whyNoKernelHere } from "./cache.ts";
import { downloadSource, unpack, versionOf } from "./source.ts";
import { runStep } from "./step.ts";

export interface BuildOptions {
  /** A folder or a tarball of Linux's source. By default, the distribution's source package. */
  readonly source?: string | undefined;
  readonly signal?: AbortSignal | undefined;
  onProgress?(progress: BuildProgress): void;
}

export type BuildProgress =
  | { readonly stage: "download" | "unpack" }
  | { readonly stage: "compile"; readonly version: string; readonly share: number };

/** The programs that the build needs, with their Debian packages. */
export const BUILD_TOOLS = { gcc: "build-essential", make: "make", flex: "flex", bison: "bison", bc: "bc" } as const;

/** About how many files Linux 6.1 compiles with our configuration. */
const FILES = 790;

/** Gives the cached kernel, or builds one. Later runs use the one that this gave last. */
export async function provideKernel(options: BuildOptions = {}): Promise<Kernel & { readonly wasCached: boolean }> {
  const obstacle = whyNoKernelHere();
  if (obstacle) throw new HostError(obstacle);
  const { source, signal } = options;
  const wanted = source === undefined ? cachedKernels()[0] : kernelOf(await versionOf(source, signal));
  const cached = wanted && existsSync(wanted.path) ? wanted : undefined;
  const kernel = cached ?? (await build(options));
  completeKernel(kernel);
  if (cachedKernels()[0]?.path !== kernel.path) utimesSync(kernel.path, new Date(), new Date());
  return { ...kernel, wasCached: cached !== undefined };
}

async function build({ source: given, signal, onProgress }: BuildOptions): Promise<Kernel> {
  const missing = Object.entries(BUILD_TOOLS).filter(([program]) => !findProgram(program));
  if (missing.length > 0)
    throw new HostError(`building the kernel needs: sudo apt-get install ${missing.map(([, name]) => name).join(" ")}`);
  const work = mkdtempSync(join(tmpdir(), "meshbed-kernel-"));
  try {
    if (given === undefined) onProgress?.({ stage: "download" });
    const source = given ?? (await downloadSource(work, signal));
    onProgress?.({ stage: "unpack" });
    const folder = await unpack(source, work, signal);
    const version = await versionOf(folder, signal);
    const objects = join(work, "objects");
    const make = ["make", "-C", folder, `O=${objects}`, "ARCH=um"];
    // These go into the kernel's random pool, so two builds of one source must not differ in them.
    const env = { KBUILD_BUILD_USER: "meshbed", KBUILD_BUILD_HOST: "meshbed", KBUILD_BUILD_TIMESTAMP: "2025-01-01" };
    await runStep([...make, `KCONFIG_ALLCONFIG=${RECIPE.config}`, "allnoconfig"], { env, signal });
    checkOptions(readFileSync(join(objects, ".config"), "utf8"), version);
    let compiled = 0;
    const onLine = (line: string): void => {
      if (line.startsWith("  CC "))
        onProgress?.({ stage: "compile", version, share: Math.min(++compiled / FILES, 0.99) });
    };
    await runStep([...make, `-j${availableParallelism()}`, "linux"], { env, signal, onLine });
    return store(join(objects, "linux"), kernelOf(version));
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}

/** The configuration step leaves out, without a word, any option that this version lacks. */
function checkOptions(config: string, version: string): void {
  const wanted = readFileSync(RECIPE.config, "utf8").match(/^CONFIG_\w+=y$/gm) ?? [];
  const lacking = wanted.filter((option) => !config.split("\n").includes(option));
  if (lacking.length > 0)
    throw new InputError(`Linux ${version} does not take ${lacking.join(", ")}; give --source another, such as 6.1`);
}

function store(built: string, kernel: Kernel): Kernel {
  const unfinished = `${kernel.path}.${process.pid}`;
  mkdirSync(dirname(kernel.path), { recursive: true });
  copyFileSync(built, unfinished);
  renameSync(unfinished, kernel.path);
  return kernel;
}
