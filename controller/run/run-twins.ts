import type { TelemetryEvent } from "../../agent/core/events.ts";
import { HostError, InputError } from "../base/errors.ts";
import type { HostLateness } from "../radio/late-links.ts";
import type { Twins } from "../results/compare/comparison.ts";
import { METRICS } from "../results/compare/quantities.ts";
import type { Figures } from "../results/figures.ts";
import { mean } from "../results/statistics.ts";
import { hasCommands, whyNoTwin, whyNotSimulated } from "../scenario/plan/needs.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";
import { type FieldTwin, fieldTwin, whyNoFieldTwin } from "./field-twin.ts";
import { type TwinOptions, twinsOf } from "./twin.ts";
import { type RunVirtual, type VirtualTwinOptions, virtualTwinsOf } from "./virtual-twins.ts";

/** What its twins need to know of a real run. */
export interface RealRun {
  readonly plan: Plan;
  readonly medium: MediumKind;
  readonly lateness: HostLateness | undefined;
  events(): Iterable<TelemetryEvent>;
}

/** Programs load the mesh if they add more than this share to its transmissions, and more than so many. */
const LOAD = { share: 0.1, packets: 50 };

/** On the air, twins follow what the run's events say of its interfaces, positions and links. */
function stageOf({ plan, medium, events }: RealRun): Omit<FieldTwin, "model"> & Partial<FieldTwin> {
  return medium === "air" ? fieldTwin(plan, events) : { plan, medium, warnings: [] };
}

export function simulatedTwinsOf(
  run: RealRun,
  options: Pick<TwinOptions, "signal" | "onProgress">,
  { plan, medium, model } = stageOf(run),
): Promise<Figures[]> {
  return twinsOf(plan, { ...options, medium, model, lateness: run.lateness });
}

/** Simulations where they can stand in, and otherwise runs on the virtual clock. Without any, a warning says why. */
export async function twinsOfRun(
  run: RealRun & { readonly figures: Figures; readonly isValid: boolean },
  runVirtual: RunVirtual,
  options: VirtualTwinOptions,
): Promise<{ twins?: Twins; warnings: readonly string[] }> {
  const stage = stageOf(run);
  const { plan, medium, warnings } = stage;
  const impossible = whyNoTwin(plan, medium) ?? (run.medium === "air" ? whyNoFieldTwin(plan, run.events()) : undefined);
  if (impossible) return { warnings: [`this run has no twin: ${impossible}`] };
  const unsimulated = whyNotSimulated(plan);
  const simulated = unsimulated ? undefined : await simulatedTwinsOf(run, options, stage);
  const sharesLateness = run.lateness !== undefined;
  const traffic = simulated && programsTraffic(plan, run.figures, simulated);
  if (simulated && traffic !== "load") {
    const unjudged =
      traffic === "some" ? { control: "the twins lack the routing that the programs' packets set off" } : {};
    const lacking = hasCommands(plan) ? ["the twin runs no programs, so it lacks any traffic that they made"] : [];
    return {
      twins: { kind: "simulator", runs: simulated, unjudged, sharesLateness },
      warnings: [...warnings, ...lacking],
    };
  }
  const need = unsimulated ?? "programs loaded the mesh, and the simulator runs none";
  try {
    if (!unsimulated && !hasCommands(plan))
      throw new HostError("programs that were started by hand cannot be repeated");
    if (!run.isValid) throw new HostError("they could give no verdict on a run that is not valid");
    const runs = await virtualTwinsOf({ ...run, plan, medium }, runVirtual, options);
    // The kernel medium cannot make a frame late.
    return { twins: { kind: "virtual-clock", runs, sharesLateness: sharesLateness && medium === "radio" }, warnings };
  } catch (error) {
    if (!(error instanceof HostError || error instanceof InputError)) throw error;
    const why = `${need}; twins on the virtual clock would stand in, but ${error.message}`;
    if (!simulated) return { warnings: [`this run has no twin: ${why}`] };
    const unjudged = Object.fromEntries(METRICS.map((metric) => [metric, "the twins lack the programs' traffic"]));
    return { twins: { kind: "simulator", runs: simulated, unjudged, sharesLateness }, warnings: [...warnings, why] };
  }
}

/** How much the run's programs sent. That is counted together with TCP and ping flows, whose part the twins show. */
function programsTraffic(plan: Plan, run: Figures, twins: readonly Figures[]): "none" | "some" | "load" {
  // A daemon's kernel has packets of its own, and the flows' part is only an estimate.
  const isExact = !plan.probes && plan.nodes.every(({ routing }) => !routing.daemon);
  if (!isExact && !hasCommands(plan)) return "none";
  const ofTwins = (read: (twin: Figures) => number): number => mean(twins.map(read));
  const tcpBytes = ({ tcp = [] }: Figures): number => tcp.reduce((sum, flow) => sum + flow.bytes, 0);
  const ofFlows = ofTwins(({ other }) => other.packets) * (tcpBytes(run) / ofTwins(tcpBytes) || 1);
  const ofPrograms = run.other.packets - (Number.isFinite(ofFlows) ? ofFlows : 0);
  const transmissions = ofTwins(({ delivered, hops, other }) => delivered * (hops.mean ?? 0) + other.packets);
  if (ofPrograms > Math.max(LOAD.share * transmissions, LOAD.packets)) return "load";
  return ofPrograms > 0 ? "some" : "none";
}
