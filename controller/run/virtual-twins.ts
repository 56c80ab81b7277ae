import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { HostError } from "../base/errors.ts";
import type { HostLateness } from "../radio/late-links.ts";
import type { Figures } from "../results/figures.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";
import { requireKernel } from "../testbed/virtual-clock/kernel/cache.ts";
import type { RunOptions, RunResult } from "./options.ts";

/** Each costs far more than a simulation. With fewer, Student's t would make every interval useless. */
export const VIRTUAL_TWINS = 6;

/** Seconds that a run on the virtual clock takes on a present-day core. */
const COST = { start: 3, second: 0.03, frame: 0.001 };

export type RunVirtual = (plan: Plan, options: RunOptions) => Promise<RunResult>;

export interface VirtualTwinOptions {
  /** Makes the call throw. */
  readonly signal?: AbortSignal | undefined;
  onProgress?(share: number): void;
  /** Called once before the first of them, with what is about to happen and how long it should take. */
  onNotice?(text: string): void;
}

interface Original {
  readonly plan: Plan;
  readonly medium: MediumKind;
  readonly lateness: HostLateness | undefined;
  readonly figures: Figures;
}

/** Runs of a plan on the virtual clock, each with randomness of its own. Throws a HostError if they cannot be had. */
export async function virtualTwinsOf(
  { plan, medium, lateness, figures }: Original,
  run: RunVirtual,
  { signal, onProgress, onNotice }: VirtualTwinOptions,
): Promise<Figures[]> {
  if (plan.nodes.some(({ container }) => container)) throw new HostError("containers cannot run on it");
  requireKernel();
  onNotice?.(
    `The twins are ${VIRTUAL_TWINS} more runs of this scenario, with its programs, on the virtual clock. They should take about ` +
      `${durationText(VIRTUAL_TWINS * secondsFor(figures))}. The run is saved: Ctrl-C or --no-twin leaves them out.`,
  );
  const folder = mkdtempSync(join(tmpdir(), "meshbed-twins-"));
  const twins: Figures[] = [];
  try {
    // One at a time, since their programs share the host's files.
    for (let draw = 1; draw <= VIRTUAL_TWINS; draw++) {
      const result = await run(
        { ...plan, sample: 0, twin: { draw, lateness } },
        {
          ...{ clock: "virtual", medium, twin: false, signal, out: join(folder, `${draw}`) },
          onProgress: (step) =>
            onProgress?.((draw - 1 + ("time" in step ? step.time / plan.duration : 0)) / VIRTUAL_TWINS),
        },
      );
      signal?.throwIfAborted();
      const { valid, reasons } = result.summary.validity;
      if (!valid) throw new HostError(`one of them was not valid: ${reasons[0]}`);
      twins.push(result.figures);
    }
    return twins;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function secondsFor({ duration, delivered, hops, other, control }: Figures): number {
  const frames = delivered * (hops.mean ?? 0) + other.packets + control.packets + control.received.packets;
  return COST.start + COST.second * duration + COST.frame * frames;
}

function durationText(seconds: number): string {
  return seconds < 100 ? `${10 * Math.ceil(seconds / 10)} seconds` : `${Math.round(seconds / 60)} minutes`;
}
