import { join } from "node:path";
import type { TelemetryEvent } from "../../../../agent/core/events.ts";
import { FILES } from "../../../results/store/folder-files.ts";
import type { Plan, PlannedEvent } from "../../../scenario/plan/plan.ts";
import type { Recorder } from "../../parts.ts";
import { GUEST, type Report, SHARED } from "../messages.ts";
import { ReportWriter } from "../reports.ts";

/** Stands for the run folder inside the guest, and passes everything on to the controller. */
export class GuestRecorder implements Recorder {
  readonly folder = join(GUEST.shared, SHARED.folder);
  readonly logs = join(this.folder, FILES.logs);
  private readonly reports = new ReportWriter(join(GUEST.shared, SHARED.reports));
  private events: TelemetryEvent[] = [];
  private watermark = 0;

  constructor(readonly plan: Plan) {}

  add(event: TelemetryEvent): void {
    this.events.push(event);
  }

  settle(watermark: number): void {
    this.watermark = Math.min(watermark, this.plan.duration);
  }

  telemetryLost(node: number, from?: number): void {
    this.send({ type: "telemetry-lost", node, from });
  }

  record(event: PlannedEvent): void {
    this.send({ type: "recorded", event });
  }

  tick(now: number): void {
    this.send({ type: "tick", now, watermark: this.watermark });
  }

  /** The events so far go before it. */
  send(report: Report): void {
    this.reports.write([{ type: "events", events: this.events }, report]);
    this.events = [];
  }
}
