/**
 * Servers hang up on new connections while too many others have yet to log in: OpenSSH from 10 (MaxStartups), and
 * Dropbear from 5 of one address. This leaves room for other users.
 */
const AT_ONCE = 4;

/** Logins to one server, such as a jump host with many devices behind it, a few at a time. */
export class Turns {
  private static readonly all = new Map<string, Turns>();
  private taken = 0;
  private readonly waiting: ((failure?: string) => void)[] = [];

  static at(server: string): Turns {
    const turns = Turns.all.get(server) ?? new Turns();
    Turns.all.set(server, turns);
    return turns;
  }

  /** Resolves when it is the caller's turn, which it must `release`. Or it gives the reason not to try, and no turn. */
  async take(): Promise<string | undefined> {
    if (this.taken >= AT_ONCE) return new Promise((resolve) => this.waiting.push(resolve));
    this.taken++;
    return undefined;
  }

  release(): void {
    const next = this.waiting.shift();
    if (next) next();
    else this.taken--;
  }

  /** Spares those who wait a timeout each, when the server does not answer. */
  dismiss(failure: string): void {
    for (const waiter of this.waiting.splice(0)) waiter(failure);
  }
}
