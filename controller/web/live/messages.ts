import type { Action } from "../../scenario/plan/plan.ts";
import type { History, Journey, Measured, Replay, RunData, Sample, SampleKind, Scene } from "../data.ts";

export interface LiveStatus {
  readonly stage: "set-up" | "run" | "twin" | "done";
  /** Experiment time. The figures and packets are known up to their own `duration`, a moment earlier. */
  readonly now: number;
  /** Seconds of it for each of the wall clock, where that is steady. */
  readonly speed: number;
  /** Whether there are nodes to open a terminal on. */
  readonly meshIsUp: boolean;
}

/** From the dashboard to the page. A `whole` replaces all that came before. */
export type News =
  | { readonly type: "whole"; readonly status: LiveStatus; readonly run: RunData }
  | ({ readonly type: "more"; readonly status: LiveStatus } & More)
  | { readonly type: "refused"; readonly reason: string };

export interface More {
  readonly measured: Measured;
  /** Now and then, if it has changed. It includes `history`. */
  readonly scene: Scene | undefined;
  /** What has been added to the scene's history since the last news. */
  readonly history: History | undefined;
  readonly journeys: readonly Journey[];
  readonly samples: readonly (readonly [kind: SampleKind, node: number, sample: Sample])[];
  readonly thinning: Pick<Replay, "strides" | "omissions">;
}

/** From the page to the dashboard. */
export type Request = Exclude<Action, { type: "configure" | "link" }>;
