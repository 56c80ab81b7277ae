import type { Course, Task } from "../config.ts";
import type { TelemetryEvent } from "../core/events.ts";
import type { Order } from "../core/node.ts";
import type { MaskSchedule } from "../linux/wifi/air-config.ts";
import type { ClockKind, Timebase } from "../monotonic.ts";
import type { Health } from "./lateness.ts";

/** All messages are JSON, and all but `received` are at QoS 1. A node is named by its place in the plan. */
export const topics = {
  /** From a node: `Batch`. */
  events: (run: string, node: number | "+"): string => `meshbed/${run}/${node}/events`,
  /** From a node: `Status`. */
  status: (run: string, node: number | "+"): string => `meshbed/${run}/${node}/status`,
  /** To one node or to all: `Instruction`. */
  orders: (run: string, node: number | "all"): string => `meshbed/${run}/${node}/orders`,
  /** From a user: an event for the run. */
  send: (run: string): string => `meshbed/${run}/send`,
  /** To that user: the answer. */
  replies: (run: string): string => `meshbed/${run}/send/replies`,
  /** From the controller to itself, to find the largest message that a user's own broker carries. */
  probe: (run: string): string => `meshbed/${run}/controller/probe`,
};

/**
 * Wall-clock seconds between a node's batches. A batch costs the host as much as dozens of frames, however little it
 * holds, so a run sends about 25 a second in all, or 100 where someone follows it live. On the virtual clock,
 * where the system calls of a batch cost far more, it sends about 4.
 */
export function batchIntervalOf(nodeCount: number, isFollowed: boolean, clock: ClockKind = "real"): number {
  if (clock === "virtual") return Math.min(Math.max(nodeCount / 4, 1), 10);
  return Math.min(Math.max(nodeCount / (isFollowed ? 100 : 25), 0.25), 5);
}

export interface Batch {
  /** Counts from 0, so that a gap or a duplicate is seen. */
  readonly seq: number;
  /** This and the earlier batches hold all of the node's events before this time. */
  readonly until: number;
  readonly events: readonly TelemetryEvent[];
  /** From a device: the time on its own monotonic clock that it took for the start, when it stamped these events. */
  readonly epoch?: number | undefined;
  /** Only the last batch has it. */
  readonly health?: Health | undefined;
}

/** Repeated until the node is told to start. */
export interface Status {
  readonly state: "ready";
}

export type Instruction =
  | ({ readonly type: "start" } & Timebase)
  /** To a device whose clock has drifted: a better value for the start's `epoch`. */
  | { readonly type: "retime"; readonly epoch: number }
  /** End the run early. With `complete`, a command has ended it, and a mesh that is to be kept stays up. */
  | { readonly type: "stop"; readonly at: number; readonly complete?: boolean | undefined }
  /** For the status file of a node's programs. */
  | ({ readonly type: "course" } & Course)
  /** The controller has every batch before this one. A broker's own acknowledgement does not outlive its restart. */
  | { readonly type: "received"; readonly before: number }
  | { readonly type: "order"; readonly at: number; readonly order: Order }
  /** Where flows use the daemons' own interfaces: the address that a node has there. */
  | { readonly type: "address"; readonly node: number; readonly address: string }
  /** On the air medium: the node's links, which a change by hand has altered from `at` on. */
  | { readonly type: "mask"; readonly at: number; readonly links: MaskSchedule }
  | ({ readonly type: "exec"; readonly at: number } & Task);
