import type { ProcessState } from "./processes.ts";

/**
 * In CPU seconds, so that a busy or suspended host changes nothing. The guest reports four times a virtual second, and
 * a silence is suspect after `PATIENCE`, or later where many nodes may have much to do at one instant.
 */
const PATIENCE = 5;
const PATIENCE_PER_NODE = 0.05;
/** While programs are still being started, which is slow here and takes no virtual time. */
const STARTING_PER_NODE = 5;
const BETWEEN_QUESTIONS = 1;
const ANSWER_PATIENCE = 5;

/** Decides when to ask the guest whether its clock has stopped. Asking disturbs a run, so it waits for long. */
export class SpinWatch {
  private cpu = 0;
  private known = new Set<number>();
  private heardAt = 0;
  private newProcessAt = 0;
  private askedAt: number | undefined;
  private isAnswered = true;

  constructor(private readonly nodeCount: number) {}

  /** The guest has reported of its own accord. */
  heard(): void {
    this.heardAt = Number.NaN;
    this.askedAt = undefined;
  }

  answered(): void {
    this.isAnswered = true;
  }

  /** Is given the machine's processes every second or so, and says what to do. */
  review(processes: readonly ProcessState[]): "wait" | "ask" | "give-up" {
    this.cpu = processes.reduce((sum, { cpu }) => sum + cpu, 0);
    const { cpu, nodeCount } = this;
    if (processes.some(({ pid }) => !this.known.has(pid))) this.newProcessAt = cpu;
    this.known = new Set(processes.map(({ pid }) => pid));
    if (Number.isNaN(this.heardAt)) this.heardAt = cpu;
    if (this.askedAt !== undefined) {
      if (!this.isAnswered) return cpu - this.askedAt > ANSWER_PATIENCE ? "give-up" : "wait";
      return cpu - this.askedAt > BETWEEN_QUESTIONS ? this.ask() : "wait";
    }
    const isStuck = cpu - Math.max(this.heardAt, this.newProcessAt) > PATIENCE + PATIENCE_PER_NODE * nodeCount;
    return isStuck || cpu - this.heardAt > PATIENCE + STARTING_PER_NODE * nodeCount ? this.ask() : "wait";
  }

  private ask(): "ask" {
    this.askedAt = this.cpu;
    this.isAnswered = false;
    return "ask";
  }
}
