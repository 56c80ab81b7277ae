import type { PacketEvent } from "../../../agent/core/events.ts";
import { Step } from "./custody.ts";

/** The place of no step. */
export const NO_STEP = -1;

const TYPES = ["forwarded", "received", "sent", "delivered", "returned", "dropped", "queued"] as const;
const FORWARDED = 0;
const RECEIVED = 1;
const SENT = 2;
const DELIVERED = 3;

const ROW = 6;
enum Field {
  type,
  t,
  node,
  peer,
  life,
  /** The place of the step that was reported before it, or of the next free row. */
  earlier,
}

/**
 * The steps of all open packets, each packet's in a chain from its latest back. They are kept for seconds, in which the
 * garbage collector would copy every object twice, so they are rows of one array.
 */
export class StepStore {
  private rows = new Float64Array(1024 * ROW);
  private readonly causes = new Map<number, string>();
  private used = 0;
  private free = NO_STEP;

  /** Returns the place of the new step. `life` is the number of times that the node had gone down before. */
  add(earlier: number, event: PacketEvent, life: number): number {
    const at = this.claim();
    const { rows } = this;
    const { type } = event;
    rows[at + Field.type] = type === "forwarded" ? FORWARDED : type === "received" ? RECEIVED : TYPES.indexOf(type);
    rows[at + Field.t] = event.t;
    rows[at + Field.node] = event.node;
    rows[at + Field.peer] = event.peer ?? -1;
    rows[at + Field.life] = life;
    rows[at + Field.earlier] = earlier;
    if (type === "dropped" && event.cause !== undefined) this.causes.set(at, event.cause);
    return at;
  }

  /** A chain's steps, in the order in which they were reported. */
  steps(latest: number): Step[] {
    const steps: Step[] = [];
    for (let at = latest; at !== NO_STEP; at = this.whole(at, Field.earlier)) {
      const type = TYPES[this.whole(at, Field.type)] as PacketEvent["type"];
      const [node, peer, life] = [this.whole(at, Field.node), this.whole(at, Field.peer), this.whole(at, Field.life)];
      steps.push(new Step(type, this.rows[at + Field.t] as number, node, peer, this.causes.get(at), life));
    }
    return steps.reverse();
  }

  /**
   * The nodes visited, if the chain tells in order of one copy that went from its source to its delivery with no mishap.
   * Most do, and need not be joined.
   */
  plainPath(latest: number): number[] | undefined {
    const { rows } = this;
    if (rows[latest + Field.type] !== DELIVERED) return undefined;
    const path: number[] = [];
    for (let parting = latest; ; ) {
      const taking = this.whole(parting, Field.earlier);
      const node = this.whole(parting, Field.node);
      if (taking === NO_STEP || rows[taking + Field.node] !== node) return undefined;
      if (rows[taking + Field.life] !== rows[parting + Field.life]) return undefined;
      path.push(node);
      parting = this.whole(taking, Field.earlier);
      if (parting === NO_STEP) return rows[taking + Field.type] === SENT ? path.toReversed() : undefined;
      const isHop =
        rows[taking + Field.type] === RECEIVED &&
        rows[parting + Field.type] === FORWARDED &&
        rows[parting + Field.peer] === node &&
        rows[parting + Field.node] === rows[taking + Field.peer] &&
        (rows[parting + Field.t] as number) <= (rows[taking + Field.t] as number);
      if (!isHop) return undefined;
    }
  }

  release(latest: number): void {
    for (let at = latest; at !== NO_STEP; ) {
      const earlier = this.whole(at, Field.earlier);
      if ((this.rows[at + Field.type] as number) > DELIVERED) this.causes.delete(at);
      this.rows[at + Field.earlier] = this.free;
      this.free = at;
      at = earlier;
    }
  }

  private claim(): number {
    const at = this.free;
    if (at !== NO_STEP) {
      this.free = this.whole(at, Field.earlier);
      return at;
    }
    if (this.used === this.rows.length) {
      const larger = new Float64Array(2 * this.used);
      larger.set(this.rows);
      this.rows = larger;
    }
    this.used += ROW;
    return this.used - ROW;
  }

  private whole(at: number, field: Field): number {
    return (this.rows[at + field] as number) | 0;
  }
}
