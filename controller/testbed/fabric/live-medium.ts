import type { RealTime } from "../../../agent/linux/sys/real-time.ts";
import type { Timebase } from "../../../agent/monotonic.ts";
import type { Timed } from "../../scenario/plan/timeline.ts";
import type { LinkEvent, WorldChange } from "../../world/world.ts";
import type { MediumReport } from "../lifecycle/evidence.ts";
import type { MediumSetup } from "./api.ts";
import type { Namespaces } from "./namespaces.ts";

/** A medium as it runs inside the fabric. It puts the plan's changes on the clock when it is made. */
export interface LiveMedium {
  /** Called just before the clock starts. */
  start?(timebase: Timebase): Promise<void>;
  prepare?(edit: LinkEvent): Promise<void>;
  apply(change: Timed<WorldChange>): void;
  /** As things stand now. */
  report(): MediumReport;
}

export type CreateMedium = (setup: MediumSetup, namespaces: Namespaces, time: RealTime) => Promise<LiveMedium>;
