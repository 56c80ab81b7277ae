import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import type { AgentConfig } from "../../../agent/config.ts";
import { experimentTime, monotonic, type Timebase } from "../../../agent/monotonic.ts";
import { DEVICE_FILES, type SupervisorRequest, type SupervisorState } from "../../../agent/supervisor/folder.ts";
import type { Instruction } from "../../../agent/telemetry/messages.ts";
import { HostError, messageOf } from "../../base/errors.ts";
import { listOf } from "../../base/suggest.ts";
import { FILES, fileName } from "../../results/store/folder-files.ts";
import type { Note } from "../lifecycle/evidence.ts";
import { agentLogOf, describeDeath } from "../lifecycle/logs.ts";
import type { Inbox } from "../telemetry/inbox.ts";
import type { DeviceClock } from "./clock.ts";
import type { Post, ReadyDevice } from "./device.ts";
import { type Journal, wallLead } from "./journal.ts";
import { fetchNodeFiles } from "./node-files.ts";
import { runFolderOn } from "./ready-device.ts";
import type { DeviceRunFolder, DeviceStatus } from "./run-folder.ts";
import type { DeviceSpec } from "./testbed-schema.ts";
import type { TunnelClient } from "./tunnel-client.ts";

/** What all the sessions of a run share, be it live or being collected. */
export interface SessionContext {
  readonly journal: Journal;
  readonly logs: string;
  readonly log: Logger;
  /** As it was when the run began. */
  readonly wallLead: number;
  /** The scenario's name for it. */
  nameOf(node: number): string;
  note(kind: Note["kind"], text: string, node: number): void;
  /** For a device that has no way to the broker. */
  ready?(node: number): void;
  /** The device has gone out of reach. */
  absent?(node: number): void;
  frame?(node: number, frame: Buffer): void;
}

/** Readings of the clock when a device comes into reach, and then in each round. The first of a round wakes the link. */
const READINGS = { first: 10, round: 2 };
const ROUND_MS = 1000;
const LONGEST_REST_MS = 10_000;
const RETRY_MS = 500;
/** Seconds without an answer, beside the usual round trips, after which a device is not given orders. */
const QUIET = 2.5;
/** Batches that are fetched by one command, and bytes of a log. A console is slow, and busy for all that time. */
const PORTIONS = { stream: { batches: 500, log: 2 ** 22 }, console: { batches: 20, log: 2 ** 12 } };

/** The controller's side of one device. It keeps coming back to it until it is restored and has given all its telemetry. */
export class DeviceSession implements Post {
  readonly spec: DeviceSpec;
  readonly run: Post["run"];
  readonly agent: Post["agent"];
  readonly folder: DeviceRunFolder;
  /** Whether the device has been restored, and has nothing more to give. */
  closed = false;
  /** Why the last attempt to reach it failed, if it did. */
  failure: string | undefined;
  private readonly portions: (typeof PORTIONS)["stream"];
  private readonly leaving = new AbortController();
  private tunnel: TunnelClient | undefined;
  private broker: string | undefined;
  private timebase: Timebase | undefined;
  /** The start on the device's clock, as it was last told. */
  private epoch = 0;
  private stop: Instruction | undefined;
  private lastHeard = monotonic();
  private attending: Promise<void> = Promise.resolve();

  constructor(
    readonly node: number,
    readonly device: ReadyDevice,
    path: string,
    readonly clock: DeviceClock,
    private readonly inbox: Inbox,
    private readonly context: SessionContext,
  ) {
    this.spec = device.spec;
    this.run = device.run;
    this.agent = device.agent;
    this.folder = runFolderOn(device, path);
    this.portions = "ssh" in device.spec ? PORTIONS.stream : PORTIONS.console;
  }

  get isInReach(): boolean {
    return !this.failure && (!this.device.stream || monotonic() - this.lastHeard < QUIET + 4 * this.clock.roundTrip);
  }

  /** Wall-clock seconds within which an instruction should arrive. On a console it may wait behind other commands. */
  get lead(): number {
    return this.device.stream ? 0.2 + 3 * this.clock.roundTrip : 2 + 10 * this.clock.roundTrip;
  }

  /** Resolves once the clock has been read, and fails if that first visit does. Later failures lead to another visit. */
  attend(): Promise<void> {
    return new Promise((arrived, failed) => {
      this.attending = this.keepVisiting(arrived, failed);
    });
  }

