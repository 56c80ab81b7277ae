import { MAX_NODES } from "./address-index.ts";
import type { Host } from "./host.ts";

/** Entries that are forgotten a fixed time after they were last set. When it is full, the oldest makes room. */
export class ExpiringMap<Key, Value> {
  /** In the order in which they expire. */
  private readonly entries = new Map<Key, { readonly value: Value; readonly expires: number }>();

  constructor(
    private readonly host: Host,
    private readonly lifetime: number,
  ) {}

  get(key: Key): Value | undefined {
    const entry = this.entries.get(key);
    return entry && entry.expires > this.host.now() ? entry.value : undefined;
  }

  set(key: Key, value: Value): void {
    const now = this.host.now();
    this.entries.delete(key);
    for (const [oldest, { expires }] of this.entries) {
      if (expires > now && this.entries.size < MAX_NODES) break;
      this.entries.delete(oldest);
    }
    this.entries.set(key, { value, expires: now + this.lifetime });
  }

  delete(key: Key): void {
    this.entries.delete(key);
  }

  values(): Value[] {
    return [...this.entries.values()].filter(({ expires }) => expires > this.host.now()).map(({ value }) => value);
  }

  /** Sets a key unless it is there, and says whether it was new. */
  admit(key: Key, value: Value): boolean {
    if (this.get(key) !== undefined) return false;
    this.set(key, value);
    return true;
  }
}
