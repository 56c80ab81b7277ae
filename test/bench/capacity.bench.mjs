// How many moving nodes with light traffic one host runs validly in real time, on each medium.
import { chosen, printTable } from "./programs.mjs";
import { runReal } from "./real-runs.mjs";

/** `--nodes=N` runs that size alone. */
const ONLY = Number(process.argv.find((word) => word.startsWith("--nodes="))?.slice(8));
/** Square metres for each node: about ten neighbours. */
const ROOM = 20_000;

const scenarioOf = (nodes) => ({
  duration: 30,
  nodes,
  mobility: { model: "random-waypoint", area: [1, 1].map(() => Math.sqrt(nodes * ROOM)), speed: [1, 5], pause: 0 },
  traffic: [{ random: 10, start: [1, 15], stop: 29, rate: 1, size: 64 }],
});

const rows = [];
for (const [medium, sizes] of chosen({ radio: [250, 500, 1000, 2000], kernel: [250, 500, 1000] })) {
  for (const nodes of ONLY ? [ONLY] : sizes) {
    const { summary, samples, ready } = await runReal(scenarioOf(nodes), "--medium", medium, "--no-twin");
    const { valid, reasons, measures } = summary.validity;
    const megabytes = Math.max(
      ...samples.map((parts) => Object.values(parts).reduce((sum, part) => sum + part.megabytes, 0)),
    );
    const busy = (part) =>
      `${Math.round((100 * (samples.at(-2)[part].cpu - samples[0][part].cpu)) / (samples.length - 2))}%`;
    const load = ["controller", "medium", "agents"].map(busy).join(" / ");
    const late = [measures.frameLateP50Ms, measures.frameLateP95Ms, measures.frameLateP99Ms].join(" / ");
    rows.push([medium, nodes, ready.toFixed(1), Math.round(megabytes), load, late, valid ? "valid" : reasons[0]]);
    console.error(rows.at(-1).join("  "));
    if (!valid) break;
  }
}
const load = "CPU of controller / medium / agents";
printTable(
  ["Medium", "Nodes", "Ready in, s", "Resident, MB", load, "Frames late, ms: 50 / 95 / 99%", "Validity"],
  rows,
);
