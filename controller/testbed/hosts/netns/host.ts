import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, mkdirSync, openSync, readlinkSync, writeFileSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import type { Readable, Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { type AgentConfig, GRACE, type NodeConfig } from "../../../../agent/config.ts";
import { SESSION_VARIABLE } from "../../../../agent/container/layout.ts";
import { writeNodeFolder } from "../../../../agent/linux/programs/files.ts";
import { HostError } from "../../../base/errors.ts";
import { installed } from "../../../base/installation.ts";
import type { PlannedNode } from "../../../scenario/plan/plan.ts";
import { connectToFabric, type Fabric } from "../../fabric/client.ts";
import { agentLogOf, describeDeath } from "../../lifecycle/logs.ts";
import { ownNode } from "../../own-node.ts";
import type { AgentLayout, NodeHost, Session, SessionUser, Site, TerminalSize } from "../../parts.ts";
import { hostsFile } from "../hosts-file.ts";
import { nodeFolderOf, nodesWithPrograms, type Surroundings, surroundingsOf, withVariables } from "../surroundings.ts";
import { findIsolation, type Isolation } from "./isolation.ts";
import { openLocalSession } from "./local-session.ts";
import type { NodeLayout } from "./node-init/layout.ts";

/** Above this, waking a process for each receiver of a broadcast costs more than all the routing. */
const MOST_SEPARATE_AGENTS = 16;
const ALWAYS_PRIVATE = ["/run", "/dev/shm"];
/** Where daemons keep their state. */
const PRIVATE_FOR_DAEMONS = ["/var/lib"];

export function requireIsolation(): Isolation {
  const found = findIsolation();
  if ("why" in found)
    throw new HostError(`nodes cannot run in namespaces here: ${found.why}. To mend it: ${found.remedy}.`);
  return found;
}

/**
 * Each node is a network namespace, inside mount and PID namespaces that are the run's own and end with it. A node gets
 * mount, PID, IPC and UTS namespaces of its own only when it first has a program, since they cost a process.
 */
export class NetnsHost implements NodeHost {
  readonly fabric: Fabric;
  private readonly pid: number | undefined;
  private readonly namespaces = new Map<number, string>();
  /** For each node that has or is being given its other namespaces. */
  private readonly admitted = new Map<number, Promise<void>>();

  constructor(
    private readonly site: Site,
    private readonly isolation: Isolation,
    private readonly nodes: readonly number[],
    private readonly layout: AgentLayout,
  ) {
    const log = join(site.logs, "medium.log");
    const output = openSync(log, "a");
    const [unshare = "", ...flags] = this.isolation.unshare;
    const words = [...flags, ownNode(), installed("dist", "fabric.js"), site.scratch];
    // Detached, so that Ctrl-C reaches only the controller, which then ends the run in order.
    const child = spawn(unshare, words, { stdio: ["pipe", "pipe", output], detached: true });
    closeSync(output);
    this.pid = child.pid;
    this.fabric = connectToFabric(site, child.stdout as Readable, child.stdin as Writable);
    const ended = new Promise<void>((resolve) => {
      child.on("error", (error) => site.lost(`the medium could not start: ${error.message}`));
      child.on("close", (code, signal) => {
        site.lost(describeDeath("the medium", signal ? `killed by ${signal}` : `exit status ${code}`, log), nodes);
        resolve();
      });
    });
    site.defer(async () => {
      child.stdin?.end();
      const force = setTimeout(() => child.kill("SIGKILL"), 1000 * GRACE + 5000 + 50 * nodes.length);
      await ended;
      clearTimeout(force);
    });
  }

  async prepare(): Promise<void> {
    const hosts = join(this.site.scratch, "hosts");
    writeFileSync(hosts, hostsFile(this.site.plan));
    const paths = await this.fabric.createNodes(this.nodes, hosts);
    for (const [at, node] of this.nodes.entries()) this.namespaces.set(node, paths[at] as string);
    const withPrograms = nodesWithPrograms(this.site.plan);
    await this.admit(this.nodes.filter((node) => withPrograms.has(node)));
  }

  async launch(agent: Omit<AgentConfig, "nodes">, configs: readonly NodeConfig[]): Promise<void> {
    const program = installed("dist", "agent.js");
    const nodes = configs.map((config) => ({
      ...config,
      enter: this.enter(config.plan.index),
      init: this.initOf(config.plan.index),
      volatile: config.daemon && join(this.backingOf(config.plan.index), "run"),
    }));
    if (this.layout === "separate" || (this.layout === "auto" && nodes.length <= MOST_SEPARATE_AGENTS)) {
      for (const node of nodes) {
        const log = agentLogOf(this.site.logs, node.name);
        await this.fabric.startAgent(program, { ...agent, nodes: [node] }, log, node.plan.index);
      }
    } else {
      const placed = nodes.map((node) => ({ ...node, namespace: this.namespaces.get(node.plan.index) }));
      await this.fabric.startAgent(program, { ...agent, nodes: placed }, join(this.site.logs, "agents.log"), null);
    }
  }

  admitPrograms(node: number): Promise<void> {
    return this.admitted.get(node) ?? this.admit([node]);
  }

  async open(
    node: number,
    command: readonly string[],
    terminal: TerminalSize | undefined,
    user: SessionUser,
  ): Promise<Session> {
    await this.admitPrograms(node);
    const processes = `/proc/${this.pid}/root${readlinkSync(this.initOf(node))}/ns/pid`;
    const program = command.length > 0 ? command : [process.env.SHELL || "sh"];
    const foreground = terminal ? [process.execPath, installed("dist", "foreground.js")] : [];
    const intoNode = this.enter(node, { [SESSION_VARIABLE]: "1" });
    return openLocalSession([...this.intoRun(processes), ...foreground, ...intoNode, ...program], terminal, user);
  }

  private admit(nodes: readonly number[]): Promise<void> {
    const done = nodes.length > 0 ? this.startInits(nodes) : Promise.resolve();
    for (const node of nodes) this.admitted.set(node, done);
    return done;
  }

  private async startInits(nodes: readonly number[]): Promise<void> {
    const layouts = nodes.map((node) => this.layOut(node));
    const [nsenter = "", ...words] = this.intoRun(`/proc/${this.pid}/ns/pid_for_children`);
    const child = spawn(nsenter, [...words, process.execPath, installed("dist", "node-init.js")], { detached: true });
    child.stdin.on("error", () => {}).end(JSON.stringify(layouts));
    const [complaint, [exit]] = await Promise.all([text(child.stderr), once(child, "exit")]);
    if (exit !== 0) throw new HostError(complaint.trim() || "the nodes' files could not be set up");
  }

  private layOut(node: number): NodeLayout {
    const { name, routing, container } = this.site.plan.nodes[node] as PlannedNode;
    const { folder, files, mounts } = this.surroundingsOf(node);
    const [cwd, backing] = [process.cwd(), this.backingOf(node)];
    writeNodeFolder(folder, files);
    mkdirSync(backing, { recursive: true });
    const usual = [...ALWAYS_PRIVATE, ...(routing.daemon ? PRIVATE_FOR_DAEMONS : [])].filter(existsSync);
    return {
      name,
      network: this.namespaces.get(node) as string,
      init: this.initOf(node),
      cwd,
      private: [...usual, ...(container?.private ?? [])],
      backing,
      // A CI system's workspace may lie in /var/lib, and a distribution's programs in /run.
      needed: [cwd, folder, ...(process.env.PATH ?? "").split(delimiter).filter(isAbsolute)],
      mounts,
    };
  }

  /** Words that run a program in the run's namespaces, and in the process list at this path. */
  private intoRun(processes: string): string[] {
    const run = `/proc/${this.pid}/ns`;
    const asRoot = this.isolation.userNamespace ? [`--user=${run}/user`, "--preserve-credentials"] : [];
    return ["nsenter", ...asRoot, `--mount=${run}/mnt`, `--pid=${processes}`];
  }

  /** Words that take a program on from there into the node. */
  private enter(node: number, env: Readonly<Record<string, string>> = {}): string[] {
    const init = this.initOf(node);
    const spaces = [`--net=${init}/ns/net`, `--mount=${init}/ns/mnt`, `--uts=${init}/ns/uts`, `--ipc=${init}/ns/ipc`];
    return ["nsenter", ...spaces, `--wd=${init}/cwd`, ...withVariables({ ...this.surroundingsOf(node).env, ...env })];
  }

  private surroundingsOf(node: number): Surroundings {
    return surroundingsOf(this.site.plan, node, nodeFolderOf(this.site, node));
  }

  private initOf(node: number): string {
    return join(this.site.scratch, "nodes", `${node}.init`);
  }

  private backingOf(node: number): string {
    return join(this.site.scratch, "nodes", String(node));
  }
}
