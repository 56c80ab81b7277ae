import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from "node:child_process";
import { createInterface } from "node:readline";
import type { Timer } from "../../routing/host.ts";
import { undoLater } from "../../supervisor/undo.ts";
import { addLateness, noLateness } from "../../telemetry/lateness.ts";
import type { RealTime } from "../sys/real-time.ts";
import type { AirConfig } from "./air-config.ts";
import type { Mask } from "./mask.ts";
import { type MaskRules, maskRules } from "./mask-rules.ts";

/** Seconds by which the firewall opens before a link comes up, so that the time it takes costs the link nothing. */
export const LEAD = 0.5;

/** Runs the loader once for each line. A shell does it because a fork would stall the agent. */
const LOADING = 'while IFS= read -r rules; do printf %b "$rules" | "$@" 2>&1; echo "=$?"; done';

/**
 * Keeps the device's firewall in step with the mask. The firewall is never stricter than the mask, unless it is late,
 * and that is measured. The agent applies the mask to each frame as well: that makes the times exact, and iptables
 * comes too late to keep a frame from a packet socket.
 */
export class MaskFilter {
  readonly lateness = noLateness();
  private readonly rules: MaskRules;
  private readonly shell: ChildProcessWithoutNullStreams;
  private open: number[];
  private loading: number[] | undefined;
  /** When each peer that the firewall still shuts out was to be heard from. */
  private readonly awaited = new Map<number, number>();
  private wanted: number[];
  private timer: Timer | undefined;
  private complaints = "";

  constructor(
    private readonly config: AirConfig,
    device: string,
    private readonly node: number,
    private mask: Mask,
    private readonly time: RealTime,
  ) {
    this.rules = maskRules(config.firewall, config.label, device);
    this.open = this.wanted = mask.heard(0, LEAD);
    undoLater(this.rules.remove);
    const [program = "", ...words] = this.rules.loader;
    const first = spawnSync(program, words, { input: this.rules.create + this.rulesFor(this.open), encoding: "utf8" });
    if (first.status !== 0) throw new Error(`could not load the mask: ${first.error?.message ?? first.stderr}`);
    this.shell = spawn("sh", ["-c", LOADING, "meshbed", ...this.rules.loader]);
    this.shell.on("exit", () => this.fail("the shell that loads it has ended"));
    createInterface({ input: this.shell.stdout }).on("line", (line) => this.take(line));
    this.timer = time.clock.at(0, () => this.step());
  }

  /** `due` is when the change was to be made. */
  replace(mask: Mask, due: number): void {
    this.mask = mask;
    this.timer?.cancel();
    this.step(due);
  }

  /** The rules stay until the device is restored. */
  close(): void {
    this.timer?.cancel();
    this.shell.removeAllListeners("exit");
    this.shell.stdout.destroy();
    this.shell.stdin.end();
  }

  private step(changed?: number): void {
    const { mask, awaited } = this;
    const now = this.time.clock.now();
    this.wanted = mask.heard(now, now + LEAD);
    for (const peer of this.wanted) {
      if (awaited.has(peer) || (this.loading ?? this.open).includes(peer)) continue;
      awaited.set(peer, changed !== undefined && mask.from(peer, now) ? changed : now + LEAD);
    }
    this.load();
    const next = mask.nextChange(now, LEAD);
    if (Number.isFinite(next)) this.timer = this.time.clock.at(next, () => this.step());
  }

  /** Changes that come while one is being loaded are made together. */
  private load(): void {
    const rules = this.rulesFor(this.wanted);
    if (this.loading || rules === this.rulesFor(this.open)) return;
    this.loading = this.wanted;
    this.shell.stdin.write(`${rules.replaceAll("\n", "\\n")}\n`);
  }

  private take(line: string): void {
    if (!line.startsWith("=")) {
      this.complaints += `${line}\n`;
      return;
    }
    if (line !== "=0") this.fail(this.complaints);
    this.open = this.loading ?? this.open;
    this.loading = undefined;
    this.complaints = "";
    for (const [peer, due] of this.awaited) {
      if (!this.open.includes(peer) && this.wanted.includes(peer)) continue;
      addLateness(this.lateness, Math.max(0, this.time.elapsed() - due));
      this.awaited.delete(peer);
    }
    this.load();
  }

  private rulesFor(open: readonly number[]): string {
    return this.rules.mask(this.config.macs.filter((_, peer) => peer !== this.node && !open.includes(peer)));
  }

  private fail(why: string): never {
    throw new Error(`could not change the mask: ${why.trim()}`);
  }
}
