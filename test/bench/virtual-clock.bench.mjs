// Runs on the virtual clock: how long they take, and how close they come to their twins. --busy adds four busy loops.
import { spawn } from "node:child_process";
import { cases } from "./cases.mjs";
import { chosen, printTable } from "./programs.mjs";
import { runReal } from "./real-runs.mjs";

const reference = (name) => cases().find((one) => one.name === name && one.protocol === "aodv").scenario;
const side = Math.sqrt(1000 * 20_000);

const scenarios = {
  light: {
    duration: 120,
    links: ["ab", "bc", "cd", "de"].map((pair) => [...pair]),
    traffic: [{ from: "a", to: "e", rate: 1, size: 64 }],
  },
  "square-50-1": reference("square-50-1"),
  "strip-100-1": reference("strip-100-1"),
  thousand: {
    duration: 30,
    nodes: 1000,
    mobility: { model: "random-waypoint", area: [side, side], speed: [1, 5], pause: 0 },
    traffic: [{ random: 10, start: [1, 15], stop: 29, rate: 1, size: 64 }],
  },
  "babeld-hour": {
    duration: 3600,
    nodes: 20,
    mobility: { model: "random-waypoint", area: [900, 600], speed: [1, 3], pause: 30 },
    routing: { command: ["babeld", "wlan0"] },
    traffic: [{ random: 3, start: [30, 40], stop: 3590, rate: 0.2, size: 64 }],
  },
};

const loops = Array.from({ length: process.argv.includes("--busy") ? 4 : 0 }, () =>
  spawn("sh", ["-c", "while :; do :; done"]),
);
const rows = [];
try {
  for (const [name, scenario] of chosen(scenarios)) {
    const hasTwins = !["thousand", "babeld-hour"].includes(name);
    const { summary, beside, seconds } = await runReal(
      scenario,
      "--clock",
      "virtual",
      ...(hasTwins ? [] : ["--no-twin"]),
    );
    const perHop = beside.delayPerHopMs;
    const { valid, measures } = summary.validity;
    const delays = perHop ? `${perHop.a.toFixed(3)} / ${perHop.b.toFixed(3)}` : "";
    rows.push([
      name,
      summary.duration,
      seconds.toFixed(1),
      delays,
      `${measures.frameLateP99Ms} ms`,
      valid ? "yes" : "no",
    ]);
    console.error(rows.at(-1).join("  "));
  }
} finally {
  for (const loop of loops) loop.kill();
}
printTable(
  ["Case", "Duration, s", "Wall time, s", "Delay per hop, ms: run / twins", "99% of frames within", "Valid"],
  rows,
);
