import { fdatasync, openSync, readSync, writeSync } from "node:fs";
import type { Logger } from "pino";
import { monotonic } from "../monotonic.ts";

/** Seconds after which a batch that the broker took, and the controller has not confirmed, is sent again. */
const RESEND_AFTER = 3;
/** Bytes of a spool that may be on their way at once, so that a node which comes back does not swamp its link. */
const WINDOW = 2 ** 20;
/** Seconds of telemetry that a loss of power may cost. */
const SYNC_INTERVAL = 5;

interface Unconfirmed {
  readonly seq: number;
  /** The text itself, or where the spool has it. */
  readonly kept: string | { readonly position: number; readonly length: number };
  /** Never, while the broker has yet to take it: a controller that is suspended would come back to endless copies. */
  dueAt: number;
}

/** The batches that the controller has not confirmed. With a spool, every batch is written there and none is in memory. */
export class Backlog {
  private unconfirmed: Unconfirmed[] = [];
  private readonly spool: number | undefined;
  private spooled = 0;
  private spoolIsWhole = true;
  private syncedAt = monotonic();

  constructor(
    spool: string | undefined,
    private readonly log: Pick<Logger, "error">,
  ) {
    this.spool = spool === undefined ? undefined : openSync(spool, "wx+", 0o600);
  }

  /** Whether nothing would be lost if the process ended now. */
  get isSafe(): boolean {
    return this.unconfirmed.every(({ kept }) => typeof kept !== "string");
  }

  add(seq: number, text: string): void {
    this.unconfirmed.push({ seq, kept: this.write(text) ?? text, dueAt: 0 });
  }

  confirm(before: number): void {
    this.unconfirmed = this.unconfirmed.filter(({ seq }) => seq >= before);
  }

  /** What was on its way when a connection was lost may be lost too. */
  reconnected(): void {
    for (const batch of this.unconfirmed) batch.dueAt = 0;
  }

  /** Sends the batches that are new or overdue. `taken` is for when the broker has answered. */
  sendDue(send: (payload: string | Buffer, taken: () => void, seq: number) => void): void {
    const now = monotonic();
    let room = WINDOW;
    for (const batch of this.unconfirmed) {
      const { kept } = batch;
      if (room <= 0) return;
      if (typeof kept !== "string") room -= kept.length;
      if (now < batch.dueAt) continue;
      batch.dueAt = Number.POSITIVE_INFINITY;
      const taken = (): void => {
        batch.dueAt = monotonic() + RESEND_AFTER;
      };
      send(this.read(kept), taken, batch.seq);
    }
  }

  private read(kept: Unconfirmed["kept"]): string | Buffer {
    if (typeof kept === "string") return kept;
    const bytes = Buffer.allocUnsafe(kept.length);
    return bytes.subarray(0, readSync(this.spool as number, bytes, kept));
  }

  /** After one failure the spool takes no more, so that a line's number is always its batch's. */
  private write(text: string): Unconfirmed["kept"] | undefined {
    if (this.spool === undefined || !this.spoolIsWhole) return undefined;
    const line = Buffer.from(`${text}\n`);
    const position = this.spooled;
    try {
      for (let done = 0; done < line.length; ) done += writeSync(this.spool, line, done);
    } catch (error) {
      this.spoolIsWhole = false;
      this.log.error(error, "the spool cannot be written, so telemetry now waits in memory");
      return undefined;
    }
    this.spooled += line.length;
    if (monotonic() - this.syncedAt > SYNC_INTERVAL) {
      this.syncedAt = monotonic();
      fdatasync(this.spool, () => {});
    }
    return { position, length: line.length - 1 };
  }
}