  undoLater(command: readonly string[]): Promise<void> {
    return this.folder.undoLater(command);
  }

  launch(config: AgentConfig): Promise<void> {
    this.broker = config.broker;
    return this.send({ type: "launch", config });
  }

  tell(instruction: Instruction): void {
    if (instruction.type === "start") {
      this.timebase ??= instruction;
      this.epoch = instruction.epoch + this.clock.estimate(instruction.epoch).offset;
    }
    if (instruction.type === "stop") this.stop = instruction;
    const told = instruction.type === "start" ? { ...instruction, epoch: this.epoch } : instruction;
    const arrival = this.send({ type: "tell", instruction: told }).then(
      () => (this.timebase ? experimentTime(this.timebase) : 0),
      () => Number.POSITIVE_INFINITY,
    );
    // A start and a stop are said again at the next visit. Anything else is in the recorded plan, as done on time.
    if (instruction.type === "stop" || !("at" in instruction)) return;
    const text = `what was done by hand at ${instruction.at.toFixed(1)} s may not have reached ${this.spec.name} in time`;
    void arrival.then((time) => time > instruction.at && this.context.note("fault", text, this.node));
  }

  sendFrame(frame: Buffer): void {
    this.tunnel?.sendFrame(frame);
  }

  /** Ends the run on a device that is in reach, if it goes on there, and logs out. */
  async leave({ ending }: { ending: boolean }): Promise<void> {
    const isClosable = ending && !this.closed && !this.failure;
    this.leaving.abort();
    this.tunnel?.close();
    if (!isClosable) await this.device.close();
    await this.attending;
    try {
      if (isClosable && !this.closed) await this.close(await this.folder.end());
    } finally {
      await this.device.close();
    }
  }

  private async keepVisiting(arrived: () => void, failed: (error: unknown) => void): Promise<void> {
    const { log } = this.context;
    const { name } = this.spec;
    while (!this.closed && !this.leaving.signal.aborted) {
      try {
        await this.visit(arrived);
        arrived();
      } catch (error) {
        failed(error);
        if (this.leaving.signal.aborted) return;
        if (!this.failure) {
          log.warn({ node: name, error: messageOf(error) }, "the device is out of reach");
          this.context.absent?.(this.node);
        }
        this.failure = messageOf(error);
        await pause(RETRY_MS, this.leaving.signal);
      } finally {
        this.tunnel?.close();
        this.tunnel = undefined;
      }
    }
  }

  private async visit(arrived: () => void): Promise<void> {
    let seen = await this.look(0);
    // After a restart its clock has nothing to do with the run's.
    if (seen && !seen.restarted) {
      const tunnel = await this.folder.openTunnel();
      this.tunnel = tunnel;
      await this.readClock(READINGS.first);
      if (this.failure) this.context.log.info({ node: this.spec.name }, "the device is in reach again");
      this.failure = undefined;
      if (seen.hasSupervisor) this.remind(seen.state);
      arrived();
      if (tunnel) {
        // Only now, so that what it has spooled is corrected by readings from both sides of its absence.
        tunnel.broker = () => this.broker;
        tunnel.onFrame = (frame) => this.context.frame?.(this.node, frame);
      }
      for (let rest = ROUND_MS; seen?.hasSupervisor; ) {
        await pause(rest, tunnel?.supervisorGone ?? this.leaving.signal);
        this.leaving.signal.throwIfAborted();
        const began = monotonic();
        await this.readClock(READINGS.round);
        if (!tunnel || tunnel.supervisorGone.aborted) seen = await this.fetch();
        else this.steer();
        if (!tunnel && seen?.hasSupervisor) this.remind(seen.state);
        if (tunnel?.supervisorGone.aborted && seen?.hasSupervisor) return;
        if (!tunnel) rest = restAfter(monotonic() - began, seen);
      }
    }
    await this.close(seen && seen.state.phase !== "ended" ? await this.folder.end() : seen?.state);
  }

  /** Says again what may have been lost on the way. */
  private remind({ phase }: SupervisorState): void {
    if (phase === "ready" && !this.device.stream) this.context.ready?.(this.node);
    if (phase === "ready" && this.timebase) this.tell({ ...this.timebase, type: "start" });
    if (phase === "running") this.steer();
    if (phase === "running" && this.stop) this.tell(this.stop);
  }

