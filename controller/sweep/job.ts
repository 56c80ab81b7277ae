import { rmSync } from "node:fs";
import { join } from "node:path";
import { InputError, messageOf } from "../base/errors.ts";
import { ProtocolWarnings } from "../results/debug/protocol-log.ts";
import { outcomeOf } from "../results/expect/expectations.ts";
import { VALID } from "../results/figures.ts";
import { Collector } from "../results/ledger/collector.ts";
import { type Summary, summarize } from "../results/summary.ts";
import type { RunOptions } from "../run/options.ts";
import { run } from "../run/run.ts";
import { modelOf, simulate } from "../run/simulate.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import { currentBuild } from "./build.ts";
import { type RunRecord, runFolderOf } from "./folder.ts";
import { Measure } from "./measure.ts";
import type { Measured } from "./results/results.ts";
import { programStamps } from "./study/programs.ts";
import type { Slice } from "./study/schema.ts";

/** All that decides a run's result, but meshbed's own code. */
export interface Recipe extends Pick<RunOptions, "medium" | "clock" | "speed" | "twin"> {
  readonly plan: Plan;
  readonly on: string;
  readonly slices: Readonly<Record<string, Slice>>;
  /** Others' programs as they were when it was planned. */
  readonly programs: readonly string[];
}

/** One run to make. It is plain JSON, so that another thread or machine can take it. */
export interface Job extends Recipe {
  readonly id: string;
  readonly build: string;
  /** The sweep's folder, as an absolute path. */
  readonly sweep: string;
  /** Whether to keep the whole run folder, with its events. */
  readonly keep: boolean;
  /** Seconds of the wall clock after which it is given up. */
  readonly timeout: number | undefined;
}

type Outcome = Omit<RunRecord, "seconds">;

let loadedBuild: string | undefined;

/** Makes a run. Whatever goes wrong is in the record, and only an interruption is thrown. */
export async function perform(job: Job, signal?: AbortSignal): Promise<RunRecord> {
  const began = performance.now();
  const outcome = await attempt(job, signal).catch((error: unknown) => failure(error));
  signal?.throwIfAborted();
  return { ...outcome, seconds: Math.round(performance.now() - began) / 1000 };
}

export function failure(error: unknown): RunRecord {
  // The address of a user's protocol holds its whole text.
  const reasons = [messageOf(error).replaceAll(/data:text\S+/g, "the protocol module")];
  const cause = error instanceof InputError ? ({ badInput: true } as const) : {};
  return {
    ...cause,
    status: "failed",
    reasons,
    figures: {},
    twin: null,
    expect: null,
    folder: null,
    warnings: [],
    seconds: 0,
  };
}

async function attempt(job: Job, signal: AbortSignal | undefined): Promise<Outcome> {
  // A thread keeps the code that it has loaded, whatever happens to the disk.
  loadedBuild ??= currentBuild();
  if (job.build !== loadedBuild)
    throw new Error("meshbed was built or installed anew during the sweep; run the sweep again");
  if (`${await programStamps(job.plan, job.on)}` !== `${job.programs}`)
    throw new Error("a program or image of the scenario has changed during the sweep; run the sweep again");
  return job.on === "sim" && !job.keep ? inMemory(job) : inFolder(job, signal);
}

async function inMemory(job: Job): Promise<Outcome> {
  const { plan, on, medium = "radio" } = job;
  const measure = new Measure(plan, job.slices, on);
  const collector = new Collector(plan, { ...modelOf(medium), onPacket: (record) => measure.addPacket(record) });
  const protocolWarnings = new ProtocolWarnings(plan);
  // Samples of routes and state go into no figure.
  const end = await simulate(
    { ...plan, sample: 0 },
    {
      medium,
      draw: 0,
      emit(event) {
        collector.add(event);
        protocolWarnings.add(event);
        measure.addEvent(event);
      },
      settle: (time) => collector.settle(time),
    },
  );
  const figures = collector.finish(end);
  const runsPrograms = plan.events.some(({ type }) => type === "exec");
  const warnings = runsPrograms ? ["the simulator runs no programs, so it left out the scenario's exec events"] : [];
  const outcome = { validity: VALID, warnings: [...protocolWarnings.sentences, ...warnings], cutShort: false };
  const summary = summarize({ ...outcome, plan, on, medium, figures, pathShares: [], unwritten: [] });
  return outcomeFrom(summary, measure.finish(figures), plan);
}

async function inFolder(job: Job, signal: AbortSignal | undefined): Promise<Outcome> {
  const { on, medium, clock, speed, twin, plan } = job;
  const folder = runFolderOf(job.id);
  const out = join(job.sweep, folder);
  // Anything there is of an attempt that was killed, failed or was not valid.
  rmSync(out, { recursive: true, force: true });
  const measure = new Measure(plan, job.slices, on);
  const { summary, figures, death } = await run(plan, {
    ...{ on, medium, clock, speed, twin, out, signal },
    onEvent: (event) => measure.addEvent(event),
    onPacket: (record) => measure.addPacket(record),
  });
  if (death) return { ...failure(death), folder };
  const outcome = outcomeFrom(summary, measure.finish(figures), plan);
  if (job.keep || outcome.status !== "ok" || outcome.twin === "differs") return { ...outcome, folder };
  rmSync(out, { recursive: true, force: true });
  return outcome;
}

function outcomeFrom({ validity, twin, expect, warnings }: Summary, figures: Measured, plan: Plan): Outcome {
  return {
    status: validity.valid ? "ok" : "invalid",
    reasons: validity.reasons,
    figures,
    twin: twin?.verdict ?? null,
    expect: expect.length > 0 ? outcomeOf(expect) : null,
    folder: null,
    warnings: warnings.filter((warning) => !plan.warnings.includes(warning)),
  };
}
