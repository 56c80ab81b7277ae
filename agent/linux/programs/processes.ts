import { type ChildProcess, type StdioOptions, spawn } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { GRACE, type NodeConfig } from "../../config.ts";
import { hasContainerToItself } from "../../container/processes.ts";
import { type ProcessStatus, processTable, signal } from "../sys/processes.ts";

/** How often the group of a program that has ended is looked at. */
const LINGERING_MS = 1000;
const GRACE_POLL_MS = 20;

/** Every process that runs on one node for its scenario: its commands, its daemon, and whatever they start. */
export class NodeProcesses {
  /** Each program has a process group, so that a signal reaches what it starts. */
  private readonly groups = new Set<number>();
  private hasStarted = false;
  private terminating: Promise<void> | undefined;

  constructor(private readonly node: Pick<NodeConfig, "enter" | "container">) {
    if (node.container && !hasContainerToItself())
      throw new Error("the agent was told that it has a container to itself, but has not");
  }

  /** Throws for some causes of failure, and for others the child reports an error later. */
  spawn(words: readonly string[], stdio: StdioOptions, env: NodeJS.ProcessEnv = process.env): ChildProcess {
    const [program = "", ...rest] = [...(this.node.enter ?? []), ...words];
    const child = spawn(program, rest, { stdio, env, detached: true });
    const group = child.pid;
    if (group === undefined) return child;
    this.hasStarted = true;
    this.groups.add(group);
    return child.on("exit", () => this.forgetOnceEmpty(group));
  }

  /** As a power cut would: no program gets a chance to save its work or to say goodbye. */
  kill(): void {
    if (this.isUnused) return;
    this.signalAll("SIGKILL");
    // In a container, one call also reaches what was started while the list was being read.
    if (this.node.container) signal(-1, "SIGKILL");
    this.groups.clear();
  }

  /** Sends SIGTERM, and SIGKILL to whatever is left after the grace period. Resolves as soon as nothing is left. */
  terminate(): Promise<void> {
    this.terminating ??= this.terminateOnce();
    return this.terminating;
  }

  private get isUnused(): boolean {
    return !this.hasStarted && !this.node.container;
  }

  private async terminateOnce(): Promise<void> {
    if (this.isUnused) return;
    this.signalAll("SIGTERM");
    // An interactive shell ignores SIGTERM.
    for (const { pid, hasTerminal } of this.strays()) if (hasTerminal) signal(pid, "SIGHUP");
    const deadline = performance.now() + 1000 * GRACE;
    while (performance.now() < deadline && this.isAnyRunning()) await sleep(GRACE_POLL_MS);
    this.kill();
  }

  /** No process gets the signal twice, since many take a second SIGTERM as an order to hurry. */
  private signalAll(name: NodeJS.Signals): void {
    for (const group of this.groups) signal(-group, name);
    for (const { pid } of this.strays()) signal(pid, name);
  }

  private isAnyRunning(): boolean {
    return processTable().some(({ group }) => this.groups.has(group)) || this.strays().length > 0;
  }

  /** The node's processes that are in none of our groups. */
  private strays(): ProcessStatus[] {
    if (!this.node.container) return [];
    return processTable().filter(({ pid, group }) => pid !== 1 && pid !== process.pid && !this.groups.has(group));
  }

  /** The number of an empty group is given out again, and on a device it may go to any of the device's own programs. */
  private forgetOnceEmpty(group: number): void {
    if (!this.groups.has(group)) return;
    if (signal(-group, 0)) setTimeout(() => this.forgetOnceEmpty(group), LINGERING_MS).unref();
    else this.groups.delete(group);
  }
}
