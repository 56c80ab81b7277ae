import { Piscina } from "piscina";
import { installed } from "../base/installation.ts";
import type { HostLateness } from "../radio/late-links.ts";
import type { Figures } from "../results/figures.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";

export interface TwinWork {
  readonly plan: Plan;
  readonly medium: MediumKind | undefined;
  readonly lateness: HostLateness | undefined;
}

/** The figures of these draws, in their order. `onEach` is called as each one ends. */
export async function twinsOnThreads(
  work: TwinWork,
  draws: readonly number[],
  { threads, signal, onEach }: { threads: number; signal: AbortSignal | undefined; onEach(): void },
): Promise<Figures[]> {
  signal?.throwIfAborted();
  const filename = installed("dist", "twin-worker.js");
  const pool = new Piscina<number, Figures>({ filename, workerData: work, minThreads: threads, maxThreads: threads });
  const stop = (): void => void pool.destroy();
  // The twins that were waiting fail with it.
  pool.on("error", stop);
  signal?.addEventListener("abort", stop);
  try {
    const twin = async (draw: number): Promise<Figures> => {
      const figures = await pool.run(draw);
      onEach();
      return figures;
    };
    return await Promise.all(draws.map(twin));
  } finally {
    signal?.removeEventListener("abort", stop);
    await pool.destroy();
  }
}
