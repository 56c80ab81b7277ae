import type { TelemetryEvent } from "../../../agent/core/events.ts";
import type { Plan, PlannedEvent } from "../../scenario/plan/plan.ts";
import type { Evidence } from "../lifecycle/evidence.ts";
import type { Placement } from "../parts.ts";

/** The controller and the guest share one folder. Its path in the guest never changes, so that runs can repeat. */
export const GUEST = {
  shared: "/dev/meshbed/shared",
  temporary: "/dev/meshbed/tmp",
  /** Carries `Request`s, a line of JSON each. They interrupt the guest, so it need not look for them. */
  console: "/dev/tty1",
} as const;

/** Names in the shared folder. */
export const SHARED = {
  init: "init",
  node: "node",
  kernelPreload: "kernel-preload.so",
  nodePreload: "node-preload.so",
  job: "job.json",
  surroundings: "surroundings.json",
  /** A link to the run folder. */
  folder: "run",
  reports: "reports",
  /** Appears when the kernel has ended. */
  ended: "ended",
} as const;

/** What the guest is to run. */
export interface Job {
  readonly plan: Plan;
  readonly placement: Placement;
  readonly frames: boolean;
  /** Whether the plan starts programs, which need the user's `Surroundings`. */
  readonly runsPrograms: boolean;
}

export interface Surroundings {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
}

/** Bytes of a connection to the run's control socket, in base64. Null closes it. */
export interface Relayed {
  readonly type: "relay";
  readonly connection: number;
  readonly data: string | null;
}

/** From the controller. A run that nobody disturbs gets none. */
export type Request = { readonly type: "stop" } | { readonly type: "check-clock" } | Relayed;

/** From the guest. */
export type Report =
  | { readonly type: "started" }
  | { readonly type: "events"; readonly events: TelemetryEvent[] }
  | { readonly type: "tick"; readonly now: number; readonly watermark: number }
  /** The answer to `check-clock`. If the clock has stopped, it says why, and the run ends. */
  | { readonly type: "checked"; readonly now: number; readonly spin: string | undefined }
  | { readonly type: "recorded"; readonly event: PlannedEvent }
  | { readonly type: "telemetry-lost"; readonly node: number; readonly from: number | undefined }
  | { readonly type: "finished"; readonly evidence: Evidence }
  | { readonly type: "failed"; readonly message: string; readonly isBadInput: boolean }
  | Relayed;
