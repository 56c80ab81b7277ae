export type { TelemetryEvent } from "../agent/core/events.ts";
export * from "../agent/routing/author.ts";
export { HostError, InputError } from "./base/errors.ts";
export type { Comparison, Verdict } from "./results/compare/comparison.ts";
export type { Figures } from "./results/figures.ts";
export type { Summary } from "./results/summary.ts";
export {
  attach,
  compareRuns,
  type LiveMesh,
  loadScenario,
  openRun,
  type RunOptions,
  type RunResult,
  run,
  type StoredRun,
} from "./run/library.ts";
export type { Plan } from "./scenario/plan/plan.ts";
export { compareSweeps, type SweepComparison } from "./sweep/results/equivalence.ts";
export { openSweep } from "./sweep/results/open.ts";
export type { Sweep } from "./sweep/results/results.ts";
export { type SweepOptions, sweep } from "./sweep/sweep.ts";
export type { SweepProgress } from "./sweep/time-left.ts";
export type { MqttAccess } from "./testbed/steering/mqtt.ts";
export type { AttachedRun } from "./testbed/steering/remote.ts";
export type { Receipt } from "./testbed/steering/steering.ts";
