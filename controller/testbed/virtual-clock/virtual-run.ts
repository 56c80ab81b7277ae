import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { noStalls } from "../../../agent/telemetry/lateness.ts";
import { HostError, InputError } from "../../base/errors.ts";
import type { RunWriter } from "../../results/store/run-writer.ts";
import type { Evidence } from "../lifecycle/evidence.ts";
import { controlSocketOf } from "../lifecycle/find-run.ts";
import type { LiveOptions } from "../lifecycle/live-run.ts";
import { register, unregister } from "../lifecycle/registry.ts";
import { Teardown } from "../lifecycle/teardown.ts";
import { listen } from "../telemetry/broker.ts";
import { requireKernel } from "./kernel/cache.ts";
import { Machine } from "./machine.ts";
import { GUEST, type Job, type Report, SHARED, type Surroundings } from "./messages.ts";
import { Relay } from "./relay.ts";
import { ReportReader } from "./reports.ts";
import { SpinWatch } from "./spin-watch.ts";

export type VirtualOptions = Omit<Job, "plan"> & Pick<LiveOptions, "signal" | "watch">;

const POLL_MS = 20;
const REVIEW_MS = 1000;
/** Such as a program that has given itself a real-time priority. */
const UNKNOWN_SPINNER = "a process that could not be identified stopped the virtual clock";

/**
 * A run on the virtual clock, as the controller sees it. Its `LiveRun` is inside a `Machine`, where every system call
 * is slow, so the ledger and the run folder stay out here.
 */
export class VirtualRun {
  readonly outOfReach = [];
  private readonly teardown = new Teardown(() => {});
  private readonly relay = new Relay((message) => this.machine.request(message));
  private readonly log: string;
  private readonly scratch: string;
  private readonly machine: Machine;
  private readonly reports: ReportReader;
  private readonly spinWatch: SpinWatch;
  private reviewedAt = 0;
  private isAsking = false;
  private spin: string | undefined;
  private hasStarted = false;
  private time = 0;
  private watermark = 0;
  private evidence: Evidence | undefined;

  /** Resolves when the nodes are about to begin. If it fails, nothing is left behind. */
  static async start(writer: RunWriter, options: VirtualOptions): Promise<VirtualRun> {
    const run = new VirtualRun(writer, options);
    try {
      await run.followUntil(() => run.hasStarted || options.signal?.aborted === true);
      options.signal?.throwIfAborted();
      if (!run.hasStarted) throw new HostError(run.kernelDeath());
      await run.admitUsers();
      return run;
    } catch (error) {
      await run.release();
      throw error;
    }
  }

  private constructor(
    private readonly writer: RunWriter,
    private readonly options: VirtualOptions,
  ) {
    const { plan } = writer;
    const { placement, frames, runsPrograms } = options;
    const kernel = requireKernel();
    const nodes = plan.nodes.map(({ name }) => name);
    const entry = register({ name: plan.name, folder: resolve(writer.folder), nodes });
    this.teardown.defer(() => unregister(entry));
    const shared = entry.scratch;
    const job: Job = { plan, placement, frames, runsPrograms };
    const surroundings: Surroundings = { cwd: process.cwd(), env: process.env };
    writeFileSync(join(shared, SHARED.job), JSON.stringify(job));
    writeFileSync(join(shared, SHARED.surroundings), JSON.stringify(surroundings));
    symlinkSync(resolve(writer.folder), join(shared, SHARED.folder));
    mkdirSync(join(shared, SHARED.reports));
    this.spinWatch = new SpinWatch(nodes.length);
    this.scratch = shared;
    this.log = resolve(writer.logs, "kernel.log");
    this.reports = new ReportReader(join(shared, SHARED.reports));
    const memoryMb = 2048 + nodes.length * (placement.agents === "separate" ? 64 : runsPrograms ? 16 : 2);
    const seed = plan.twin ? `${plan.seed}.${plan.twin.draw}` : `${plan.seed}`;
    this.machine = new Machine({ kernel, shared, log: this.log, seed, memoryMb });
    this.teardown.defer(() => this.machine.stop());
  }

  /** Experiment time, as the guest last reported it. */
  now(): number {
    return this.time;
  }

