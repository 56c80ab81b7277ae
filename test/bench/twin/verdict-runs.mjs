// The runs on which the verdict is measured: sound ones, and ones with a fault.
import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { CLI, folder } from "../programs.mjs";
import { importSource } from "../source.mjs";

const parts = await importSource(
  "agent/core/random.ts",
  "agent/routing/protocols.ts",
  "controller/radio/late-links.ts",
  "controller/radio/wifi.ts",
  "controller/results/ledger/collector.ts",
  "controller/run/simulate.ts",
  "controller/scenario/load.ts",
  "controller/simulator/simulation.ts",
  "test/bench/twin/faults.ts",
);
const { Collector, faultsFor, faulty, loadScenario, modelOf, planOf, protocolNamed, seededRandom, Simulation } = parts;

const { createWifi, withLateness } = parts;

const DOUBLED = { kind: "control", share: 1 };
const SOUND = 32;
const FAULTY = 5;
const TWINS = 20;

function planOfCase({ scenario, seed }) {
  return (typeof scenario === "string" ? loadScenario : planOf)(scenario, { set: [`seed=${seed}`] });
}

function simulated(plan, medium, draw, fault, lateness) {
  const name = plan.nodes[0].routing.protocol;
  const protocols = Array(plan.nodes.length).fill(fault ? faulty(name, fault) : protocolNamed(name));
  const model = modelOf(medium);
  const collector = new Collector(plan, model);
  const links = lateness ? withLateness(model.links ?? createWifi, lateness) : model.links;
  const options = { draw, frames: false, links, emit: (event) => collector.add(event) };
  const simulation = new Simulation({ ...plan, sample: 0 }, protocols, options);
  simulation.runUntil(plan.duration * (1 - Number.EPSILON));
  simulation.finish();
  return collector.finish(plan.duration);
}

/** A sound run has half the control packets of the `doubled` ones, which serve as its twins for that fault. */
export async function simulationsOf(row) {
  const plan = await planOfCase(row);
  let draw = 0;
  const several = (count, faultOf) =>
    Array.from({ length: count }, () => simulated(plan, row.medium, ++draw, faultOf?.()));
  const sound = several(SOUND);
  const random = seededRandom("faults", row.seed);
  const faults = Object.entries(faultsFor(sound, random)).map(([name, [metric]]) => {
    return { name, metric, runs: several(FAULTY, () => faultsFor(sound, random)[name][1]) };
  });
  return { sound, faults, doubled: several(TWINS, () => DOUBLED) };
}

const FAULTS_FILE = fileURLToPath(new URL("faults.ts", import.meta.url));

/** `meshbed run`, in a folder of its own. The fault is in a protocol module. */
async function realRun(row, plan, clock, fault) {
  const place = mkdtempSync(join(folder, "run-"));
  const call = `faulty("${plan.nodes[0].routing.protocol}", ${JSON.stringify(fault)})`;
  writeFileSync(
    join(place, "faulty.ts"),
    `import { faulty } from ${JSON.stringify(FAULTS_FILE)};\nexport default ${call};`,
  );
  writeFileSync(join(place, "scenario.json"), JSON.stringify(row.scenario));
  const words = [
    CLI,
    "run",
    typeof row.scenario === "string" ? row.scenario : "scenario.json",
    "--no-twin",
    "--out=out",
  ];
  words.push(`--seed=${row.seed}`, `--medium=${row.medium}`, `--clock=${clock}`, "--agents=shared");
  if (fault) words.push("--set=routing.module=./faulty.ts");
  await promisify(execFile)(process.execPath, words, { cwd: place });
  const read = (name) => JSON.parse(readFileSync(join(place, "out", name), "utf8"));
  const { validity, lateness } = read("run.json").finished;
  return { figures: read("figures.json"), validity, lateness };
}

/** A sound run and one with each fault on real network stacks, each with what it is to be compared with. */
export async function realRunsOf(row, sound, clock, cached) {
  const plan = await planOfCase(row);
  const faults = Object.entries(faultsFor(sound, seededRandom("real faults", row.seed, clock)));
  const runOf = ([name, [, fault]]) => cached(`${row.name} ${clock} ${name}`, () => realRun(row, plan, clock, fault));
  const wanted = [["none", []], ...faults];
  const runs = [];
  // Runs in real time mostly wait, so they go side by side.
  for (const one of wanted) runs.push(clock === "real" ? runOf(one) : await runOf(one));
  const trials = [];
  for (const [at, { figures, validity, lateness }] of (await Promise.all(runs)).entries()) {
    const [name, [metric]] = wanted[at];
    const twinsWith = async (label, fault) => {
      const twin = (_, draw) => simulated(plan, row.medium, 1000 + TWINS * at + draw, fault, lateness);
      const twins = await cached(`${row.name} ${clock} ${label} twins`, () => Array.from({ length: TWINS }, twin));
      return { runs: twins, sharesLateness: lateness !== undefined };
    };
    const circumstances = { validity, clock, lateness };
    trials.push([name, metric, figures, await twinsWith(name), circumstances]);
    if (!metric) trials.push(["less control", "control", figures, await twinsWith("doubled", DOUBLED), circumstances]);
  }
  return trials;
}
