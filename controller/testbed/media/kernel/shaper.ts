import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { BRIDGE } from "./bridge.ts";
import type { LinkChange } from "./link-follower.ts";
import { complaintOf, NETEM_REMEDY, runTool, toolPath } from "./programs.ts";
import { type Lane, laneKey, layOut, tune } from "./shaping.ts";

/** Gives links their rate, delay and jitter, through one tc that stays open. */
export class Shaper {
  private readonly tc: ChildProcessWithoutNullStreams;
  private readonly waiting: (() => void)[] = [];
  private readonly lanes = new Map<string, Lane>();
  private hasTriedNetem = false;
  private speed = 1;

  static async create(queue: number): Promise<Shaper> {
    // The bridge itself sends nothing, so its queues serve for trials, and its class for `tell`.
    await batch([`qdisc add dev ${BRIDGE} root handle 1: htb`, `class add dev ${BRIDGE} classid 1:1 htb rate 1mbit`]);
    const shaper = new Shaper(queue);
    await new Promise<void>((resolve) => shaper.tell([], resolve));
    return shaper;
  }

  private constructor(private readonly queue: number) {
    this.tc = spawn(toolPath("tc"), ["-batch", "-"]);
    let stderr = "";
    this.tc.stderr.on("data", (text) => (stderr += text));
    this.tc.stdin.on("error", () => {});
    this.tc.on("close", () => {
      throw new Error(`tc ended, so links can no longer be shaped: ${complaintOf(stderr)}`);
    });
    createInterface({ input: this.tc.stdout }).on(
      "line",
      (line) => line.startsWith("class") && this.waiting.shift()?.(),
    );
  }

  /** Makes these lanes, and adds to those that exist the delay or the rate that they lack. */
  async add(wanted: Iterable<Lane>): Promise<void> {
    const lanes = [...wanted].flatMap((lane): Lane[] => {
      const old = this.lanes.get(laneKey(lane));
      if (!old) return [lane];
      const [delays, limits] = [old.delays || lane.delays, old.limits || lane.limits];
      return delays === old.delays && limits === old.limits ? [] : [{ ...old, delays, limits }];
    });
    if (lanes.length === 0) return;
    if (!this.hasTriedNetem && lanes.some(({ delays }) => delays)) {
      await batch([`qdisc add dev ${BRIDGE} parent 1:1 netem`]).catch((error: Error) => {
        throw new Error(
          `links with delay or jitter need netem, which this kernel lacks (${error.message}); ${NETEM_REMEDY}`,
        );
      });
      this.hasTriedNetem = true;
    }
    // By the tc that stays open, so that no change of a link can come between.
    const lines = layOut(lanes, this.queue, this.speed, [...this.lanes.values()]);
    for (const lane of lanes) this.lanes.set(laneKey(lane), lane);
    await new Promise<void>((resolve) => this.tell(lines, resolve));
  }

  /** Calls back once the links have their new rates and delays. */
  change(changes: readonly LinkChange[], done: () => void): void {
    const lines = changes.flatMap((change) => {
      const { after } = change;
      const lane = this.lanes.get(laneKey(change));
      if (!lane || !after || (["rate", "delay", "jitter"] as const).every((key) => after[key] === lane.quality[key]))
        return [];
      lane.quality = after;
      return tune(lane, this.speed);
    });
    if (lines.length > 0) this.tell(lines, done);
    else done();
  }

  /** The kernel's queues keep to the wall clock, so rates and delays are scaled to match. */
  async setSpeed(speed: number): Promise<void> {
    if (speed === this.speed) return;
    this.speed = speed;
    const lines = [...this.lanes.values()].flatMap((lane) => tune(lane, speed));
    await new Promise<void>((resolve) => this.tell(lines, resolve));
  }

  /** tc confirms nothing, so a query follows, whose answer does. Some versions read a line ahead, hence the comment. */
  private tell(lines: readonly string[], done: () => void): void {
    this.waiting.push(done);
    this.tc.stdin.write([...lines, `class show dev ${BRIDGE} classid 1:1`, "#", ""].join("\n"));
  }
}

function batch(lines: readonly string[]): Promise<string> {
  return runTool("tc", ["-batch", "-"], lines);
}