  get death(): string | undefined {
    return this.evidence?.deaths[0];
  }

  /** Runs to the end, or until it is interrupted or a part dies. */
  async finish(onTick: () => void): Promise<Evidence> {
    const { signal } = this.options;
    const stop = (): void => this.machine.request({ type: "stop" });
    if (signal?.aborted) stop();
    signal?.addEventListener("abort", stop);
    this.teardown.defer(() => signal?.removeEventListener("abort", stop));
    await this.followUntil(() => {
      onTick();
      return this.evidence !== undefined;
    });
    const evidence = this.evidence ?? this.abandon(this.kernelDeath());
    const deaths = [...(this.spin ? [this.spin] : []), ...evidence.deaths.map((text) => this.withHostPaths(text))];
    this.evidence = { ...evidence, deaths };
    return this.evidence;
  }

  release(): Promise<void> {
    return this.teardown.run();
  }

  private async admitUsers(): Promise<void> {
    let connections = 0;
    this.teardown.defer(await listen(controlSocketOf(this.scratch), (socket) => this.relay.add(connections++, socket)));
  }

  /** Also returns if the kernel has ended. */
  private async followUntil(isDone: () => boolean): Promise<void> {
    while (!isDone()) {
      const { hasEnded } = this.machine;
      const reports = this.reports.take();
      if (!reports && hasEnded) return;
      for (const report of reports ?? []) this.take(report);
      if (!reports) this.review();
      await (reports ? setImmediate() : sleep(POLL_MS));
    }
  }

  private review(): void {
    if (this.isAsking) this.machine.interruptPrograms();
    if (performance.now() - this.reviewedAt < REVIEW_MS) return;
    this.reviewedAt = performance.now();
    const processes = this.machine.review();
    const step = this.hasStarted ? this.spinWatch.review(processes) : "wait";
    if (step === "give-up")
      this.evidence = this.abandon(`${UNKNOWN_SPINNER} after ${Math.max(this.time, 0).toFixed(2)} s`);
    if (step !== "ask") return;
    this.isAsking = true;
    this.machine.request({ type: "check-clock" });
  }

  private take(report: Report): void {
    const { writer } = this;
    switch (report.type) {
      case "started":
        this.hasStarted = true;
        this.spinWatch.heard();
        break;
      case "events":
        for (const event of report.events) {
          writer.add(event);
          this.options.watch?.(event);
        }
        break;
      case "tick":
        this.time = report.now;
        this.watermark = report.watermark;
        this.spinWatch.heard();
        writer.settle(report.watermark);
        break;
      case "checked":
        this.time = report.now;
        this.spin ??= report.spin;
        this.isAsking = false;
        this.spinWatch.answered();
        break;
      case "recorded":
        writer.record(report.event);
        break;
      case "telemetry-lost":
        writer.telemetryLost(report.node, report.from);
        break;
      case "relay":
        this.relay.receive(report);
        break;
      case "finished":
        this.evidence = report.evidence;
        break;
      case "failed":
        throw new (report.isBadInput ? InputError : HostError)(this.withHostPaths(report.message));
    }
  }

  /** What is known of a run whose guest will say no more. */
  private abandon(death: string): Evidence {
    const { writer, watermark: until } = this;
    for (const node of writer.plan.nodes.keys()) writer.telemetryLost(node, until);
    const agents = writer.plan.nodes.map(({ name }) => ({ name, health: undefined, until }));
    const nothing = { medium: undefined, controller: noStalls(), missingBatches: 0, duplicateBatches: 0, remote: [] };
    return { ...nothing, duration: Math.max(this.time, 0), deaths: [death], speed: 1, agents };
  }

  private kernelDeath(): string {
    // A panic ends with the kernel's stack, and its cause comes before that.
    const [messages = ""] = readFileSync(this.log, "utf8").split(/^CPU: 0 PID/m);
    const lines = messages.trim().split(/\r?\n/).slice(-12);
    return [`the virtual clock's kernel ended before the run did; its log is ${this.log}`, ...lines].join("\n    ");
  }

  private withHostPaths(text: string): string {
    return text.replaceAll(join(GUEST.shared, SHARED.folder), () => resolve(this.writer.folder));
  }
}
