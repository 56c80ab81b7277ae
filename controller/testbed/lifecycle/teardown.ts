/** What a run has acquired, to be released last first. */
export class Teardown {
  private readonly releases: (() => void | Promise<void>)[] = [];
  private running: Promise<void> | undefined;

  constructor(private readonly report: (error: unknown) => void) {}

  get begun(): boolean {
    return this.running !== undefined;
  }

  /** What is acquired after the teardown has begun is released too. */
  defer(release: () => void | Promise<void>): void {
    this.releases.push(release);
    if (this.running) this.running = this.running.then(() => this.drain());
  }

  /** A release that fails is reported, and does not keep the others from running. */
  run(): Promise<void> {
    this.running ??= Promise.resolve().then(() => this.drain());
    return this.running;
  }

  private async drain(): Promise<void> {
    for (let release = this.releases.pop(); release; release = this.releases.pop()) {
      try {
        await release();
      } catch (error) {
        this.report(error);
      }
    }
  }
}
