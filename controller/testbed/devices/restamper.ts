import type { TelemetryEvent } from "../../../agent/core/events.ts";
import type { Timebase } from "../../../agent/monotonic.ts";
import type { Batch } from "../../../agent/telemetry/messages.ts";
import type { ClockReport } from "../lifecycle/evidence.ts";
import type { DeviceClock } from "./clock.ts";

/** Puts one device's events into experiment time. Its batches must come in order. Nothing is clamped. */
export class Restamper {
  private uncertainty = 0;
  private strayed = 0;
  /** Where the last batch ended. The next goes on from there, so that a better estimate makes no time run backwards. */
  private last: { t: number; offset: number } | undefined;

  constructor(
    private readonly clock: DeviceClock,
    private readonly timebase: Timebase,
    private readonly isRelay = false,
  ) {}

  get report(): ClockReport & { readonly drift: ReturnType<DeviceClock["drift"]> } {
    const { uncertainty, strayed } = this;
    // A relay stamps no packet, so its coarse clock is in no delay. It shows only in when its links changed.
    const errors = this.isRelay ? { uncertainty: 0, strayed: strayed + uncertainty } : { uncertainty, strayed };
    return { ...errors, drift: this.clock.drift() };
  }

  restamp(batch: Batch): Batch {
    const { epoch, speed } = this.timebase;
    const from = this.last ?? this.pointAt(0);
    const to = this.pointAt(Math.max(batch.until, batch.events.at(-1)?.t ?? 0, from.t));
    this.last = to;
    const lead = (batch.epoch ?? epoch) - epoch;
    const corrected = (t: number): number => {
      const share = to.t > from.t ? Math.max(t - from.t, 0) / (to.t - from.t) : 0;
      return t + (lead - from.offset - share * (to.offset - from.offset)) * speed;
    };
    this.strayed = Math.max(this.strayed, Math.abs(corrected(to.t) - to.t));
    const events = batch.events.map((event): TelemetryEvent => {
      const t = corrected(event.t);
      return event.type === "command" ? { ...event, t, started: event.started + t - event.t } : { ...event, t };
    });
    return { ...batch, events, until: corrected(batch.until) };
  }

  private pointAt(t: number): { t: number; offset: number } {
    const { epoch, speed } = this.timebase;
    const { offset, uncertainty } = this.clock.estimate(epoch + t / speed);
    this.uncertainty = Math.max(this.uncertainty, uncertainty * speed);
    return { t, offset };
  }
}

/** A device that did not hear of an early end goes on beyond it. */
export function upTo(end: number, batch: Batch): Batch {
  return { ...batch, events: batch.events.filter(({ t }) => t <= end) };
}
