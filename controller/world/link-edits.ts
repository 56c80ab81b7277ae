import type { LinkEdit, LinkQuality } from "./world.ts";

/** What `link` events have changed so far. An edit holds in both directions, whenever the two nodes are linked. */
export class LinkEdits {
  private readonly byNode = new Map<number, Map<number, LinkEdit>>();

  get isEmpty(): boolean {
    return this.byNode.size === 0;
  }

  add(a: number, b: number, edit: LinkEdit): void {
    const merged = { ...this.from(a)?.get(b), ...edit };
    this.byNode.set(a, (this.byNode.get(a) ?? new Map()).set(b, merged));
    this.byNode.set(b, (this.byNode.get(b) ?? new Map()).set(a, merged));
  }

  /** The edits of a node's links, by their other ends. */
  from(node: number): ReadonlyMap<number, LinkEdit> | undefined {
    return this.isEmpty ? undefined : this.byNode.get(node);
  }

  over<Link extends LinkQuality>(from: number, to: number, link: Link): Link {
    const edit = this.from(from)?.get(to);
    return edit ? { ...link, ...edit } : link;
  }
}
