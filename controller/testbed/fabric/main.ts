import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { GRACE } from "../../../agent/config.ts";
import { type NamespaceHandle, receiveNamespaces } from "../../../agent/container/namespace-handle.ts";
import { libc } from "../../../agent/linux/sys/libc.ts";
import { RealTime } from "../../../agent/linux/sys/real-time.ts";
import type { MediumReport } from "../lifecycle/evidence.ts";
import { createKernelMedium } from "../media/kernel/medium.ts";
import { createRadioMedium } from "../media/radio/medium.ts";
import { ownNode } from "../own-node.ts";
import type { ControllerMethods, FabricMethods } from "./api.ts";
import type { CreateMedium, LiveMedium } from "./live-medium.ts";
import { Namespaces, useHostsFile } from "./namespaces.ts";
import { connectPeers } from "./rpc.ts";

const media: Record<Parameters<FabricMethods["createMedium"]>[0], CreateMedium> = {
  radio: createRadioMedium,
  kernel: createKernelMedium,
};

/**
 * How long agents are given to end by themselves. One that is killed waits for its sockets in turn, and closes its
 * devices while the kernel, freeing the first namespaces, holds the lock that they need.
 */
const FAREWELL_MS = 1000 * GRACE + 1000;

/** Left to itself, V8 takes a quarter of an hour to grow its young generation to twice this, and gains nothing by it. */
const SHARED_AGENT_FLAGS = ["--min-semi-space-size=8", "--max-semi-space-size=8"];

const scratch = process.argv[2];
const namespaces = new Namespaces();
const time = new RealTime();
const agents = new Set<ChildProcess>();
let handles = Promise.resolve<NamespaceHandle[]>([]);
let medium: LiveMedium | undefined;
let deliverReport: (report: MediumReport) => void;
const report = new Promise<MediumReport>((resolve) => {
  deliverReport = resolve;
});

function reportAt(end: number): void {
  time.clock.at(end, () => {
    if (medium) setImmediate(deliverReport, structuredClone(medium.report()));
  });
}

const methods: FabricMethods = {
  createNodes(nodes, hosts) {
    useHostsFile(hosts);
    return nodes.map((node) => namespaces.create(node));
  },

  expectNodes(nodes, socket) {
    handles = receiveNamespaces(socket, nodes);
  },

  async adoptNodes() {
    for (const handle of await handles) namespaces.adopt(handle);
  },

  async createMedium(kind, setup) {
    reportAt(setup.duration);
    medium = await media[kind](setup, namespaces, time);
  },

  startAgent(program, config, log, node) {
    const output = openSync(log, "a");
    // The names are only for whoever looks at the list of processes.
    const names = config.nodes.length === 1 ? config.nodes.map(({ name }) => name) : [`${config.nodes.length}-nodes`];
    // An agent closes its nodes' sockets on the thread pool, where each waits for the kernel.
    const env = { ...process.env, UV_THREADPOOL_SIZE: String(Math.min(config.nodes.length, 128)) };
    const words = [...(node === null ? SHARED_AGENT_FLAGS : []), program, ...names];
    const start = () => spawn(ownNode(), words, { stdio: ["pipe", output, output], env });
    const agent = node === null ? start() : namespaces.within(node, start);
    closeSync(output);
    agents.add(agent.on("exit", () => agents.delete(agent)));
    const nodes = config.nodes.map(({ plan }) => plan.index);
    const tell = (how: string): void => void controller.agentEnded(nodes, how, log).catch(() => {});
    agent.on("error", (error) => tell(error.message));
    agent.on("exit", (code, signal) => tell(signal ? `killed by ${signal}` : `exit status ${code}`));
    agent.stdin?.on("error", () => {}).write(`${JSON.stringify(config)}\n`);
  },

  async start(timebase) {
    await medium?.start?.(timebase);
    time.start(timebase);
  },

  prepare: async (edit) => medium?.prepare?.(edit),

  apply: (change) => time.act(() => medium?.apply(change)),

  finish(end) {
    time.act(() => reportAt(end));
    return report;
  },
};

const { remote: controller, closed } = connectPeers<ControllerMethods>(process.stdin, process.stdout, methods);

// However the controller goes, our input closes. As we end, the kernel kills the run's processes and frees its networks.
await closed;
for (const agent of agents) agent.stdin?.end();
await Promise.race([Promise.allSettled([...agents].map((agent) => once(agent, "exit"))), sleep(FAREWELL_MS)]);
if (scratch) rmSync(scratch, { recursive: true, force: true });
libc.exit(0);
