// The simulator's results beside those of ns-2 and ns-3. It fails if a figure is outside its bound.
// Where no recorded results are present, or with --fresh, cases are generated and run in ns-2. --ns3 runs them in ns-3
// too, which OLSR needs and which takes about half an hour.
import { join } from "node:path";
import { cases, recorded } from "./cases.mjs";
import { exportTo, folder, isChosen, isInstalled, printTable, simulate, timed } from "./programs.mjs";
import { importSource } from "./source.mjs";

const { Collector, readNs2Trace } = await importSource(
  "controller/formats/traffic/ns2-trace.ts",
  "controller/results/ledger/collector.ts",
);

async function inNs2(scenario) {
  exportTo("ns2", scenario);
  timed("ns", "out/experiment.tcl", "out/trace");
  const events = [];
  const { nodes, flows, duration } = await readNs2Trace(join(folder, "out/trace"), (event) => events.push(event));
  const named = Array.from({ length: nodes }, (_, node) => ({ name: `n${node}` }));
  const collector = new Collector({ duration, flows, nodes: named }, { notices: false });
  for (const event of events) collector.add(event);
  return collector.finish(duration);
}

function inNs3(scenario) {
  return JSON.parse(timed("sh", "-c", `cd out && ${exportTo("ns3", scenario)}`).stdout);
}

async function peersOf({ protocol, scenario }) {
  const peers = {};
  if (protocol !== "olsr" && isInstalled("ns")) peers.ns2 = await inNs2(scenario);
  if (protocol !== "aodv" && process.argv.includes("--ns3")) peers.ns3 = inNs3(scenario);
  return peers;
}

console.log(recorded ? "Against the recorded results.\n" : "Against the peers, on generated cases.\n");
const results = [];
for (const one of cases().filter(({ name, protocol }) => isChosen(`${name} ${protocol}`))) {
  const peers = one.peers ?? (await peersOf(one));
  if (peers.ns2 || peers.ns3) results.push({ ...one, ...peers, ours: simulate(one.scenario).summary });
}
if (results.length === 0) console.log("There is no peer to compare with: sudo apt-get install ns2\n");

const signed = (value, unit = "") => `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(1)}${unit}`;

/** The text of a difference, marked if it is outside its bound. */
function judged(text, isWithin) {
  if (!isWithin) process.exitCode = 1;
  return isWithin ? text : `${text} OUTSIDE`;
}

function saturationRow({ name, rts, ours, ns2, ns3 }) {
  const theirs = [ns2, ns3].filter(Boolean).map(({ delivered }) => delivered);
  const nearest = Math.max(Math.min(...theirs), Math.min(Math.max(...theirs), ours.delivered));
  const percent = 100 * (ours.delivered / nearest - 1);
  const beyond = judged(signed(percent, "%"), Math.abs(percent) <= (name === "hidden" ? 15 : 5));
  return [name, rts ? "on" : "off", ours.delivered, ns2?.delivered ?? "", ns3?.delivered ?? "", beyond];
}

/** The means over each family's cases, ours and the peer's, judged by `bounds`. */
function familyRows(protocol, peer, bounds) {
  const runs = results.filter((result) => result.protocol === protocol && result[peer]);
  return [...new Set(runs.map(({ family }) => family))].map((family) => {
    const members = runs.filter((run) => run.family === family);
    const means = (figureOf) =>
      ["ours", peer].map((side) => members.reduce((sum, run) => sum + figureOf(run[side]), 0) / members.length);
    const pair = (values, digits) => values.map((value) => value.toFixed(digits)).join(" / ");
    const delivery = means(({ sent, delivered }) => (100 * delivered) / sent);
    const delay = means(({ delayMs }) => delayMs.p50);
    const control = means((figures) => figures.control.packets);
    const [points, later, factor] = [
      delivery[0] - delivery[1],
      100 * (delay[0] / delay[1] - 1),
      control[0] / control[1],
    ];
    return [
      `${family} (${members.length})`,
      pair(delivery, 1),
      judged(signed(points), points >= -bounds.below && points <= bounds.above),
      pair(delay, 2),
      judged(signed(later, "%"), Math.abs(later) <= bounds.delay),
      pair(control, 0),
      judged(`× ${factor.toFixed(2)}`, Math.max(factor, 1 / factor) <= bounds.control),
    ];
  });
}

const columns = ["Delivery, %", "Points", "Median delay, ms", "Difference", "Control packets", "Factor"];
const tables = [
  [
    ["Packets delivered", "RTS/CTS", "meshbed", "ns-2", "ns-3", "Beyond the peers' range"],
    results.filter(({ protocol }) => protocol === "none").map(saturationRow),
  ],
  [["AODV: meshbed / ns-2", ...columns], familyRows("aodv", "ns2", { below: 3, above: 100, delay: 35, control: 2 })],
  [
    ["OLSR: meshbed / ns-3", ...columns],
    familyRows("olsr", "ns3", { below: 5, above: 5, delay: Infinity, control: 1.5 }),
  ],
];
for (const [header, rows] of tables) if (rows.length > 0) printTable(header, rows);
