import type { PacketEvent } from "../../../agent/core/events.ts";

/** An event of one packet, joined to those before and after it. */
export class Step {
  /** The step from which this one has its copy. */
  before: Step | undefined = undefined;
  /** Whether a later step took the copy over. */
  continued = false;

  /** `life` is the number of times that the node had gone down before. */
  constructor(
    readonly type: PacketEvent["type"],
    readonly t: number,
    readonly node: number,
    readonly peer: number,
    readonly cause: string | undefined,
    readonly life: number,
  ) {}
}

/**
 * Joins the steps of one packet into the histories of its copies. Each node's steps must be in their own order; how
 * those of different nodes are interleaved makes no difference. A step left without `continued` is where a copy is
 * now, or where it ended.
 */
export function joinSteps(steps: readonly Step[]): void {
  for (let at = 0; at < steps.length; at++) {
    const { type } = steps[at] as Step;
    if (type === "returned") join(steps[at] as Step, lastAtNode(steps, at, isTransmissionFor));
    else if (type === "forwarded" || type === "delivered" || type === "dropped") {
      join(steps[at] as Step, lastAtNode(steps, at, isTaking));
    }
  }
  for (const step of steps) if (step.type === "received") join(step, transmissionOf(step, steps));
}

/** The nodes that a copy visited up to this step, and whether they reach back to its source. */
export function pathTo(last: Step, steps: readonly Step[]): { path: number[]; whole: boolean } {
  const path = [last.node];
  let step = last;
  // Clocks that disagree can join the steps of a looping packet into a ring.
  for (let left = steps.length; step.before && left > 0; left--) {
    if (step.type === "received") path.push(step.before.node);
    step = step.before;
  }
  return { path: path.reverse(), whole: step.type === "sent" };
}

export function isTaking({ type }: Step): boolean {
  return type === "received" || type === "sent" || type === "returned";
}

function isTransmissionFor(step: Step, returned: Step): boolean {
  return step.type === "forwarded" && step.peer === returned.peer;
}

function join(step: Step, before: Step | undefined): void {
  step.before = before;
  if (before) before.continued = true;
}

/** The node's latest fitting step that is still open, or else its latest: a protocol may send one copy twice. */
function lastAtNode(steps: readonly Step[], at: number, fits: (step: Step, next: Step) => boolean): Step | undefined {
  const next = steps[at] as Step;
  let latest: Step | undefined;
  for (let earlier = at - 1; earlier >= 0; earlier--) {
    const step = steps[earlier] as Step;
    if (step.node !== next.node || step.life !== next.life || !fits(step, next)) continue;
    if (!step.continued) return step;
    latest ??= step;
  }
  return latest;
}

/**
 * Which transmission a node received. Best is one that came first and has no other outcome; then one that was also
 * returned, whose acknowledgement was lost; then one that seems to come later because the clocks differ; and last one
 * meant for another address, such as a broadcast.
 */
function transmissionOf(received: Step, steps: readonly Step[]): Step | undefined {
  let best: Step | undefined;
  let bestRank = -1;
  for (const step of steps) {
    if (step.node !== received.peer || step.type !== "forwarded") continue;
    const rank = (step.peer === received.node ? 4 : 0) + (step.t <= received.t ? 2 : 0) + (step.continued ? 0 : 1);
    if (rank === 7) return step;
    if (rank <= bestRank) continue;
    best = step;
    bestRank = rank;
  }
  return best;
}
