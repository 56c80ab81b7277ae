import type { Address } from "../host.ts";

/** The most neighbours that are believed of any node, so that no packets can grow a set without bound. */
export const MAX_DEGREE = 4096;

/** The neighbours that one node has advertised, each until its own time. Methods say whether the members changed. */
export class HeldAddresses {
  readonly addresses: Address[] = [];
  /** A number for each address, where `hold` is given a way to make it: a link's cost, or when it was learnt. */
  readonly notes: number[] = [];
  /** When the next address expires. */
  earliest = Number.POSITIVE_INFINITY;
  private readonly times: number[] = [];

  /** `note` is given an address's place in `addresses`, and its old note. A changed note counts as a change. */
  hold(addresses: readonly Address[], until: number, note?: (at: number, old: number | undefined) => number): boolean {
    const { notes } = this;
    const before = this.addresses.length;
    let renoted = false;
    let at = -1;
    for (let next = 0; next < addresses.length; next++) {
      const address = addresses[next] as Address;
      at = this.placeOf(address, at + 1);
      if (at < 0 && this.addresses.length < MAX_DEGREE) at = this.addresses.push(address) - 1;
      if (at < 0) continue;
      this.times[at] = until;
      if (!note) continue;
      const old = at < notes.length ? notes[at] : undefined;
      notes[at] = note(next, old);
      renoted ||= notes[at] !== old;
    }
    this.findEarliest();
    return renoted || this.addresses.length > before;
  }

  remove(addresses: readonly Address[]): boolean {
    for (const address of addresses) {
      const at = this.addresses.indexOf(address);
      if (at >= 0) this.times[at] = this.earliest = Number.NEGATIVE_INFINITY;
    }
    return this.expire(Number.NEGATIVE_INFINITY);
  }

  clear(): boolean {
    return this.expire(Number.MAX_VALUE);
  }

  expire(now: number): boolean {
    if (this.earliest > now) return false;
    const { addresses, notes, times } = this;
    let kept = 0;
    for (let at = 0; at < times.length; at++) {
      if ((times[at] as number) <= now) continue;
      addresses[kept] = addresses[at] as Address;
      if (notes.length > 0) notes[kept] = notes[at] as number;
      times[kept++] = times[at] as number;
    }
    // Setting the length would give up the arrays' room, which the next message needs again.
    while (times.length > kept) {
      addresses.pop();
      notes.pop();
      times.pop();
    }
    this.findEarliest();
    return true;
  }

  /** A node lists its neighbours in much the same order every time, so the search starts at a guess. */
  private placeOf(address: Address, guess: number): number {
    const { addresses } = this;
    for (let at = guess; at < addresses.length; at++) if (addresses[at] === address) return at;
    for (let at = 0; at < guess; at++) if (addresses[at] === address) return at;
    return -1;
  }

  private findEarliest(): void {
    const { times } = this;
    let earliest = Number.POSITIVE_INFINITY;
    for (let at = 0; at < times.length; at++) earliest = Math.min(earliest, times[at] as number);
    this.earliest = earliest;
  }
}
