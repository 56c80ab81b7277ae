import type { Emit } from "../../../agent/core/events.ts";
import type { Health } from "../../../agent/telemetry/lateness.ts";
import type { Batch } from "../../../agent/telemetry/messages.ts";

/** One node's batches, put back in order and passed on exactly once. */
export class Inbox {
  /** The number of the first batch that has not come. */
  expected = 0;
  /** All of the node's events before this time have been passed on. */
  until = 0;
  duplicates = 0;
  /** From the node's last batch. */
  health: Health | undefined;
  private readonly early = new Map<number, Batch>();

  /** Each batch goes through `pass` on its way. */
  constructor(
    private readonly emit: Emit,
    private readonly pass: (batch: Batch) => Batch = (batch) => batch,
  ) {}

  get complete(): boolean {
    return this.health !== undefined;
  }

  add(batch: Batch): void {
    if (batch.seq < this.expected || this.early.has(batch.seq)) {
      this.duplicates++;
      return;
    }
    this.early.set(batch.seq, batch);
    for (let next = this.early.get(this.expected); next; next = this.early.get(this.expected)) {
      this.early.delete(this.expected++);
      const { events, until } = this.pass(next);
      for (const event of events) this.emit(event);
      this.until = until;
      this.health = next.health;
    }
  }

  /** Stops waiting: passes on the batches that came after a gap, and returns how many are known to be missing. */
  giveUp(): number {
    const late = [...this.early.values()].sort((a, b) => a.seq - b.seq);
    this.early.clear();
    for (const batch of late) for (const event of this.pass(batch).events) this.emit(event);
    return (late.at(-1)?.seq ?? this.expected - 1) + 1 - this.expected - late.length;
  }
}

/** Undefined unless it is a batch, and speaks only of the node from which it came. */
export function readBatch(text: string, node: number): Batch | undefined {
  try {
    const batch = JSON.parse(text) as Batch;
    const own = batch.events.every((event) => event.node === node && Number.isFinite(event.t));
    return own && Number.isInteger(batch.seq) && Number.isFinite(batch.until) ? batch : undefined;
  } catch {
    return undefined;
  }
}

/** Every node's events before this time have been passed on. */
export function watermarkOf(inboxes: readonly Inbox[]): number {
  const open = inboxes.filter((inbox) => !inbox.complete);
  return open.reduce((earliest, inbox) => Math.min(earliest, inbox.until), Number.POSITIVE_INFINITY);
}
