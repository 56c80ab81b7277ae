import type { StateValue } from "../../agent/routing/host.ts";
import type { Radio } from "../radio/settings.ts";
import type { Comparison } from "../results/compare/comparison.ts";
import type { Figures, FlowFigures } from "../results/figures.ts";
import type { Summary } from "../results/summary.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";
import type { Timed } from "../scenario/plan/timeline.ts";
import type { SweepComparison } from "../sweep/results/equivalence.ts";
import type { Status, Sweep } from "../sweep/results/results.ts";
import type { Track } from "../world/track.ts";
import type { WorldChange } from "../world/world.ts";

/** All that the page shows. It travels with the code that reads it, so it is no stored format. */
export type Report = RunReport | ComparisonReport | SweepReport | SweepComparisonReport;

export interface RunReport {
  readonly kind: "run";
  readonly run: RunData;
}

export interface ComparisonReport {
  readonly kind: "comparison";
  readonly comparison: Comparison;
  /** An ns-2 trace has no data of its own. */
  readonly a: RunData | undefined;
  readonly b: RunData | undefined;
  /** The place in B of each flow of A that the comparison lists. */
  readonly flowsOfB: Readonly<Record<number, number>>;
}

export interface SweepReport {
  readonly kind: "sweep";
  readonly sweep: Omit<Sweep, "folder">;
  /** Of all its runs, listed or not. */
  readonly statuses: Readonly<Record<Status, number>>;
  readonly omissions: readonly string[];
}

export interface SweepComparisonReport {
  readonly kind: "sweeps";
  readonly comparison: SweepComparison;
  /** How many runs of each are in no mean. */
  readonly leftOut: Readonly<Record<"A" | "B", number>>;
}

export interface RunData extends Measured {
  readonly heading: RunHeading;
  /** Absent while the run goes on. */
  readonly outcome?: RunOutcome | undefined;
  readonly reference?: Reference | undefined;
  readonly comparison?: Comparison | undefined;
  /** Absent where the plan is lost. */
  readonly scene?: Scene | undefined;
  readonly replay: Replay;
}

export interface RunHeading {
  readonly name: string;
  readonly description?: string | undefined;
  readonly on: string;
  readonly medium: MediumKind | null;
  readonly seed: number | null;
  readonly protocols: readonly string[];
  /** Seconds that the plan asks for. */
  readonly planned: number;
  readonly clock?: "real" | "virtual" | undefined;
  readonly startedAt?: string | undefined;
  readonly version?: string | undefined;
}

/** `expect` has the gravest results first. */
export type RunOutcome = Pick<Summary, "partial" | "validity" | "warnings" | "expect" | "pathShare">;

export interface Measured {
  readonly figures: Omit<Figures, "flows">;
  readonly flows: readonly FlowData[];
  /** What was left out to keep the page small, in sentences. */
  readonly omissions: readonly string[];
}

export interface FlowData extends FlowFigures {
  readonly id: number;
  readonly pathShare: number | null;
  readonly planned?: Pick<Plan["flows"][number], "from" | "to" | "start" | "stop" | "rate" | "size"> | undefined;
}

/** The least, the mean and the greatest of several runs. */
export type Band = readonly [low: number, mean: number, high: number];

export type Quantity = "delivery" | "delayMs" | "controlKbps";

/** A band for each bin, or null where no run had a value. */
export type Bands = Partial<Record<Quantity, readonly (Band | null)[]>>;

/** What a run is drawn over: its twins, or the other side of a comparison. */
export interface Reference {
  readonly label: string;
  readonly runs: number;
  readonly binWidth: number;
  readonly all: Bands;
  readonly flows: Readonly<Record<number, Bands>>;
  /** The share of delivered packets that took less than each delay. */
  readonly delays: readonly (readonly [delayMs: number, share: Band])[];
  /** Mean packets by cause. */
  readonly drops: Readonly<Record<string, number>>;
}

/** What the map needs of a plan. The page works out positions and links from it, as the simulator does. */
export interface Scene {
  readonly nodes: readonly SceneNode[];
  readonly tracks: readonly Track[];
  readonly links?: readonly ListedLink[] | undefined;
  /** Whether the tracks are where nodes were, and not only a picture. */
  readonly isToScale: boolean;
  /** Whether real radios made the links, so that only what nodes heard is known of them. */
  readonly isObserved: boolean;
  readonly radio: Radio;
  readonly history: History;
  /** Seconds between the nodes' samples; 0 for none. */
  readonly sample: number;
  readonly omissions: readonly string[];
}

export interface SceneNode {
  readonly name: string;
  readonly protocol: string;
  /** It enters and leaves by the plan. */
  readonly transient?: true | undefined;
}

export type ListedLink = readonly [from: number, to: number, start: number, end: number, loss: number, delay: number];

export interface History {
  readonly changes: readonly Timed<WorldChange>[];
  readonly events: readonly Timed<{ readonly text: string }>[];
  readonly omissions: readonly string[];
}

export const SAMPLE_KINDS = ["routes", "state", "heard"] as const;
export type SampleKind = (typeof SAMPLE_KINDS)[number];

/** A key and its values, as in the events. A key alone has been removed. */
export type Row = readonly [key: number | string, ...values: StateValue[]];

/** How a node's rows changed. With `whole`, they replace all that came before. */
export type Sample = readonly [t: number, rows: readonly Row[], whole?: 1];

export interface Samples {
  /** By node, in order of time. */
  readonly nodes: Sample[][];
  /** Seconds within which samples were merged; 0 if none were. */
  readonly window: number;
  /** Only the nodes whose number is a multiple of this were kept. */
  readonly stride: number;
}

/** `outcome` is empty if it was delivered, and otherwise "in-flight" or the cause of its loss. */
export type Journey = readonly [
  flow: number,
  sent: number,
  ended: number,
  outcome: string,
  node: number,
  path: readonly number[],
];

export interface Replay extends Record<SampleKind, Samples> {
  readonly journeys: Journey[];
  /** For each flow that was thinned, one in how many of its packets is kept. */
  readonly strides: Readonly<Record<"delivered" | "lost", Readonly<Record<number, number>>>>;
  readonly omissions: readonly string[];
}
