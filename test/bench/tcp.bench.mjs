// One TCP stream over three unshaped hops of the kernel medium: forwarded by the agents, and by the kernel.
// Both have the same bridge, filter and veth pairs, on which every segment travels by itself, for an MTU of 1,500 bytes.
import { chosen, median, printTable } from "./programs.mjs";
import { runReal } from "./real-runs.mjs";

const ROUNDS = Number(process.argv.find((word) => word.startsWith("--rounds="))?.slice(9) ?? 3);
const CHAIN = ["a", "b", "c", "d"];

/** Prints the bits per second of three seconds, after one to warm up. */
const SINK = `require("node:net").createServer((socket) => {
  const read = () => [socket.on("error", () => {}).resume().bytesRead, performance.now()];
  read();
  setTimeout(() => {
    const [bytes, time] = read();
    setTimeout(() => process.exit(console.log((8000 * (read()[0] - bytes)) / (read()[1] - time))), 3000);
  }, 1000);
}).listen(5000);`;
const SOURCE = `const block = Buffer.alloc(2 ** 20);
(function connect() {
  const socket = require("node:net").connect(5000, "d").on("error", () => setTimeout(connect, 100));
  (function more() { socket.write(block, (error) => error || more()); })();
})();`;

function staticRoutes(node) {
  const routes = [...CHAIN.keys()]
    .filter((to) => to !== node)
    .map((to) => `ip route add 198.18.0.${to + 1} via 198.18.0.${node + Math.sign(to - node) + 1} dev wlan0 onlink`);
  return { command: [...routes, "exec sleep 1000"].join(" && ") };
}

async function goodputOf(routingOf, ...flags) {
  const scenario = {
    duration: 30,
    nodes: CHAIN.map((name, node) => ({ name, routing: routingOf(node) })),
    links: CHAIN.slice(1).map((name, at) => [CHAIN[at], name]),
    events: [
      { at: 0, node: "d", exec: [process.execPath, "-e", SINK], ends: true },
      { at: 0.5, node: "a", exec: [process.execPath, "-e", SOURCE] },
    ],
  };
  const { summary } = await runReal(scenario, "--medium", "kernel", "--no-twin", ...flags);
  const { output } = summary.commands.find(({ node }) => node === "d");
  if (!(Number(output) > 0)) throw new Error(`the stream was not measured: ${output}`);
  return Number(output) / 1e6;
}

const aodv = () => ({ protocol: "aodv" });
const ways = [
  ["the kernel", () => goodputOf(staticRoutes)],
  ...chosen({ separate: 0, shared: 0 }).map(([agents]) => [
    `${agents} agents, AODV`,
    () => goodputOf(aodv, "--agents", agents),
  ]),
];
const rates = ways.map(() => []);
for (let round = 0; round < ROUNDS; round++)
  for (const [at, [, measure]] of ways.entries()) rates[at].push(await measure());
printTable(
  ["Forwarded by", "Mbit/s, median", "Least to most", "Share of the kernel's"],
  ways.map(([name], at) => [
    name,
    Math.round(median(rates[at])),
    `${Math.round(Math.min(...rates[at]))} to ${Math.round(Math.max(...rates[at]))}`,
    (median(rates[at]) / median(rates[0])).toFixed(2),
  ]),
);
