import { appendFileSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { shellWord } from "../../../agent/config.ts";
import { monotonic, type Timebase } from "../../../agent/monotonic.ts";
import type { Batch } from "../../../agent/telemetry/messages.ts";
import { listOf } from "../../base/suggest.ts";
import { wholeLinesIn } from "../../results/store/event-log.ts";
import type { Ending, Note } from "../lifecycle/evidence.ts";
import type { RunEntry } from "../lifecycle/registry.ts";
import type { ClockSample } from "./clock.ts";

/** The first record: how to find a run's devices again. */
export interface Trial {
  readonly type: "trial";
  readonly testbed: string;
  readonly controller: Pick<RunEntry, "pid" | "started">;
  readonly wallLead: number;
  readonly devices: readonly { readonly node: number; readonly folder: string; readonly relay?: boolean }[];
}

export type JournalRecord =
  | Trial
  | Note
  | ({ readonly type: "start" } & Timebase)
  | { readonly type: "stop"; readonly at: number }
  | ({ readonly type: "clock"; readonly node: number } & ClockSample)
  /** As the node stamped it. */
  | { readonly type: "batch"; readonly node: number; readonly batch: Batch }
  /** The device has been restored, and has nothing more to give. */
  | { readonly type: "closed"; readonly node: number }
  | ({ readonly type: "ending" } & Ending);

export const JOURNAL = "journal.ndjson";

/** The wall clock less the monotonic one. It jumps when this machine sleeps or restarts. */
export function wallLead(): number {
  return Date.now() / 1000 - monotonic();
}

/** All that has come from a run with devices, in its run folder until every device has given all that it has. */
export class Journal {
  /** After a failure to write, devices must keep their spools. */
  isWhole = true;
  private readonly path: string;
  private fresh = true;

  constructor(folder: string) {
    this.path = join(folder, JOURNAL);
  }

  get exists(): boolean {
    return existsSync(this.path);
  }

  add(record: JournalRecord): void {
    try {
      // A controller that was killed may have left half a line.
      const before = this.fresh && this.exists ? "\n" : "";
      this.fresh = false;
      if (this.isWhole) appendFileSync(this.path, `${before}${JSON.stringify(record)}\n`);
    } catch {
      this.isWhole = false;
    }
  }

  *records(): Generator<JournalRecord> {
    for (const lines of wholeLinesIn(this.path)) yield* lines.flatMap(recordIn);
  }

  remove(): void {
    rmSync(this.path, { force: true });
  }
}

function recordIn(line: string): JournalRecord[] {
  try {
    return [JSON.parse(line) as JournalRecord];
  } catch {
    return [];
  }
}

/** Tells how to fetch what the devices that are `away` still hold, into the run's `folder`. */
export function collectionNotes(away: readonly string[], folder: string): Note[] {
  if (away.length === 0) return [];
  const text = `${listOf(away)} could not be reached at the end; to fetch the rest, run: meshbed collect ${shellWord(folder)}`;
  return [{ type: "note", kind: "warning", text }];
}
