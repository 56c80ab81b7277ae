import type { DropCause, Packet } from "../routing/host.ts";
import { flowOf, type PacketId, packetIdOf } from "./flow.ts";
import { Reassembly } from "./fragments.ts";
import type { Recorder } from "./recorder.ts";
import type { Clock } from "./scheduler.ts";

/** A kernel passes a packet on at once. One that has not come out after this many seconds was dropped. */
export const PATIENCE = 0.05;
/** The same for a packet that waits for the rest of its fragments. */
const FRAGMENT_PATIENCE = 1;

/** Why a packet will have been dropped if it does not come out, or how to find that out then. */
type Suspicion = DropCause | (() => DropCause);

interface Inside extends PacketId {
  readonly deadline: number;
  readonly cause: Suspicion;
}

/**
 * The flows' packets that are inside a node's kernel. A kernel does not say what it drops, so a loss there is known
 * only by the packet not coming out. If it comes out later after all, the ledger goes by that later step.
 */
export class KernelCustody {
  private readonly inside = new Map<string, Inside>();
  private readonly reassembly = new Reassembly();
  /** No packet's deadline is earlier. */
  private earliest = Number.POSITIVE_INFINITY;

  constructor(
    private readonly recorder: Recorder,
    private readonly clock: Clock,
  ) {}

  get expecting(): boolean {
    return this.inside.size > 0;
  }

  enter({ flow, seq }: PacketId, cause: Suspicion, patience = PATIENCE): void {
    const deadline = this.clock.now() + patience;
    this.inside.set(keyOf(flow, seq), { flow, seq, deadline, cause });
    this.earliest = Math.min(this.earliest, deadline);
  }

  leave({ flow, seq }: PacketId): void {
    this.inside.delete(keyOf(flow, seq));
  }

  /** A flow's packet, or a fragment of one, has reached its destination. Returns the packet once it is whole. */
  arrive(packet: Packet): PacketId | undefined {
    const whole = this.reassembly.add(packet, this.clock.now());
    if (!whole && flowOf(packet) >= 0) this.enter(packetIdOf(packet), "fragment-lost", FRAGMENT_PATIENCE);
    if (!whole || flowOf(whole) < 0) return undefined;
    const id = packetIdOf(whole);
    this.enter(id, "not-delivered");
    return id;
  }

  /** The destination's socket gave the packet up. */
  delivered(id: PacketId): void {
    this.leave(id);
    this.recorder.stepOf("delivered", id.flow, id.seq);
  }

  /** Call it only when all that the kernel has passed on has been seen. */
  giveUpOverdue(): void {
    const now = this.clock.now();
    if (now < this.earliest) return;
    this.earliest = Number.POSITIVE_INFINITY;
    for (const [key, { flow, seq, deadline, cause }] of this.inside) {
      if (deadline > now) {
        this.earliest = Math.min(this.earliest, deadline);
        continue;
      }
      this.inside.delete(key);
      this.recorder.stepOf("dropped", flow, seq, undefined, typeof cause === "string" ? cause : cause());
    }
  }
}

function keyOf(flow: number, seq: number): string {
  return `${flow}/${seq}`;
}
