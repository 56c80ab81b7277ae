import { resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Progress, RunOptions, RunResult } from "../../run/options.ts";
import type { Plan } from "../../scenario/plan/plan.ts";
import { Exit, overridesOf, print, type Register, type ScenarioFlags, takingScenario, warn } from "../command.ts";
import { holdHeapSteady } from "../heap.ts";
import { interruption } from "../interruption.ts";
import { bar, ProgressLine } from "../progress.ts";
import type { PageFlags } from "../run-pages.ts";

/** The flags that say where and how a scenario runs. */
export interface PlacementFlags
  extends Pick<RunOptions, "on" | "medium" | "clock" | "twin" | "broker" | "speed" | "agents"> {}

interface Flags extends ScenarioFlags, PlacementFlags, PageFlags, Pick<RunOptions, "out" | "pcap"> {
  readonly keep?: boolean;
  readonly json?: boolean;
}

export function takingPlacement(command: Command): Command {
  const media = new Option("--medium <kind>", "what joins the nodes (default: radio)");
  const clock = new Option("--clock <kind>", "the host's, or a virtual one that is exact on any host (default: real)");
  const agents = new Option("--agents <layout>", "a process for each node's agent, or one for all (default: auto)");
  return command
    .option("--on <where>", "sim, netns, docker or a testbed file (default: netns)")
    .addOption(media.choices(["radio", "kernel", "air"]))
    .addOption(clock.choices(["real", "virtual"]))
    .option("--no-twin", "do not compare a real run with its simulated twin")
    .option("--broker <url>", "an MQTT broker to use in place of the embedded one")
    .option("--speed <x>", "run experiment time at x times the wall clock", Number)
    .addOption(agents.choices(["auto", "separate", "shared"]));
}

export const run: Register = (program) => {
  const command = program.command("run").description("run a scenario, and compare it with its simulated twin");
  takingPlacement(takingScenario(command))
    .option("--out <dir>", "the run folder, new or empty (default: a new one under runs/)")
    .option("--pcap", "capture each node's packets, for Wireshark")
    .option("--keep", "leave the mesh up after the end, until Ctrl-C")
    .option("--ui", "watch and steer the run in a browser")
    .option("--ui-port <port>", "the same, on this port of 127.0.0.1 (default: any that is free)", portOf)
    .option("--no-report", "do not leave report.html in the run folder")
    .option("--json", "print the summary as JSON")
    .action(async (scenario: string, flags: Flags) => {
      const { announce } = await import("../../testbed/lifecycle/registry.ts");
      const mayBeLive = flags.on !== "sim" && process.platform === "linux";
      const withdraw = mayBeLive ? announce(resolve(flags.out ?? "runs")) : () => {};
      await runScenario(scenario, flags, withdraw).finally(withdraw);
    });
};

function portOf(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("A port is a whole number from 1 to 65535.");
}

async function runScenario(scenario: string, flags: Flags, onBegun: () => void): Promise<void> {
  const [{ loadScenario }, { run }, { RunPages }] = await Promise.all([
    import("../../scenario/load.ts"),
    import("../../run/run.ts"),
    import("../run-pages.ts"),
  ]);
  const unwatched = flags.on === "sim" && !flags.ui && flags.uiPort === undefined;
  const plan = await loadScenario(scenario, { set: overridesOf(flags), unwatched });
  for (const warning of plan.warnings) warn(warning);
  const on = flags.on ?? (await defaultHost(flags));
  const pages = await RunPages.open(plan, on, flags);
  const signal = interruption();
  const line = new ProgressLine();
  let shown = false;
  let hasBegun = false;
  const show = async (result: RunResult, meshIsKept: boolean): Promise<void> => {
    line.clear();
    if (shown) return;
    shown = true;
    process.exitCode = await showResult(result, plan, flags, signal);
    pages.finish(result, meshIsKept);
  };
  const stayUp = async (message: string): Promise<void> => {
    if (signal.aborted) return;
    process.stderr.write(`${message}\n`);
    await new Promise((resolve) => signal.addEventListener("abort", resolve));
  };
  const keep = async (result: RunResult): Promise<void> => {
    await show(result, true);
    await stayUp(`The mesh is up until Ctrl-C. In another terminal: meshbed shell ${plan.nodes[0]?.name}`);
  };
  const onProgress = (progress: Progress): void => {
    if (!hasBegun) onBegun();
    hasBegun = true;
    holdHeapSteady(on !== "sim" && progress.stage === "run");
    pages.dashboard?.onProgress(progress);
    if ("notice" in progress && progress.notice) line.say(progress.notice);
    line.show(progress.stage, progressText(progress, plan, on));
  };
  try {
    const ending = flags.keep ? { keep } : { keep: undefined, onResult: (result: RunResult) => show(result, false) };
    const options = { ...flags, ...pages.watchers, on, signal, onProgress, ...ending };
    await show(await run(plan, options), false);
    // A short run may be over before a person has followed the link. A script is not kept waiting.
    if (pages.dashboard && process.stdin.isTTY && process.stderr.isTTY)
      await stayUp("The dashboard is up until Ctrl-C.");
  } catch (error) {
    line.clear();
    if (!signal.aborted) throw error;
    process.stderr.write("Interrupted before the run began.\n");
    process.exitCode = signal.reason;
  } finally {
    await pages.dashboard?.close();
    // With nothing left to do, Node would still take the heap apart before it ended.
    process.once("beforeExit", () => process.exit());
  }
}

/** Namespaces where they are to be had. Otherwise the simulator, unless a flag asks for what only a real run has. */
async function defaultHost({ clock, broker, speed, agents, keep }: Flags): Promise<string> {
  if (clock === "virtual") return "netns";
  const found = (await import("../../testbed/hosts/netns/isolation.ts")).findIsolation();
  if (!("why" in found) || [broker, speed, agents, keep].some((flag) => flag !== undefined)) return "netns";
  warn(`running in the simulator only, because ${found.why}. For real network stacks: ${found.remedy}.`);
  return "sim";
}

function progressText(progress: Progress, plan: Plan, on: string): string {
  if (progress.stage === "set-up") return `Starting ${plan.nodes.length} nodes on ${on}`;
  if (progress.stage === "twin") return `${bar(progress.share)} running the twins`;
  const { time, sent, delivered, outOfReach = [] } = progress;
  const away = outOfReach.length > 0 ? `; out of reach: ${outOfReach.join(", ")}` : "";
  return `${bar(time / plan.duration)} ${time.toFixed(0)} of ${plan.duration} s, ${delivered} of ${sent} packets delivered${away}`;
}

/** Prints it, and returns the exit status. */
async function showResult(result: RunResult, plan: Plan, { json }: Flags, signal: AbortSignal): Promise<number> {
  const { resultText } = await import("../text/result.ts");
  const { outcomeOf } = await import("../../results/expect/expectations.ts");
  const { summary, death } = result;
  for (const warning of summary.warnings) if (!plan.warnings.includes(warning)) warn(warning);
  print(json, summary, () => resultText(result));
  if (death) process.stderr.write(`The run ended early: ${death}\n`);
  if (signal.aborted)
    process.stderr.write(`Interrupted. The results up to ${summary.duration.toFixed(1)} s are saved.\n`);
  process.stderr.write(`Run folder: ${result.folder}\n`);
  if (signal.aborted) return signal.reason;
  if (death) return Exit.cannot;
  return { passed: Exit.done, failed: Exit.failed, undecided: Exit.cannot }[outcomeOf(summary.expect)];
}
