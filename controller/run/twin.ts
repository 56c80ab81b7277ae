import { availableParallelism, freemem } from "node:os";
import { type HostLateness, withLateness } from "../radio/late-links.ts";
import { createWifi } from "../radio/wifi.ts";
import { TWINS } from "../results/compare/comparison.ts";
import type { Figures } from "../results/figures.ts";
import { Collector } from "../results/ledger/collector.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";
import { type LinkModel, modelOf, simulate } from "./simulate.ts";

export interface TwinOptions {
  /** The twins use the link model that stands for it. */
  readonly medium?: MediumKind | undefined;
  /** In place of the medium's. */
  readonly model?: LinkModel | undefined;
  /** That of the real run that they stand for. */
  readonly lateness?: HostLateness | undefined;
  readonly count?: number | undefined;
  /** For the twins after the first. By default it goes by the cores, the memory and how long the first took. */
  readonly threads?: number | undefined;
  /** Called with the share of the work that is done. */
  onProgress?(share: number): void;
  /** Makes the call throw. */
  readonly signal?: AbortSignal | undefined;
}

/** The figures of one simulation, with no run folder. Draw 0 is what `--on sim` runs. */
export async function figuresOf(
  plan: Plan,
  draw: number,
  options: Omit<TwinOptions, "count" | "threads"> = {},
): Promise<Figures> {
  const { medium = "radio", model = modelOf(medium), lateness, signal } = options;
  const collector = new Collector(plan, model);
  // Samples of routes and state go into no figure.
  const end = await simulate(
    { ...plan, sample: 0 },
    {
      medium,
      model: lateness ? { ...model, links: withLateness(model.links ?? createWifi, lateness) } : model,
      draw,
      signal,
      emit: (event) => collector.add(event),
      settle: (time) => collector.settle(time),
      onProgress: (time) => options.onProgress?.(time / plan.duration),
    },
  );
  signal?.throwIfAborted();
  return collector.finish(end);
}

/** Simulations with the plan's movement and flows, each with its own protocol and radio randomness. */
export async function twinsOf(plan: Plan, options: TwinOptions = {}): Promise<Figures[]> {
  const { count = TWINS, medium, model, lateness, signal } = options;
  const twins: Figures[] = [];
  const simulateNext = async (): Promise<void> => {
    const onProgress = (share: number): void => options.onProgress?.((twins.length + share) / count);
    twins.push(await figuresOf(plan, twins.length + 1, { medium, model, lateness, signal, onProgress }));
  };
  const began = performance.now();
  if (count > 0) await simulateNext();
  const left = count - twins.length;
  const threads = Math.min(left, options.threads ?? threadsFor(left * (performance.now() - began)));
  // A link model is a function, which cannot go to another thread.
  if (threads < 2 || model) {
    while (twins.length < count) await simulateNext();
    return twins;
  }
  const { twinsOnThreads } = await import("./twin-threads.ts");
  const draws = Array.from({ length: left }, (_, at) => at + 2);
  let done = 1;
  const onEach = (): void => options.onProgress?.(++done / count);
  return [...twins, ...(await twinsOnThreads({ plan, medium, lateness }, draws, { threads, signal, onEach }))];
}

/** Each thread has to load and warm up the simulator, and the first twin, being cold, overstates the work. */
const WORTH_THREADS_MS = 10_000;

/** This process has just held one twin, so its size bounds what a thread will need. */
function threadsFor(workMs: number): number {
  if (workMs < WORTH_THREADS_MS) return 1;
  const free = Math.min(freemem(), (process.constrainedMemory() || Infinity) - process.memoryUsage.rss());
  return Math.min(availableParallelism(), Math.floor(free / process.memoryUsage.rss()));
}
