const REDRAW_MS = 100;
/** Where the output is a file or a CI log, a line is added this often. */
const LOG_MS = 5000;

/** A line of progress on standard error, rewritten in place on a terminal. */
export class ProgressLine {
  private shownAt = Number.NEGATIVE_INFINITY;
  private stage = "";
  private drawn = false;

  /** A new stage is always shown. */
  show(stage: string, text: string): void {
    const { stderr } = process;
    const now = performance.now();
    if (stage === this.stage && now - this.shownAt < (stderr.isTTY ? REDRAW_MS : LOG_MS)) return;
    this.stage = stage;
    this.shownAt = now;
    this.drawn = stderr.isTTY;
    stderr.write(stderr.isTTY ? `\r\x1b[K${text.slice(0, (stderr.columns || 80) - 1)}` : `${text}\n`);
  }

  /** A line that stays. */
  say(text: string): void {
    this.clear();
    process.stderr.write(`${text}\n`);
  }

  clear(): void {
    if (this.drawn) process.stderr.write("\r\x1b[K");
    this.drawn = false;
  }
}

export function bar(share: number): string {
  const filled = Math.round(20 * Math.min(Math.max(share, 0), 1));
  return `[${"#".repeat(filled)}${".".repeat(20 - filled)}]`;
}
