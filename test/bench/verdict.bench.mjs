// The verdict's own error rates. Sound runs, and runs with a fault in their protocol, are compared with twins.
//   --development        the scenarios that the method was chosen with, in place of the held-out ones
//   --on=sim,virtual     where the runs are made: sim, virtual (the virtual clock), real (in real time)
//   --only=TEXT          the scenarios with this in their name
//   --cache=DIR          keep the runs there; empty it when the simulator or a protocol changes
import { parseArgs } from "node:util";
import { printTable } from "./programs.mjs";
import { importSource } from "./source.mjs";
import { cacheIn } from "./twin/cache.mjs";
import { DEVELOPMENT, HELD_OUT } from "./twin/verdict-cases.mjs";
import { realRunsOf, simulationsOf } from "./twin/verdict-runs.mjs";

const TWIN_SETS = 2;
const FAULTS = ["leak", "outage", "one flow", "delay", "more control", "less control"];

const { compareWithTwins, mean, seededRandom, TWINS } = await importSource(
  "agent/core/random.ts",
  "controller/results/compare/comparison.ts",
  "controller/results/statistics.ts",
);
const { values: flags } = parseArgs({ strict: false });
const { on = "sim,virtual,real", only = "" } = flags;
const cached = cacheIn(flags.cache);

/** One comparison. `isResolved` is whether the twins' spread lets a sound run agree in the fault's metric. */
function trialOf(fault, metric, run, twins, circumstances) {
  const { verdict, metrics, figures } = compareWithTwins(run, { kind: "simulator", ...twins }, circumstances);
  const control = figures.find(({ figure }) => figure === "controlPackets");
  // Over ideal wires there is no delay to add 30% to.
  const isResolved =
    metric === "control" ? control.resolution <= Math.log(1.5) : metric !== "delay" || run.delayPerHopMs > 0;
  const loss = mean(twins.runs.map(({ delivery }) => delivery)) - run.delivery;
  return { fault, verdict: metric ? metrics[metric] : verdict, metrics, isResolved, loss };
}

function simulatedTrials({ sound, faults, doubled }, seed) {
  const random = seededRandom("verdict", seed);
  const twinSetsOf = (run) =>
    Array.from({ length: TWIN_SETS }, () => {
      const others = sound.filter((other) => other !== run).map((other) => [random(), other]);
      return {
        runs: others
          .sort(([a], [b]) => a - b)
          .map(([, other]) => other)
          .slice(0, TWINS),
      };
    });
  const trialsOf = (fault, metric, runs) =>
    runs.flatMap((run) => twinSetsOf(run).map((twins) => trialOf(fault, metric, run, twins)));
  return [
    ...trialsOf("none", undefined, sound),
    ...faults.flatMap(({ name, metric, runs }) => trialsOf(name, metric, runs)),
    ...sound.slice(0, 10).map((run) => trialOf("less control", "control", run, { runs: doubled })),
  ];
}

const percentOf = (trials, holds) => (trials.length === 0 ? "-" : (100 * mean(trials.map(holds))).toFixed(0));

function cellsOf(trials) {
  const having = (fault) => trials.filter((trial) => trial.fault === fault);
  const differs = ({ verdict }) => Number(verdict === "differs");
  const faulty = trials.filter(({ fault, isResolved }) => fault !== "none" && (isResolved || fault !== "delay"));
  return [
    `${having("none").filter(differs).length} of ${having("none").length}`,
    ...FAULTS.map((fault) =>
      percentOf(
        having(fault).filter(({ isResolved }) => isResolved),
        differs,
      ),
    ),
    `${faulty.filter(({ verdict }) => verdict === "agrees").length} of ${faulty.length}`,
    ["delivery", "delay", "control"]
      .map((metric) => percentOf(having("none"), ({ metrics }) => Number(metrics[metric] === "inconclusive")))
      .join(", "),
    (100 * mean(trials.filter(({ fault }) => FAULTS.slice(0, 3).includes(fault)).map(({ loss }) => loss))).toFixed(1),
  ];
}

const rows = (flags.development ? DEVELOPMENT : HELD_OUT).filter(({ name }) => name.includes(only));
for (const place of on.split(",")) {
  const scenarios = [];
  for (const row of rows.filter(({ real }) => real || place === "sim")) {
    const simulations = await cached(`${row.name} simulated`, () => simulationsOf(row));
    const trials =
      place === "sim"
        ? simulatedTrials(simulations, row.seed)
        : (await realRunsOf(row, simulations.sound, place, cached)).map((run) => trialOf(...run));
    scenarios.push({ name: row.name, delivery: mean(simulations.sound.map(({ delivery }) => delivery)), trials });
  }
  printTable(
    [`On ${place}`, "Delivery", "False differs", ...FAULTS, "Fault agrees", "Inconclusive", "Points lost"],
    [
      ...scenarios.map(({ name, delivery, trials }) => [name, (100 * delivery).toFixed(1), ...cellsOf(trials)]),
      ["all", "", ...cellsOf(scenarios.flatMap(({ trials }) => trials))],
    ],
  );
}
console.log(`Faults show the share caught by their own metric, in %; control only where the twins' spread allows.
Inconclusive is of sound runs, for delivery, delay and control.`);