  /** Keeps the device's own schedule in step, once it is sure to be out of it. */
  private steer(): void {
    if (!this.timebase) return;
    const { offset, uncertainty } = this.clock.estimate(monotonic());
    const epoch = this.timebase.epoch + offset;
    if (Math.abs(epoch - this.epoch) <= uncertainty) return;
    this.epoch = epoch;
    this.tell({ type: "retime", epoch });
  }

  private async readClock(times: number): Promise<void> {
    for (let reading = 0; reading < times; reading++) {
      const sample = await this.folder.readClock(this.tunnel);
      this.lastHeard = monotonic();
      // This machine's monotonic clock stands still while it sleeps, and the device's does not.
      if (Math.abs(wallLead() - this.context.wallLead) > 1 && this.clock.roundTrip > 0) continue;
      this.clock.add(sample);
      this.context.journal.add({ type: "clock", node: this.node, ...sample });
    }
  }

  private async look(most: number): Promise<DeviceStatus | undefined> {
    const seen = await this.folder.look(this.node, this.inbox.expected, most);
    this.lastHeard = monotonic();
    for (const batch of seen?.batches ?? []) this.inbox.add(batch);
    return seen;
  }

  /** Reads the spool to its present end. */
  private async fetch(): Promise<DeviceStatus | undefined> {
    for (;;) {
      const before = this.inbox.expected;
      const seen = await this.look(this.inbox.complete ? 0 : this.portions.batches);
      if (this.inbox.expected - before < this.portions.batches) return seen;
    }
  }

  /** The supervisor has ended. `state` is undefined if the device has lost the run's folder. */
  private async close(state: SupervisorState | undefined): Promise<void> {
    const { context, node, inbox } = this;
    const { name } = this.spec;
    await this.fetch();
    const log = agentLogOf(context.logs, name);
    const text = await this.folder.log(this.portions.log);
    try {
      writeFileSync(log, text);
    } catch {
      // A full disk may cost the log, but not the run.
    }
    for (const leftover of state?.leftovers ?? [])
      context.note("warning", `${name} is not as it was: ${leftover}`, node);
    const how = state ? (state.failure ?? "it was told to end") : `${this.folder.path} has gone from the device`;
    if (!inbox.complete)
      context.note("death", describeDeath(`the ${this.agent ? "agent" : "script"} of ${name}`, how, log), node);
    const hasAllFiles = await this.fetchFiles();
    context.journal.add({ type: "closed", node });
    try {
      if (context.journal.isWhole && hasAllFiles) await this.folder.remove();
    } finally {
      this.failure = undefined;
      this.closed = true;
    }
  }

  /** Says whether the device holds no file of its node's that the run folder lacks. */
  private async fetchFiles(): Promise<boolean> {
    const { spec, context, node } = this;
    const [program] = this.agent ?? [];
    if (program === undefined) return true;
    const from = `${this.folder.path}/${DEVICE_FILES.node}`;
    const to = join(dirname(context.logs), FILES.nodes, fileName(context.nameOf(node)));
    const left = await fetchNodeFiles(this.device, program, from, to).catch((error: unknown) => {
      // A device that has gone out of reach is tried again. A full disk here must not keep the run from ending.
      if (error instanceof HostError) throw error;
      return [`its files (${messageOf(error)})`];
    });
    if (left.length > 0)
      context.note("warning", `${spec.name}: ${listOf(left)} could not be fetched; see ${from} there`, node);
    return left.length === 0;
  }

  private async send(request: SupervisorRequest): Promise<void> {
    const { tunnel } = this;
    if (!tunnel) return this.folder.leaveRequest(request);
    tunnel.sendRequest(request);
    await tunnel.readClock();
  }
}

/**
 * Milliseconds until the next round of polling, given the seconds that the last one took. A slow device must have time
 * left for the commands that set it up, and then for its agent.
 */
function restAfter(seconds: number, seen: DeviceStatus | undefined): number {
  const share = seen?.state.phase === "running" ? 1 : 4;
  return Math.min(Math.max(ROUND_MS, 1000 * share * seconds), LONGEST_REST_MS);
}

async function pause(ms: number, signal: AbortSignal): Promise<void> {
  await sleep(ms, undefined, { signal }).catch(() => {});
}
