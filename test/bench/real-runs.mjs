// Runs meshbed on real network stacks, and watches what its processes cost.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CLI, folder } from "./programs.mjs";

const read = (path) => {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
};

/** Megabytes resident and CPU seconds so far, of the controller, the medium and the agents. */
function sample(controller) {
  const below = (pid) => read(`/proc/${pid}/task/${pid}/children`).split(" ").filter(Boolean).flatMap(tree);
  const tree = (pid) => [pid, ...below(pid)];
  const parts = {
    controller: { megabytes: 0, cpu: 0 },
    medium: { megabytes: 0, cpu: 0 },
    agents: { megabytes: 0, cpu: 0 },
  };
  for (const pid of tree(controller)) {
    const part =
      parts[
        pid === controller ? "controller" : read(`/proc/${pid}/cmdline`).includes("agent.js") ? "agents" : "medium"
      ];
    const stat = read(`/proc/${pid}/stat`)
      .replace(/^.*\) /s, "")
      .split(" ");
    part.megabytes += (read(`/proc/${pid}/status`).match(/^VmRSS:\s*(\d+)/m)?.[1] ?? 0) / 1024;
    part.cpu += (Number(stat[11] ?? 0) + Number(stat[12] ?? 0)) / 100;
  }
  return parts;
}

/**
 * One `meshbed run`. `samples` are taken each second while the nodes run. `ready` is seconds from the command's start
 * until every agent was, and `gone` from the end of the experiment until the command had ended. `onOutput`
 * is given what it prints on standard error.
 */
export async function runReal({ onOutput, ...scenario }, ...flags) {
  const out = join(folder, "out");
  rmSync(out, { recursive: true, force: true });
  writeFileSync(join(folder, "scenario.json"), JSON.stringify(scenario));
  const started = Date.now();
  const child = spawn(process.execPath, [CLI, "run", "scenario.json", "--out", out, "--json", ...flags], {
    cwd: folder,
  });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (data) => (output[stream] += data));
  child.stderr.on("data", (data) => onOutput?.(String(data)));
  const samples = [];
  const sampling = setInterval(() => {
    const parts = sample(child.pid);
    if (parts.agents.megabytes > 0 && /packets delivered/.test(output.stderr)) samples.push(parts);
  }, 1000);
  await once(child, "close");
  const ended = Date.now();
  clearInterval(sampling);
  if (!output.stdout) throw new Error(`the run failed:\n${output.stderr.slice(-2000)}`);
  const timeOf = (log, text) => {
    const line = read(join(out, "logs", log))
      .split("\n")
      .find((one) => one.includes(text));
    return line ? JSON.parse(line).time : Number.NaN;
  };
  const comparison = join(out, "comparison.json");
  const figures = existsSync(comparison) ? JSON.parse(read(comparison)).figures : [];
  return {
    summary: JSON.parse(output.stdout),
    /** By figure: `a` is the run, and `b` the mean of its twins. */
    beside: Object.fromEntries(figures.map((figure) => [figure.figure, figure])),
    samples,
    seconds: (ended - started) / 1000,
    ready: (timeOf("controller.log", "every agent is ready") - started) / 1000,
    gone: (ended - timeOf("agents.log", "the run has ended")) / 1000,
  };
}

export const TWIN_COLUMNS = [
  "Delivery, %",
  "Median delay, ms",
  "Control packets",
  "Mean hops",
  "Verdict",
  "Host's delay a hop, ms",
  "99% of frames within",
];

/** Cells under TWIN_COLUMNS, each "run / twins". */
export function twinCells({ summary, beside }) {
  const pair = ({ a, b }, digits, scale = 1) => `${(a * scale).toFixed(digits)} / ${(b * scale).toFixed(digits)}`;
  const { valid, measures } = summary.validity;
  return [
    pair(beside.delivery, 1, 100),
    pair(beside.delayP50Ms, 2),
    pair(beside.controlPackets, 0),
    pair(beside.hops, 1),
    valid ? summary.twin.verdict : "not valid",
    measures.hostDelayMs,
    `${measures.frameLateP99Ms} ms`,
  ];
}
