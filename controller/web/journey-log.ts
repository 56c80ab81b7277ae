import type { PacketRecord } from "../results/ledger/ledger.ts";
import type { Journey, Replay } from "./data.ts";
import { PackedList } from "./packed-list.ts";

/** Thinning goes this far below the budget, so that it is seldom needed. */
const SLACK = 0.75;

/** The delivered packets of one flow, or its others. Each packet is kept with the number that decides its turn. */
interface Pool {
  readonly kept: PackedList<[turn: number, journey: Journey]>;
  seen: number;
  bytes: number;
  stride: number;
}

/**
 * Packets and their paths, within a budget of bytes of JSON. The largest pools are thinned first, and evenly over
 * time, so a slow flow keeps its packets beside a fast one, and rare losses are all kept.
 */
export class JourneyLog {
  private readonly pools = new Map<number, Pool>();
  private bytes = 0;

  constructor(private readonly budget: number) {}

  /** Returns its journey, if that was kept. */
  add({ flow, sent, t, fate, cause, node, path }: PacketRecord): Journey | undefined {
    const key = 2 * flow + (fate === "delivered" ? 0 : 1);
    let pool = this.pools.get(key);
    if (!pool) {
      pool = { kept: new PackedList(), seen: 0, bytes: 0, stride: 1 };
      this.pools.set(key, pool);
    }
    // Counted from the flow's number, so that of very many short flows not every one keeps its first packet.
    const turn = flow + pool.seen++;
    if (turn % pool.stride !== 0) return undefined;
    const outcome = fate === "delivered" ? "" : (cause ?? fate);
    const journey: Journey = [flow, microseconds(sent), microseconds(t), outcome, node, path];
    pool.kept.push([turn, journey]);
    pool.bytes += sizeOf(journey);
    this.bytes += sizeOf(journey);
    if (this.bytes > this.budget) this.thin();
    return journey;
  }

  journeys(): Journey[] {
    const journeys: Journey[] = [];
    for (const { kept } of this.pools.values()) for (const entry of kept.items()) journeys.push(entry[1]);
    return journeys;
  }

  pack(): void {
    for (const { kept } of this.pools.values()) kept.pack();
  }

  strides(): Replay["strides"] {
    const strides: Record<"delivered" | "lost", Record<number, number>> = { delivered: {}, lost: {} };
    for (const [key, { stride }] of this.pools) {
      if (stride > 1) strides[key % 2 === 0 ? "delivered" : "lost"][Math.floor(key / 2)] = stride;
    }
    return strides;
  }

  private thin(): void {
    while (this.bytes > SLACK * this.budget) {
      const filled = [...this.pools.values()].filter(({ bytes }) => bytes > 0);
      const mean = this.bytes / filled.length;
      for (const pool of filled) if (pool.bytes >= mean) this.halve(pool);
    }
  }

  private halve(pool: Pool): void {
    pool.stride *= 2;
    // Turn 0 would outlast every stride.
    const kept = pool.kept.items().filter(([turn]) => turn > 0 && turn % pool.stride === 0);
    this.bytes -= pool.bytes;
    pool.bytes = kept.reduce((sum, [, journey]) => sum + sizeOf(journey), 0);
    this.bytes += pool.bytes;
    pool.kept.replaceAll(kept);
  }
}

function microseconds(seconds: number): number {
  return Math.round(seconds * 1e6) / 1e6;
}

function sizeOf(journey: Journey): number {
  return 38 + journey[3].length + 4 * journey[5].length;
}
