import { once } from "node:events";
import { writeSync } from "node:fs";
import { createInterface } from "node:readline";
import { isMainThread } from "node:worker_threads";
import { destination, pino } from "pino";
import type { AgentConfig } from "./config.ts";
import { libc } from "./linux/sys/libc.ts";
import { RealTime } from "./linux/sys/real-time.ts";
import { probePosition } from "./linux/wifi/gps.ts";
import { probeRadio } from "./linux/wifi/probe.ts";
import { LiveNode } from "./live-node.ts";
import { loadProtocol } from "./load-protocol.ts";
import { ProbeThread } from "./probes/linux/thread.ts";
import { serveProbes } from "./probes/linux/worker.ts";

if (!isMainThread) await serveProbes();
if (process.argv[2] === "--probe-radio") {
  probeRadio(process.argv.slice(3));
  process.exit(0);
}
if (process.argv[2] === "--probe-position") {
  writeSync(1, JSON.stringify(await probePosition(JSON.parse(process.argv[3] ?? ""))));
  process.exit(0);
}

const output = destination({ fd: 2, sync: true });
// A full disk may cost the log, but not the run.
output.on("error", () => {});
const log = pino({ base: null }, output);
const nodes: LiveNode[] = [];

function exit(status: number): void {
  void Promise.allSettled(nodes.splice(0).map(async (node) => node.close())).then(() => libc.exit(status));
}

process.on("uncaughtException", (error) => {
  log.fatal(error);
  exit(1);
});

const input = createInterface({ input: process.stdin });
input.on("close", () => exit(0));
const config = JSON.parse((await once(input, "line"))[0]) as AgentConfig;

const probes = await ProbeThread.open(config.nodes);
const time = new RealTime();
for (const node of config.nodes) {
  const nodeLog = log.child({ node: node.name });
  nodes.push(new LiveNode(config, node, await loadProtocol(node.protocol), time, nodeLog, probes));
  nodeLog.info({ protocol: node.protocol.protocol, interface: node.link.interface }, "the agent is set up");
}
