import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from "node:child_process";
import { createInterface } from "node:readline";
import type { Timer } from "../../routing/host.ts";
import { undoLater } from "../../supervisor/undo.ts";
import { addLateness, noLateness } from "../../telemetry/lateness.ts";
import type { RealTime } from "../sys/real-time.ts";
import type { AirConfig } from "./air-config.ts";
import type { Mask } from "./mask.ts";
import { type Forwarder, type MaskRules, maskRules } from "./mask-rules.ts";

/** Seconds by which the firewall opens before a link comes up, so that the time it takes costs the link nothing. */
export const LEAD = 0.5;

/** Runs the loader once for each line. A shell does it because a fork would stall the agent. */
const LOADING = 'while IFS= read -r rules; do printf %b "$rules" | "$@" 2>&1; echo "=$?"; done';

/**
 * Keeps the device's firewall in step with the mask. The firewall is never stricter than the mask, unless it is late,
 * and that is measured. The agent applies the mask to each frame as well: that makes the times exact, and iptables
 * comes too late to keep a frame from a packet socket.
 *
 * Where the kernel forwards, the firewall is the only mask. It then opens with no lead, and closing late counts too.
 */
export class MaskFilter {
  readonly lateness = noLateness();
  private readonly rules: MaskRules;
  private readonly shell: ChildProcessWithoutNullStreams;
  private readonly lead: number;
  private open: number[];
  private loading: number[] | undefined;
  /** When each change that counts, and that the firewall has yet to make, was due. By peer. */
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
    private readonly forwarder: Forwarder,
  ) {
    this.lead = forwarder === "agent" ? LEAD : 0;
    this.rules = maskRules(config.firewall, config.label, device, forwarder);
    this.open = this.wanted = mask.heard(0, this.lead);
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

  /** Whether the firewall may be letting this peer's frames in. */
  admits(peer: number): boolean {
    return this.open.includes(peer) || this.loading?.includes(peer) === true;
  }

  /** The rules stay until the device is restored. */
  close(): void {
    this.timer?.cancel();
    this.shell.removeAllListeners("exit");
    this.shell.stdout.destroy();
    this.shell.stdin.end();
  }

  private step(changed?: number): void {
    const { mask, awaited, lead } = this;
    const now = this.time.clock.now();
    this.wanted = mask.heard(now, now + lead);
    for (const peer of this.config.macs.keys()) {
      if (awaited.has(peer) || !this.lags(this.loading ?? this.open, peer)) continue;
      awaited.set(peer, changed !== undefined && (lead === 0 || mask.from(peer, now)) ? changed : now + lead);
    }
    this.load();
    const next = mask.nextChange(now, lead);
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
      if (this.lags(this.open, peer)) continue;
      addLateness(this.lateness, Math.max(0, this.time.elapsed() - due));
      this.awaited.delete(peer);
    }
    this.load();
  }

  private lags(open: readonly number[], peer: number): boolean {
    return this.wanted.includes(peer) ? !open.includes(peer) : this.forwarder === "kernel" && open.includes(peer);
  }

  private rulesFor(open: readonly number[]): string {
    return this.rules.mask(this.config.macs.filter((_, peer) => peer !== this.node && !open.includes(peer)));
  }

  private fail(why: string): never {
    throw new Error(`could not change the mask: ${why.trim()}`);
  }
}
