// A live run that is fed positions through `meshbed send -`, and what that costs a dashboard.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { WebSocket } from "ws";
import { CLI, chosen, folder, printTable } from "./programs.mjs";
import { runReal } from "./real-runs.mjs";

const NODES = 50;
const DURATION = 30;
const scenario = {
  duration: DURATION,
  nodes: Array.from({ length: NODES }, (_, node) => ({ name: `n${node}`, at: placeOf(node, 0) })),
  traffic: [{ random: 10, start: [1, 5], stop: DURATION - 1, rate: 4, size: 512 }],
};

/** Each node circles its own point of a grid at 15 to 24 m/s, so that links keep changing. */
function placeOf(node, time) {
  const angle = node + ((15 + (node % 10)) * time) / 80;
  const [x, y] = [140 * (node % 10), 140 * Math.floor(node / 10)];
  return [x + 80 * Math.cos(angle), y + 80 * Math.sin(angle)].map((metres) => Number(metres.toFixed(2)));
}

/** Moves `nodes` nodes ten times a second, from the start of the run, `rounds` times. */
async function feed(nodes, rounds) {
  const send = (...words) => spawn(process.execPath, [CLI, "send", "--run", join(folder, "out"), ...words]);
  await once(send("{ move: n0, to: [80, 0] }"), "close");
  const feeder = send("-");
  feeder.stdin.on("error", () => {});
  const began = performance.now();
  for (let round = 1; round <= rounds; round++) {
    await new Promise((resolve) => setTimeout(resolve, began + 100 * round - performance.now()));
    for (let node = 0; node < nodes; node++)
      feeder.stdin.write(`{ move: n${node}, to: [${placeOf(node, round / 10)}] }\n`);
  }
  feeder.stdin.end();
  const [status] = await once(feeder, "close");
  if (status !== 0) throw new Error(`meshbed send exited with ${status}`);
}

/** Counts what a page is sent before the final figures: all of it, and the part that is about the scene. */
function watch(text, bytes) {
  const [, address] = /Dashboard: (\S+)/.exec(text) ?? [];
  if (!address) return;
  const page = new URL(address);
  new WebSocket(`ws://${page.host}/run${page.search}`, { origin: page.origin }).on("message", (data) => {
    const { status, run, scene = run?.scene, history } = JSON.parse(data);
    if (status.stage === "done") return;
    bytes.all += data.length;
    bytes.scene += JSON.stringify(scene ?? history ?? "").length;
  });
}

const rows = [];
const cases = {
  radio: { medium: "radio", nodes: NODES, rounds: 280 },
  kernel: { medium: "kernel", nodes: NODES, rounds: 280 },
  dashboard: { medium: "radio", nodes: 10, rounds: 149, flags: ["--ui"] },
};
for (const [name, { medium, nodes, rounds, flags = [] }] of chosen(cases)) {
  const bytes = { all: 0, scene: 0 };
  const onOutput = (text) => watch(text, bytes);
  const [{ summary, samples }] = await Promise.all([
    runReal({ ...scenario, onOutput }, "--medium", medium, ...flags),
    feed(nodes, rounds),
  ]);
  const { valid, reasons, measures } = summary.validity;
  const recorded = JSON.parse(readFileSync(join(folder, "out", "plan.json"), "utf8")).events.length - 1;
  const during = samples.slice(0, DURATION - 2);
  const busy = (part) =>
    `${Math.round((100 * (during.at(-1)[part].cpu - during[0][part].cpu)) / (during.length - 1))}%`;
  rows.push([
    name,
    `${recorded} of ${nodes * rounds}`,
    ["controller", "medium", "agents"].map(busy).join(" / "),
    measures.frameLateP99Ms,
    measures.linkChangeLateP99Ms,
    valid ? "valid" : reasons[0],
    summary.twin?.verdict,
    flags.length > 0 ? `${(bytes.scene / 1e6).toFixed(2)} / ${(bytes.all / 1e6).toFixed(2)}` : "",
  ]);
}
const late = ["99% of frames within, ms", "99% of link changes within, ms"];
printTable(
  [
    "Case",
    "Moves recorded",
    "CPU of controller / medium / agents",
    ...late,
    "Validity",
    "Twin",
    "To a page, MB: scene / all",
  ],
  rows,
);
