import {
  type Health,
  type Lateness,
  latenessAt,
  mergeLateness,
  type Stalls,
} from "../../../agent/telemetry/lateness.ts";
import type { HostLateness } from "../../radio/late-links.ts";

/** What only the controller knows of a run. */
export interface Ending {
  readonly duration: number;
  /** Set if a command with `ends` ended the run, which is then complete however short. */
  readonly endedByCommand?: boolean | undefined;
  readonly medium: MediumReport | undefined;
  readonly controller: Stalls;
  /** Parts that died. */
  readonly deaths: readonly string[];
}

/** What the parts of a real run say of themselves. */
export interface Evidence extends Ending {
  readonly speed: number;
  readonly agents: readonly { readonly name: string; readonly health: Health | undefined; readonly until: number }[];
  readonly missingBatches: number;
  readonly duplicateBatches: number;
  /** From each host whose nodes are on other machines. */
  readonly remote: readonly RemoteEvidence[];
}

export interface RemoteEvidence {
  readonly clocks: readonly ({ readonly name: string } & ClockReport)[];
  readonly notes: readonly Note[];
}

/** Something about a node on another machine that the summary must say. A `death` or a `fault` makes the run invalid. */
export interface Note {
  readonly type: "note";
  readonly kind: "death" | "fault" | "warning";
  readonly text: string;
}

/** What the clock of a node on another machine did to a run. Times are seconds of experiment time. */
export interface ClockReport {
  /** No corrected time is further than this from the truth. */
  readonly uncertainty: number;
  /** The largest correction: by how much the node acted early or late. */
  readonly strayed: number;
}

export interface MediumReport extends Health {
  /** From when a link was to change to when it had. */
  readonly linkChanges: Lateness;
  /** What the medium could not do as asked. */
  readonly warnings?: readonly string[] | undefined;
  /** The flows' packets that were still waiting in the medium at the end. */
  readonly queued: readonly {
    readonly node: number;
    readonly peer: number;
    readonly flow: number;
    readonly seq: number;
  }[];
}

const QUANTILES = 50;

/** The distribution of a run's lateness, for its twins. Undefined if no frame was timed. */
export function latenessOf({ agents, medium }: Evidence): HostLateness | undefined {
  const quantilesOf = (parts: readonly (Health | undefined)[]): number[] => {
    const frames = mergeLateness(parts.flatMap((part) => part?.frames ?? []));
    const quantile = (at: number): number => Number(latenessAt(frames, (at + 0.5) / QUANTILES).toPrecision(3));
    return Array.from({ length: frames.count > 0 ? QUANTILES : 0 }, (_, at) => quantile(at));
  };
  const [sending, receiving] = [quantilesOf([medium]), quantilesOf(agents.map(({ health }) => health))];
  return sending.length + receiving.length > 0 ? { sending, receiving } : undefined;
}
