import { type ChildProcess, type StdioOptions, spawn } from "node:child_process";
import { readlinkSync } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { FOLDER_VARIABLE, GRACE, type NodeConfig } from "../../config.ts";
import { SESSION_VARIABLE } from "../../container/layout.ts";
import { hasContainerToItself } from "../../container/processes.ts";
import { startingIn } from "../sys/namespace.ts";
import { listOf, type ProcessStatus, processTable, signal } from "../sys/processes.ts";

/** How often the group of a program that has ended is looked at. */
const LINGERING_MS = 1000;
const GRACE_POLL_MS = 20;

/** Every process that runs on one node for its scenario: its commands, its daemon, and whatever they start. */
export class NodeProcesses {
  /** Each program has a process group, so that a signal reaches what it starts. */
  private readonly groups = new Set<number>();
  private isUsed = false;
  private space: { readonly first: number; readonly namespace: string } | undefined;
  private terminating: Promise<void> | undefined;

  constructor(private readonly node: Pick<NodeConfig, "enter" | "container" | "init" | "programs">) {
    if (node.container && !hasContainerToItself())
      throw new Error("the agent was told that it has a container to itself, but has not");
  }

  /** Throws for some causes of failure, and for others the child reports an error later. */
  spawn(words: readonly string[], stdio: StdioOptions, env: NodeJS.ProcessEnv = process.env): ChildProcess {
    const [program = "", ...rest] = [...(this.node.enter ?? []), ...words];
    const start = (): ChildProcess => spawn(program, rest, { stdio, env, detached: true });
    const child = this.node.init ? startingIn(`${this.node.init}/ns/pid`, start) : start();
    const group = child.pid;
    if (group === undefined) return child;
    this.isUsed = true;
    this.groups.add(group);
    return child.on("exit", () => this.forgetOnceEmpty(group));
  }

  /** Says that the node may have processes that were not started here. */
  expectSessions(): void {
    this.isUsed = true;
  }

  /** As a power cut would: no program gets a chance to save its work. Outside a container, users' sessions are spared. */
  kill(): void {
    if (this.isUnused) return;
    const isSession = (pid: number): boolean =>
      listOf(pid, "environ").some((variable) => variable.startsWith(`${SESSION_VARIABLE}=`));
    this.signalAll("SIGKILL", isSession);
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
    return !this.isUsed && !this.node.container;
  }

  private async terminateOnce(): Promise<void> {
    if (this.isUnused) return;
    this.signalAll("SIGTERM");
    // An interactive shell ignores SIGTERM.
    for (const { pid, hasTerminal } of this.strays()) if (hasTerminal) signal(pid, "SIGHUP");
    const deadline = performance.now() + 1000 * GRACE;
    while (performance.now() < deadline && this.isAnyRunning()) await sleep(GRACE_POLL_MS);
    this.signalAll("SIGKILL");
    this.groups.clear();
  }

  /** No process gets the signal twice, since many take a second SIGTERM as an order to hurry. */
  private signalAll(name: NodeJS.Signals, spares = (_pid: number): boolean => false): void {
    for (const group of this.groups) signal(-group, name);
    for (const { pid } of this.strays()) if (!spares(pid)) signal(pid, name);
  }

  private isAnyRunning(): boolean {
    return processTable().some(({ group }) => this.groups.has(group)) || this.strays().length > 0;
  }

  /** The node's processes that are in none of our groups. */
  private strays(): ProcessStatus[] {
    const isOurs = this.membership();
    return processTable().filter((status) => !this.groups.has(status.group) && isOurs(status));
  }

  private membership(): (status: ProcessStatus) => boolean {
    const { container, init, programs } = this.node;
    if (container) return ({ pid }) => pid !== 1 && pid !== process.pid;
    if (!init) return ({ pid }) => listOf(pid, "environ").includes(`${FOLDER_VARIABLE}=${programs.folder}`);
    this.space ??= { first: Number(basename(readlinkSync(init))), namespace: readlinkSync(`${init}/ns/pid`) };
    const { first, namespace } = this.space;
    return (status) => status.namespace === namespace && status.pid !== first;
  }

  /** The number of an empty group is given out again, and on a device it may go to any of the device's own programs. */
  private forgetOnceEmpty(group: number): void {
    if (!this.groups.has(group)) return;
    if (signal(-group, 0)) setTimeout(() => this.forgetOnceEmpty(group), LINGERING_MS).unref();
    else this.groups.delete(group);
  }
}
