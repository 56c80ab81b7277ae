import { commandText } from "../../../agent/config.ts";
import type { CommandEvent } from "../../../agent/core/events.ts";
import type { PlannedEvent } from "../../scenario/plan/plan.ts";

/** The commands that end a run. One that starts on several nodes at once does so when it has ended on all of them. */
export class EndingCommands {
  /** Whether one of them has ended. */
  isDone = false;
  private readonly awaited: { readonly at: number; readonly text: string; readonly nodes: Set<number> }[] = [];

  constructor(events: readonly PlannedEvent[]) {
    for (const event of events) this.expect(event);
  }

  expect(event: PlannedEvent): void {
    if (event.type !== "exec" || !event.ends) return;
    const text = commandText(event.command);
    const same = this.awaited.find((one) => one.at === event.at && one.text === text);
    if (same) same.nodes.add(event.node);
    else this.awaited.push({ at: event.at, text, nodes: new Set([event.node]) });
  }

  ended({ ends, node, command, started }: CommandEvent): void {
    if (!ends) return;
    const [nearest] = this.awaited
      .filter(({ text, nodes }) => text === command && nodes.has(node))
      .sort((a, b) => Math.abs(a.at - started) - Math.abs(b.at - started));
    if (nearest?.nodes.delete(node) && nearest.nodes.size === 0) this.isDone = true;
  }
}
