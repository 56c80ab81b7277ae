import type { PositionEvent, RadioEvent } from "../../agent/core/events.ts";
import { recordedTracks } from "../results/calibration/recorded-tracks.ts";
import type { Track } from "../world/track.ts";

const MAX_FIXES = 10_000;

/** A run on real radios whose links were not imposed by the scenario. */
export interface Field {
  /** Given if every node has a fix. */
  readonly tracks: readonly Track[] | undefined;
  /** The least time between the fixes that were kept; 0 if all were. */
  readonly gap: number;
}

/** Where real devices were, within a budget of fixes. */
export class FieldLog {
  /** Rises whenever `field` would give something new. */
  changes = 0;
  private isFree = false;
  private fixes: PositionEvent[] = [];
  private readonly latest = new Map<number, number>();
  private gap = 0;

  constructor(private readonly nodes: number) {}

  add(event: RadioEvent | PositionEvent): void {
    this.changes++;
    if (event.type === "radio") this.isFree ||= event.topology !== "scenario";
    else if (event.node < this.nodes) this.keep(event);
    while (this.fixes.length > MAX_FIXES + this.nodes) {
      const { fixes } = this;
      this.gap = 2 * this.gap || 1;
      this.fixes = [];
      this.latest.clear();
      for (const fix of fixes) this.keep(fix);
    }
  }

  field(): Field | undefined {
    if (!this.isFree) return undefined;
    const tracks = this.latest.size === this.nodes ? recordedTracks(this.nodes, this.fixes) : undefined;
    return { tracks, gap: this.gap };
  }

  private keep(fix: PositionEvent): void {
    if (Math.abs(fix.t - (this.latest.get(fix.node) ?? Number.NEGATIVE_INFINITY)) < this.gap) return;
    this.latest.set(fix.node, fix.t);
    this.fixes.push(fix);
  }
}
