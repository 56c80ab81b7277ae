import { setImmediate } from "node:timers/promises";
import type { Emit } from "../../agent/core/events.ts";
import { InputError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { mistakeIn } from "../results/debug/protocol-log.ts";
import { openRun } from "../results/store/open-run.ts";
import { RunWriter } from "../results/store/run-writer.ts";
import { hasCommands } from "../scenario/plan/needs.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";
import { assemblyOf } from "../testbed/assembly.ts";
import { type Evidence, latenessOf } from "../testbed/lifecycle/evidence.ts";
import { LiveRun } from "../testbed/lifecycle/live-run.ts";
import { judgeValidity, SLOWEST_SPEED, warningsOf } from "../testbed/lifecycle/validity.ts";
import type { Assembly } from "../testbed/parts.ts";
import { parseBrokerUrl } from "../testbed/telemetry/broker-address.ts";
import { whyNoKernelHere } from "../testbed/virtual-clock/kernel/cache.ts";
import { VirtualRun } from "../testbed/virtual-clock/virtual-run.ts";
import { newFolder } from "./folder-name.ts";
import type { LiveMesh, RunOptions, RunResult } from "./options.ts";
import { twinsOfRun } from "./run-twins.ts";
import { unmodelled } from "./simulate.ts";
import { type VirtualSetting, virtualSetting, whyNotVirtual } from "./virtual-clock.ts";

/** Refuses what cannot run there, and starts nothing. */
export async function checkedAssembly(plan: Plan, options: RunOptions): Promise<Assembly | VirtualSetting> {
  const { speed = 1, keep } = options;
  if (plan.nodes.length > LIMITS.emulatedNodes) {
    throw new InputError(
      `${plan.nodes.length} nodes are more than the ${LIMITS.emulatedNodes} that one host can run; use --on sim`,
    );
  }
  if (options.clock === "virtual") return virtualSetting(plan, options);
  checkSpeed(plan, speed, keep !== undefined);
  const { on = "netns", agents = "auto" } = options;
  // One process hands frames on soonest, but all its nodes wait whenever it starts a program.
  const isShared = on === "netns" && agents === "auto" && !runsPrograms(plan);
  const assembly = await assemblyOf(plan, { ...options, on, ...(isShared && { agents: "shared" }) });
  if (assembly.medium === "air" && speed !== 1)
    throw new InputError("--speed is refused: radios keep to the wall clock");
  return assembly;
}

/** Runs a plan on real network stacks, then holds it against its twins. */
export async function runReal(plan: Plan, options: RunOptions): Promise<RunResult> {
  const { keep } = options;
  const broker = options.broker === undefined ? undefined : parseBrokerUrl(options.broker);
  const assembly = await checkedAssembly(plan, options);
  const writer = new RunWriter(options.out ?? newFolder("runs", plan.name), plan, assembly, options.onPacket);
  const { folder } = writer;
  options.onProgress?.({ stage: "set-up" });
  // A failure of the caller's script, or a mistake in a user's protocol, ends the run in order and is then thrown.
  const failure = new AbortController();
  const signal = AbortSignal.any([failure.signal, options.signal ?? []].flat());
  let mistake: InputError | undefined;
  const onEvent: Emit = (event) => {
    mistake ??= mistakeIn(plan, event);
    if (mistake) failure.abort(mistake);
    options.onEvent?.(event);
  };
  const live = await start(assembly, writer, { ...options, signal, onEvent }, broker);
  try {
    if (live instanceof LiveRun)
      void (async () => options.onLive?.(meshOf(live, folder)))().catch((error) => failure.abort(error));
    const evidence = await live.finish(() => {
      const time = Math.min(Math.max(live.now(), 0), plan.duration);
      options.onProgress?.({ stage: "run", time, ...writer.collector.progress, outOfReach: live.outOfReach });
    });
    const cutShort = isCutShort(evidence, plan);
    const { death } = live;
    const keeping = keep && !cutShort && !death;
    // Local nodes go while the results are saved and shown. Remote ones keep their telemetry until it is saved here.
    if (!keeping && evidence.remote.length === 0) void live.release();
    await setImmediate();
    const measured = saveResults(writer, assembly.medium, evidence, options);
    if (!keeping && evidence.remote.length > 0) await live.release();
    if (cutShort || mistake) failure.signal.throwIfAborted();
    const compared = cutShort ? {} : await compareWithTwin(writer, assembly.medium, options);
    const result = { folder, ...measured, ...compared, death, plan: writer.plan };
    await options.onResult?.(result);
    if (keeping) await keep(result);
    return result;
  } finally {
    await live.release();
  }
}

function meshOf(live: LiveRun, folder: string): LiveMesh {
  return {
    folder,
    now: () => live.now(),
    send: (event) => live.send(event),
    until: (time) => live.until(time),
    mqtt: () => live.mqtt(),
    inject: (action) => live.inject(action),
    onRecorded: (listener) => live.onRecorded(listener),
    open: live.open,
  };
}

function start(
  assembly: Assembly | VirtualSetting,
  writer: RunWriter,
  options: RunOptions,
  broker: URL | undefined,
): Promise<LiveRun | VirtualRun> {
  const { signal, speed = 1, keep, agents, onLive } = options;
  const common = { signal, frames: !!options.pcap, watch: options.onEvent };
  if ("build" in assembly)
    return LiveRun.start(assembly, writer, {
      ...common,
      clock: "real",
      broker,
      speed,
      keep: !!keep,
      isFollowed: !!onLive,
    });
  const placement = {
    on: assembly.on,
    medium: assembly.medium,
    agents: agents === "separate" ? agents : ("shared" as const),
  };
  return VirtualRun.start(writer, { ...common, placement, runsPrograms: runsPrograms(writer.plan) });
}

function isCutShort({ duration, endedByCommand }: Evidence, plan: Plan): boolean {
  return duration < plan.duration && !endedByCommand;
}

export function saveResults(
  writer: RunWriter,
  medium: MediumKind,
  evidence: Evidence,
  options: RunOptions,
): Pick<RunResult, "summary" | "figures"> {
  const { plan } = writer;
  const isReal = options.clock !== "virtual";
  const run = {
    medium,
    canSlow: isReal && medium !== "air" && !whyWallClock(plan, options.keep !== undefined),
    canGoVirtual: isReal && evidence.remote.length === 0 && !whyNotVirtual(plan, options) && !whyNoKernelHere(),
  };
  return writer.finish(evidence.duration, {
    validity: (figures) => judgeValidity(evidence, figures, run),
    warnings: [...warningsOf(evidence, run), ...(evidence.medium?.warnings ?? []), ...unmodelled(plan, medium)],
    cutShort: isCutShort(evidence, plan),
    lateness: isReal ? latenessOf(evidence) : undefined,
  });
}

/** The run is saved by now, so an interruption costs only the comparison. */
export async function compareWithTwin(
  writer: RunWriter,
  medium: MediumKind,
  options: RunOptions,
): Promise<Partial<RunResult>> {
  const { planAsRun: plan, results } = writer;
  if (options.twin === false || !results) return {};
  const { signal, onProgress } = options;
  const events = () => openRun(writer.folder).events();
  const { lateness, validity } = results.outcome;
  const run = { plan, medium, events, lateness, figures: results.figures, isValid: validity.valid };
  try {
    const { twins, warnings } = await twinsOfRun(run, runReal, {
      signal,
      onProgress: (share) => onProgress?.({ stage: "twin", share }),
      onNotice: (notice) => onProgress?.({ stage: "twin", share: 0, notice }),
    });
    return writer.addTwins(twins, warnings);
  } catch (error) {
    if (signal?.aborted) return {};
    throw error;
  }
}

function runsPrograms(plan: Plan): boolean {
  return hasCommands(plan) || plan.nodes.some(({ routing }) => routing.daemon);
}

function checkSpeed(plan: Plan, speed: number, keep: boolean): void {
  if (!(speed >= SLOWEST_SPEED && speed <= 1000))
    throw new InputError("--speed must be a number from 0.001 to 1000, such as 0.5");
  const why = whyWallClock(plan, keep);
  if (speed !== 1 && why) throw new InputError(`--speed ${speed} is refused: ${why}`);
}

/** Only meshbed's own timers can follow a clock that is not the wall's. */
function whyWallClock(plan: Plan, keep = false): string | undefined {
  if (plan.probes) return "TCP and ping flows use the kernel, which keeps to the wall clock";
  const others = keep ? "--keep is for programs" : runsPrograms(plan) ? "this scenario runs programs" : undefined;
  return others && `${others}, whose timers would keep to the wall clock`;
}
