import { Option } from "commander";
import { InputError, messageOf } from "../../base/errors.ts";
import { counted } from "../../formats/text/numbers.ts";
import type { Sweep } from "../../sweep/results/results.ts";
import type { Preparation, SweepOptions } from "../../sweep/sweep.ts";
import type { SweepProgress } from "../../sweep/time-left.ts";
import { collect, Exit, print, type Register, warn } from "../command.ts";
import { interruption } from "../interruption.ts";
import { bar, ProgressLine } from "../progress.ts";

interface Flags extends Omit<SweepOptions, "slurm" | "signal" | "onProgress"> {
  readonly slurm?: boolean;
  readonly sbatch?: string[];
  readonly quick?: boolean;
  readonly dryRun?: boolean;
  readonly report: boolean;
  readonly json?: boolean;
}

export const sweep: Register = (program) => {
  const quick = new Option("--quick", "the same as --size quick").implies({ size: "quick" });
  const clock = new Option("--clock <kind>", "replace the clock of the runs on real network stacks");
  const sbatch = new Option(
    "--sbatch <option>",
    "with Slurm, pass this on, as in --sbatch=--time=2:00:00 (repeatable)",
  );
  program
    .command("sweep")
    .description("run a study's protocols, parameters and seeds, and give means with intervals")
    .argument("<study>", "a study file, or the name of a bundled one")
    .option("--out <dir>", "the sweep's folder; runs that it holds are not made again (default: runs/sweep-NAME)")
    .option("--jobs <n>", "simulations at once (default: one for each core)", Number)
    .option("--slurm", "submit the simulations as a Slurm job array, and wait for it")
    .addOption(sbatch.argParser(collect).implies({ slurm: true }))
    .option("--array-size <n>", "with Slurm, deal the simulations out to at most so many tasks", Number)
    .option("--size <name>", "one of the study's sizes")
    .addOption(quick)
    .option("--seeds <n>", "replace the study's number of seeds", Number)
    .option("--on <where>", "replace where it runs: sim, netns, docker or a testbed file (repeatable)", collect)
    .addOption(clock.choices(["real", "virtual"]))
    .option("--set <key=value>", "replace one value of the scenario (repeatable)", collect)
    .option("--timeout <time>", "fail a run that takes longer (default: only one whose clock stands still for 2min)")
    .option("--keep-runs", "keep each run's whole folder, with its events")
    .option("--any-build", "take kept runs that another build of meshbed made")
    .option("--prune", "at the end, remove kept runs that this study does not use")
    .option("--dry-run", "check every run, say how many are still to be made, and write nothing")
    .option("--no-report", "do not leave report.html in the sweep's folder")
    .option("--json", "print the sweep as JSON")
    .action(sweepStudy);
};

async function sweepStudy(study: string, flags: Flags): Promise<void> {
  const [{ prepare, carryOut }, { sweepText }] = await Promise.all([
    import("../../sweep/sweep.ts"),
    import("../text/sweep.ts"),
  ]);
  if (flags.quick && flags.size !== "quick") throw new InputError("--quick and --size each name a size; keep one");
  const preparation = await prepare(study, flags);
  const { folder, runs, ofOtherBuilds, warnings } = preparation;
  for (const warning of warnings) warn(warning);
  if (ofOtherBuilds > 0)
    warn(
      `another build of meshbed made ${ofOtherBuilds} of the runs; they stay in the folder, but only --any-build takes them`,
    );
  const kept = runs.filter((run) => run.kept).length;
  if (flags.dryRun)
    return print(flags.json, { folder, runs: runs.length, kept, warnings }, () => outline(preparation, kept));
  process.stderr.write(`${outline(preparation, kept)}\n`);

  const signal = interruption();
  const line = new ProgressLine();
  const onProgress = (progress: SweepProgress): void => line.show("sweep", progressText(progress));
  const slurm = flags.sbatch ?? flags.slurm;
  const result = await carryOut(preparation, { ...flags, slurm, signal, onProgress }).finally(() => line.clear());
  print(flags.json, result, () => sweepText(result));
  for (const warning of result.warnings) if (!warnings.includes(warning)) warn(warning);
  if (flags.report) await leaveReport(result);
  const isWhole = result.runs.every(({ status }) => status === "ok");
  if (!isWhole)
    process.stderr.write(`${signal.aborted ? "Interrupted. " : ""}The same command makes the runs that are lacking.\n`);
  process.stderr.write(`Sweep folder: ${folder}\n`);
  const failure = result.runs.some(({ badInput }) => badInput) ? Exit.badInput : Exit.cannot;
  process.exitCode = signal.aborted ? signal.reason : isWhole ? Exit.done : failure;
}

/** The results are saved by now, so a report that cannot be written costs only itself. */
async function leaveReport(result: Sweep): Promise<void> {
  const { writeSweepReport } = await import("../../web/sweep-report.ts");
  try {
    process.stderr.write(`Report: ${writeSweepReport(result)}\n`);
  } catch (error) {
    warn(`there is no report: ${messageOf(error)}`);
  }
}

function outline({ study, runs, folder }: Preparation, kept: number): string {
  const factors = study.axes.map(({ key, variants }) => `${variants.length} ${key}`);
  const design = [...factors, counted(study.seeds.length, "seed")].join(" x ");
  const places = study.on.map(({ name }) => name).join(" and ");
  return `${study.name}: ${design} on ${places}. Of ${runs.length} runs, ${kept} are kept in ${folder} and ${runs.length - kept} are to be made.`;
}

function progressText({ done, total, unusable, secondsLeft }: SweepProgress): string {
  const lost = unusable > 0 ? `, ${unusable} failed or not valid` : "";
  const left = secondsLeft === null || done === total ? "" : `, about ${spanText(secondsLeft)} left`;
  return `${bar(done / total)} ${done} of ${total} runs${lost}${left}`;
}

function spanText(seconds: number): string {
  if (seconds < 90) return `${Math.max(1, Math.round(seconds))} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
