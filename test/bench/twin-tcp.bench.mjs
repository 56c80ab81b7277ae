// The simulator's TCP beside Linux's on the virtual clock: the mean goodput of each case, summed over its flows.
//   --development   the cases that the model was written with, in place of the held-out ones
//   --clock=real    the host's own kernel, in real time
//   --runs=N        of the kernel, each with a seed of its own (default 4)
//   --only=TEXT     the cases with this in their name
//   --cache=DIR     keep the kernel's results there
import { parseArgs } from "node:util";
import { printTable } from "./programs.mjs";
import { runReal } from "./real-runs.mjs";
import { importSource } from "./source.mjs";
import { cacheIn } from "./twin/cache.mjs";
import { DEVELOPMENT, HELD_OUT } from "./twin/tcp-cases.mjs";

const SIMULATIONS = 40;

const { mean, planOf, twinsOf, variance } = await importSource(
  "controller/results/statistics.ts",
  "controller/run/twin.ts",
  "controller/scenario/load.ts",
);
const { values: flags } = parseArgs({ strict: false });
const { clock = "virtual", runs = 4, only = "" } = flags;
const cached = cacheIn(flags.cache);

async function kernelRun({ scenario, medium }, seed) {
  const options = ["--medium", medium, "--no-twin", ...(clock === "real" ? [] : ["--clock", clock])];
  const { summary } = await runReal({ ...scenario, seed }, ...options);
  return { tcp: summary.tcp };
}

const goodputsOf = (all) => all.map(({ tcp }) => tcp.reduce((sum, { goodput }) => sum + goodput / 1000, 0));
const errorOf = (values) => Math.sqrt(variance(values) / values.length);
const firstShare = (all) => `${Math.round(mean(all.map(({ tcp }) => tcp[0].goodput / 10)) / mean(goodputsOf(all)))}%`;

const rows = [];
for (const row of (flags.development ? DEVELOPMENT : HELD_OUT).filter(({ name }) => name.includes(only))) {
  const real = [];
  for (let seed = 1; seed <= Number(runs); seed++)
    real.push(await cached(`${row.name} ${clock} ${seed}`, () => kernelRun(row, seed)));
  const simulated = await twinsOf(await planOf(row.scenario), { medium: row.medium, count: SIMULATIONS, threads: 1 });
  const [linux, model] = [goodputsOf(real), goodputsOf(simulated)];
  const difference = mean(model) / mean(linux) - 1;
  rows.push([
    row.name,
    ...[linux, model].map((values) => `${Math.round(mean(values))} ± ${Math.round(errorOf(values))}`),
    `${(100 * difference).toFixed(1)}%`,
    `${100 * row.within}%${Math.abs(difference) > row.within ? ", MISSED" : ""}`,
    real[0].tcp.length > 1 ? `${firstShare(real)} and ${firstShare(simulated)}` : "",
  ]);
}
printTable(["Case", "Linux, kbit/s", "Simulator, kbit/s", "Difference", "Aim", "First flow's share"], rows);
console.log(`Means with their standard errors, of ${runs} runs on the ${clock} clock and ${SIMULATIONS} simulations.`);
