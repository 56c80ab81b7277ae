import type { Address, Host, Timer } from "./host.ts";

/** Sends request number `attempt`, from 0, and returns how long to wait for a reply. Undefined ends the search. */
type Attempt = (target: Address, attempt: number) => number | undefined;

/** The route discoveries that a node has under way, at most one for each target. */
export class Searches {
  private readonly timers = new Map<Address, Timer>();

  constructor(
    private readonly host: Host,
    private readonly attempt: Attempt,
  ) {}

  get targets(): Address[] {
    return [...this.timers.keys()];
  }

  start(target: Address): void {
    if (!this.timers.has(target)) this.try(target, 0);
  }

  stop(target: Address): void {
    this.timers.get(target)?.cancel();
    this.timers.delete(target);
  }

  private try(target: Address, attempt: number): void {
    const wait = this.attempt(target, attempt);
    if (wait === undefined) {
      this.timers.delete(target);
      return;
    }
    const timer = this.host.after(wait, () => this.try(target, attempt + 1));
    this.timers.set(target, timer);
  }
}
