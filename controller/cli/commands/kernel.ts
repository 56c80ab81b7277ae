import type { BuildProgress } from "../../testbed/virtual-clock/kernel/build.ts";
import { print, type Register } from "../command.ts";
import { interruption } from "../interruption.ts";
import { bar, ProgressLine } from "../progress.ts";

interface Flags {
  readonly source?: string;
  readonly json?: boolean;
}

export const kernel: Register = (program) => {
  program
    .command("kernel")
    .description("build the virtual clock's kernel, unless it is cached, and print its path")
    .option("--source <dir|tarball>", "the source of Linux (default: the distribution's source package)")
    .option("--json", "print JSON")
    .action(buildKernel);
};

async function buildKernel({ source, json }: Flags): Promise<void> {
  const { provideKernel } = await import("../../testbed/virtual-clock/kernel/build.ts");
  const signal = interruption();
  const line = new ProgressLine();
  const onProgress = (progress: BuildProgress): void => line.show(progress.stage, progressText(progress));
  try {
    const { path, version, wasCached } = await provideKernel({ source, signal, onProgress }).finally(() =>
      line.clear(),
    );
    print(json, { path, version, wasCached }, () => path);
  } catch (error) {
    if (!signal.aborted) throw error;
    process.stderr.write("Interrupted before the kernel was built.\n");
    process.exitCode = signal.reason;
  }
}

function progressText(progress: BuildProgress): string {
  if (progress.stage === "compile") return `${bar(progress.share)} compiling Linux ${progress.version}`;
  return progress.stage === "download" ? "Downloading the source of Linux" : "Unpacking the source";
}
