import type { Emit } from "../../../agent/core/events.ts";
import type { Ending, Evidence } from "../lifecycle/evidence.ts";
import type { Recorder } from "../parts.ts";
import type { Inbox } from "./inbox.ts";

/** Stops waiting for telemetry, tells the ledger what is missing and what the medium still held, and sums up. */
export function gather(
  inboxes: readonly Inbox[],
  ending: Ending,
  writer: Recorder,
  record: Emit,
): Omit<Evidence, "speed" | "remote"> {
  let missingBatches = 0;
  for (const [node, inbox] of inboxes.entries()) {
    if (inbox.complete) continue;
    missingBatches += inbox.giveUp();
    writer.telemetryLost(node, inbox.until);
  }
  for (const queued of ending.medium?.queued ?? []) record({ type: "queued", t: ending.duration, ...queued });
  return {
    ...ending,
    agents: inboxes.map(({ health, until }, node) => ({ name: writer.plan.nodes[node]?.name ?? "", health, until })),
    missingBatches,
    duplicateBatches: inboxes.reduce((sum, inbox) => sum + inbox.duplicates, 0),
  };
}
