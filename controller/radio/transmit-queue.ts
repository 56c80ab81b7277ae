import type { Priority } from "../../agent/core/link.ts";

/** A drop-tail queue in which higher priorities go first, and push the lowest out when it is full. */
export class TransmitQueue<Item extends { readonly priority: Priority }> {
  readonly items: Item[] = [];

  constructor(private readonly limit: number) {}

  /** Returns the item for which there is no room, if any. */
  add(item: Item): Item | undefined {
    const { items } = this;
    let at = items.length;
    for (; at > 0 && (items[at - 1] as Item).priority < item.priority; at--) items[at] = items[at - 1] as Item;
    items[at] = item;
    return items.length > this.limit ? items.pop() : undefined;
  }

  /** Removes the items that are `wanted`, and returns them in order. */
  takeAll(wanted: (item: Item) => boolean): Item[] {
    const all = this.items.splice(0);
    const taken: Item[] = [];
    for (const item of all) (wanted(item) ? taken : this.items).push(item);
    return taken;
  }

  take(): Item | undefined {
    return this.items.shift();
  }
}
