import { spawn } from "node:child_process";
import { closeSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Readable, Writable } from "node:stream";
import { type AgentConfig, GRACE, type NodeConfig } from "../../../../agent/config.ts";
import { HostError } from "../../../base/errors.ts";
import { installed } from "../../../base/installation.ts";
import { connectToFabric, type Fabric } from "../../fabric/client.ts";
import { type PrivateFolders, privateFolders } from "../../fabric/private-folders.ts";
import { agentLogOf, describeDeath } from "../../lifecycle/logs.ts";
import { ownNode } from "../../own-node.ts";
import type { AgentLayout, NodeHost, Session, SessionUser, Site, TerminalSize } from "../../parts.ts";
import { hostsFile } from "../hosts-file.ts";
import { findIsolation, type Isolation } from "./isolation.ts";
import { openLocalSession } from "./local-session.ts";

/** Above this, waking a process for each receiver of a broadcast costs more than all the routing. */
const MOST_SEPARATE_AGENTS = 16;
/** Gives a program the node's own /sys and host name, and the controller's working directory. */
const SETTLE_IN = 'mount -t sysfs sysfs /sys 2>/dev/null; hostname -- "$1" 2>/dev/null; cd "$2"; shift 2; exec "$@"';

export function requireIsolation(): Isolation {
  const found = findIsolation();
  if ("why" in found)
    throw new HostError(`nodes cannot run in namespaces here: ${found.why}. To mend it: ${found.remedy}.`);
  return found;
}

/** Each node is a network namespace, inside mount and PID namespaces that are the run's own and end with it. */
export class NetnsHost implements NodeHost {
  readonly fabric: Fabric;
  private readonly pid: number | undefined;
  private readonly namespaces = new Map<number, string>();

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
  }

  async launch(agent: Omit<AgentConfig, "nodes">, configs: readonly NodeConfig[]): Promise<void> {
    const program = installed("dist", "agent.js");
    const nodes = configs.map((config) => ({
      ...config,
      enter: this.enter(config.plan.index),
      volatile: this.foldersOf(config.plan.index)?.volatile,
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

  open(
    node: number,
    command: readonly string[],
    terminal: TerminalSize | undefined,
    user: SessionUser,
  ): Promise<Session> {
    const run = `/proc/${this.pid}/ns`;
    const asRoot = this.isolation.userNamespace ? [`--user=${run}/user`, "--preserve-credentials"] : [];
    const intoRun = ["nsenter", ...asRoot, `--mount=${run}/mnt`, `--pid=${run}/pid_for_children`];
    const program = command.length > 0 ? command : [process.env.SHELL || "sh"];
    const foreground = terminal ? [process.execPath, installed("dist", "foreground.js")] : [];
    return openLocalSession([...intoRun, ...foreground, ...this.enter(node), ...program], terminal, user);
  }

  private enter(node: number): string[] {
    const name = this.site.plan.nodes[node]?.name ?? "";
    const network = ["nsenter", `--net=${this.namespaces.get(node)}`];
    const settle = ["unshare", "--mount", "--uts", "sh", "-c", SETTLE_IN, "meshbed", name, process.cwd()];
    return [...network, ...settle, ...(this.foldersOf(node)?.mount ?? [])];
  }

  private foldersOf(node: number): PrivateFolders | undefined {
    return this.site.plan.nodes[node]?.routing.daemon && privateFolders(this.site.scratch, node);
  }
}
