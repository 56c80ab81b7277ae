import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Report } from "./messages.ts";

/**
 * Reports leave the guest as numbered files. Writing one takes no virtual time, however slow the reader is, whereas
 * the clock would run on while a console was full.
 */

export class ReportWriter {
  private written = 0;

  constructor(private readonly folder: string) {}

  write(reports: readonly Report[]): void {
    const unfinished = join(this.folder, "next");
    writeFileSync(unfinished, JSON.stringify(reports));
    renameSync(unfinished, join(this.folder, String(this.written++)));
  }
}

export class ReportReader {
  private taken = 0;

  constructor(private readonly folder: string) {}

  /** The reports of the next file, which is removed; or nothing if it has not come. */
  take(): Report[] | undefined {
    const file = join(this.folder, String(this.taken));
    if (!existsSync(file)) return undefined;
    const reports = JSON.parse(readFileSync(file, "utf8")) as Report[];
    rmSync(file);
    this.taken++;
    return reports;
  }
}
