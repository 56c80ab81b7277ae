import type { LinkQuality, WorldChange } from "../world/world.ts";
import { Audience, type Coverage, DECODABLE } from "./coverage.ts";
import { FieldCoverage } from "./field-coverage.ts";
import { EVERYONE, type LinkLayer, type LinkLayerParts } from "./link-layer.ts";
import { ListedCoverage } from "./listed-coverage.ts";
import { DEFAULT_RADIO, type Radio } from "./settings.ts";

/** A link's rate counts the Ethernet header of each frame, as tc does. */
const FRAME_HEADER = 14;
/** Seconds of its rate that an idle link may save up. Without any, each late timer would cost the kernel throughput. */
export const BURST = 0.002;

/** The settings of a radio that only the 802.11 model can honour. */
const WIRELESS = ["bitrate", "rts", "purge", "capture", "shadowing", "nakagami"] as const;

/** What to tell a user whose scenario asks for more than these links do. */
export function unwiredWarnings(radio: Radio): string[] {
  const keys = WIRELESS.filter((key) => radio[key] !== DEFAULT_RADIO[key]).map((key) => `radio.${key}`);
  if (keys.length === 0) return [];
  return [`the kernel medium has no 802.11 and no fading, so it leaves out ${keys.join(", ")}; see --medium radio`];
}

export function createWired<Payload>(parts: LinkLayerParts<Payload>): LinkLayer<Payload> {
  return new Wired(parts);
}

interface Frame<Payload> {
  readonly from: number;
  readonly to: number;
  readonly payload: Payload;
  readonly bytes: number;
}

/** The token bucket of one direction of a link, and the frames that wait for it. */
interface Lane<Payload> {
  readonly queue: Frame<Payload>[];
  rate: number;
  /** When the bucket is out of debt. A frame leaves then, and pays afterwards. */
  free: number;
}

/**
 * The links of the kernel medium. Each direction of each is a wire of its own, with no contention, retries or
 * priorities. A frame meets what it would in the kernel, in the same order: reach, loss, delay, then the rate's queue.
 * Once past the first it is in the medium, and arrives even if the link or its sender goes down.
 */
class Wired<Payload> implements LinkLayer<Payload> {
  readonly notices = false;
  private readonly coverage: Coverage;
  private readonly audience = new Audience();
  private readonly off = new Set<number>();
  private readonly cuts = new Set<number>();
  private readonly lanes = new Map<number, Lane<Payload>>();

  constructor(private readonly parts: LinkLayerParts<Payload>) {
    const { world, radio, seed, random } = parts;
    this.coverage = world.links
      ? new ListedCoverage(world.tracks.length, world.links, 1)
      : new FieldCoverage(world.tracks, { ...radio, sense: radio.range, shadowing: 0, nakagami: 0 }, seed, random);
  }

  send(from: number, to: number, payload: Payload, bytes: number): void {
    if (this.off.has(from)) return;
    const { audience, coverage } = this;
    const now = this.parts.clock.now();
    coverage.gather(from, now, audience);
    for (let at = 0; at < audience.count; at++) {
      const node = audience.nodes[at] as number;
      if ((to !== EVERYONE && node !== to) || (audience.strengths[at] as number) < DECODABLE) continue;
      if (this.off.has(node) || this.cuts.has(this.keyOf(from, node))) continue;
      this.cross({ from, to: node, payload, bytes }, coverage.quality(from, node, now));
    }
  }

  apply(change: WorldChange): void {
    if (change.type === "move") {
      this.coverage.move(change.node, this.parts.clock.now(), change.to);
    } else if (change.type === "power") {
      this.off[change.on ? "delete" : "add"](change.node);
    } else if (change.type === "link") {
      this.coverage.edits.add(change.a, change.b, change.changes);
    } else {
      for (const key of [this.keyOf(change.a, change.b), this.keyOf(change.b, change.a)])
        this.cuts[change.type === "cut" ? "add" : "delete"](key);
    }
  }

  /** The kernel cannot say what its queues hold. Nor does this, so the ledger judges a run and its twin alike. */
  waiting(): [] {
    return [];
  }

  private cross(frame: Frame<Payload>, { loss, delay, jitter, rate }: LinkQuality): void {
    const { clock, random } = this.parts;
    if (loss > 0 && random() < loss) return;
    const wait = Math.max(0, jitter > 0 ? delay + jitter * (2 * random() - 1) : delay);
    clock.at(clock.now() + wait, () => (rate > 0 ? this.enqueue(frame, rate) : this.arrive(frame)));
  }

  private enqueue(frame: Frame<Payload>, rate: number): void {
    const key = this.keyOf(frame.from, frame.to);
    const lane = this.lanes.get(key) ?? { queue: [], rate, free: Number.NEGATIVE_INFINITY };
    this.lanes.set(key, lane);
    lane.rate = rate;
    if (lane.queue.length < this.parts.radio.queue && lane.queue.push(frame) === 1) this.serve(lane);
  }

  private serve(lane: Lane<Payload>): void {
    const { clock } = this.parts;
    const now = clock.now();
    while (lane.queue.length > 0 && lane.free <= now) {
      const frame = lane.queue.shift() as Frame<Payload>;
      lane.free = Math.max(lane.free, now - BURST) + (8 * (frame.bytes + FRAME_HEADER)) / lane.rate;
      this.arrive(frame);
    }
    if (lane.queue.length > 0) clock.at(lane.free, () => this.serve(lane));
  }

  private arrive({ from, to, payload }: Frame<Payload>): void {
    if (!this.off.has(to)) this.parts.listener.received(to, from, payload, undefined);
  }

  private keyOf(from: number, to: number): number {
    return from * this.parts.world.tracks.length + to;
  }
}
