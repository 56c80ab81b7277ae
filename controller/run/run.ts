import { HostError, InputError } from "../base/errors.ts";
import { RunWriter } from "../results/store/run-writer.ts";
import { whyNotOn } from "../scenario/plan/needs.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import { newFolder } from "./folder-name.ts";
import type { RunOptions, RunResult } from "./options.ts";
import { modelOf, simulate, substitutions, unmodelled } from "./simulate.ts";

/** Runs a plan once, in the simulator or on real network stacks, and writes its run folder. */
export async function run(plan: Plan, options: RunOptions = {}): Promise<RunResult> {
  if (![undefined, "real", "virtual"].includes(options.clock))
    throw new InputError(`the clock must be real or virtual, not ${options.clock}`);
  if (options.on === "sim") return runSimulated(plan, options);
  // Loaded only now: a simulation needs no network or native module.
  const { runReal } = await import("./real.ts");
  return runReal(plan, options);
}

async function runSimulated(plan: Plan, options: RunOptions): Promise<RunResult> {
  for (const option of ["broker", "speed", "agents", "keep"] as const) {
    if (options[option] !== undefined) throw new InputError(`--${option} is for real runs; leave it out with --on sim`);
  }
  if (options.clock === "virtual")
    throw new InputError("--clock virtual is for real network stacks; the simulator has a clock of its own");
  const refusal = whyNotOn(plan, "sim");
  if (refusal) throw new HostError(refusal);
  const { medium = "radio", signal, onEvent } = options;
  const { notices } = modelOf(medium);
  const writer = new RunWriter(
    options.out ?? newFolder("runs", plan.name),
    plan,
    { on: "sim", medium, notices },
    options.onPacket,
  );
  const end = await simulate(plan, {
    medium,
    signal,
    draw: 0,
    frames: options.pcap,
    emit(event) {
      writer.add(event);
      onEvent?.(event);
    },
    settle: (time) => writer.settle(time),
    onProgress: (time) => options.onProgress?.({ stage: "run", time, ...writer.collector.progress }),
  });
  const warnings = [...substitutions(plan, medium), ...unmodelled(plan, medium)];
  const result = { folder: writer.folder, ...writer.finish(end, { warnings, cutShort: end < plan.duration }) };
  await options.onResult?.(result);
  return result;
}
