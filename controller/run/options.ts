import type { Emit } from "../../agent/core/events.ts";
import type { ClockKind } from "../../agent/monotonic.ts";
import type { Comparison } from "../results/compare/comparison.ts";
import type { Figures } from "../results/figures.ts";
import type { PacketRecord } from "../results/ledger/ledger.ts";
import type { Summary } from "../results/summary.ts";
import type { MediumKind, Plan, PlannedEvent } from "../scenario/plan/plan.ts";
import type { NodeHost } from "../testbed/parts.ts";
import type { Steerable } from "../testbed/steering/remote.ts";
import type { Immediate, Receipt } from "../testbed/steering/steering.ts";

export interface RunOptions {
  /** "sim", "netns" (the default), "docker", or the path of a testbed file. */
  readonly on?: string | undefined;
  readonly medium?: MediumKind | undefined;
  /** The host's clock (the default), or a virtual one that waits for the nodes however slow the host is. */
  readonly clock?: ClockKind | undefined;
  /** The run folder, which must be new or empty. By default a new one under runs/. */
  readonly out?: string | undefined;
  /** Whether a real run is compared with its twin. It is by default. */
  readonly twin?: boolean | undefined;
  readonly pcap?: boolean | undefined;
  /** The URL of an MQTT broker to use in place of the embedded one. */
  readonly broker?: string | undefined;
  /** Seconds of experiment time for each second of the wall clock. */
  readonly speed?: number | undefined;
  /** A process for each node's agent, or one for all. By default it goes by the size of the run. */
  readonly agents?: "auto" | "separate" | "shared" | undefined;
  /** Ends the run early. What it has measured by then is saved. */
  readonly signal?: AbortSignal | undefined;
  onProgress?(progress: Progress): void;
  /** Sees each telemetry event as it goes into the run folder. It must return at once. */
  readonly onEvent?: Emit | undefined;
  /** Sees each packet of a flow when its fate is certain. It must return at once. */
  onPacket?(record: PacketRecord): void;
  /** Called when a real run's nodes are about to begin. If it fails while the run goes on, so does the run. */
  onLive?(mesh: LiveMesh): void | Promise<void>;
  /** Is given the result before `run` resolves, while a real run's virtual nodes may still be going. */
  onResult?(result: RunResult): void | Promise<void>;
  /** Keeps a real run's mesh up after its end, unrecorded, until the returned promise settles. */
  keep?(result: RunResult): Promise<void>;
}

export type Progress =
  | { readonly stage: "set-up" }
  | {
      readonly stage: "run";
      readonly time: number;
      readonly sent: number;
      readonly delivered: number;
      /** The devices that do not answer at present. */
      readonly outOfReach?: readonly string[];
    }
  | {
      readonly stage: "twin";
      readonly share: number;
      /** Something to tell the user once, such as how long the twins will take. */
      readonly notice?: string;
    };

/** A real run while it goes on. */
export interface LiveMesh extends Steerable {
  readonly folder: string;
  /** Experiment time, in seconds. */
  now(): number;
  /** As `send`, for an action that is known to be well formed. */
  inject(action: Immediate): Receipt;
  /** Tells of each event that is added to the plan, whoever sent it. */
  onRecorded(listener: (event: PlannedEvent) => void): void;
  /** Starts a program or a shell on a node. */
  readonly open: NodeHost["open"];
}

export interface RunResult {
  readonly folder: string;
  readonly summary: Summary;
  readonly figures: Figures;
  /** With its twins, for a real run that has them. */
  readonly comparison?: Comparison | undefined;
  /** Set if a part of the testbed died, and so ended the run. */
  readonly death?: string | undefined;
  /** Of a real run: with the events that it was sent. */
  readonly plan?: Plan | undefined;
}
