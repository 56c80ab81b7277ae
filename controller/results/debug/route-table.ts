import type { RoutesEvent, TelemetryEvent } from "../../../agent/core/events.ts";

/** One node's routes up to a time, put together from the changes that its samples recorded. */
export class RouteTable {
  isUp = false;
  private readonly byDestination = new Map<number, RoutesEvent["set"][number]>();

  constructor(
    private readonly node: number,
    private readonly until: number,
  ) {}

  add(event: TelemetryEvent): void {
    if (event.node !== this.node || event.t > this.until) return;
    if (event.type === "up" || event.type === "down") {
      this.isUp = event.type === "up";
      this.byDestination.clear();
    } else if (event.type === "routes") {
      for (const row of event.set) this.byDestination.set(row[0], row);
      for (const destination of event.removed) this.byDestination.delete(destination);
    }
  }

  get rows(): RoutesEvent["set"] {
    return [...this.byDestination.values()].sort(([a], [b]) => a - b);
  }
}
