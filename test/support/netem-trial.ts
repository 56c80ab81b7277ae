// A program for the virtual machine: the kernel medium between bare namespaces, which ping each other.
// The kernel stamps the replies, so the times hold however slowly the machine is emulated.
import { execFile, execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { RealTime } from "../../agent/linux/sys/real-time.ts";
import { monotonic } from "../../agent/monotonic.ts";
import { DEFAULT_RADIO } from "../../controller/radio/settings.ts";
import { Namespaces } from "../../controller/testbed/fabric/namespaces.ts";
import { createKernelMedium } from "../../controller/testbed/media/kernel/medium.ts";

/** `before` and `after` are pings from node 0, as a node and its options, on either side of the links' change. */
const { world, queue, before, after } = JSON.parse(process.argv[2]);
const namespaces = new Namespaces();
const time = new RealTime();
const nodes = [...world.tracks.keys()];
for (const node of nodes) namespaces.create(node);
const setup = { world, radio: { ...DEFAULT_RADIO, queue }, seed: 1, duration: 1000, changes: [], daemons: false };
const medium = await createKernelMedium(setup, namespaces, time);

const addressOf = (node) => `198.18.0.${node + 1}`;
for (const node of nodes) {
  const input = [
    `address add ${addressOf(node)}/16 dev wlan0`,
    ...nodes.map((other) => `neighbour add ${addressOf(other)} lladdr 02:00:c6:12:00:0${other + 1} dev wlan0`),
  ].join("\n");
  namespaces.within(node, () => execFileSync("ip", ["-batch", "-"], { input }));
}

/** Each reply's round trip, in milliseconds. */
function ping([node, ...options]) {
  return new Promise((resolve) => {
    const done = (_error, output) => resolve([...output.matchAll(/time=([\d.]+)/g)].map(([, ms]) => Number(ms)));
    namespaces.within(0, () => execFile("ping", ["-n", "-W", "5", ...options, addressOf(node)], done));
  });
}

const first = await Promise.all(before.map(ping));
time.start({ epoch: monotonic(), speed: 1 });
while (medium.report().linkChanges.count === 0) await sleep(50);
console.log(JSON.stringify([...first, ...(await Promise.all(after.map(ping)))]));
process.exit(0);
