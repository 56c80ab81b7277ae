import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { installed } from "../../../../controller/base/installation.ts";
import { loadScenario } from "../../../../controller/scenario/load.ts";
import { loadStudy } from "../../../../controller/sweep/study/study.ts";
import { prepare, sweep } from "../../../../controller/sweep/sweep.ts";
import { scratch } from "../../../support/scratch.ts";
import { protocolThat, ROAMING } from "../../../support/sweeps.ts";

const files = { "scenarios/roaming.yaml": JSON.stringify(ROAMING), "mine.ts": protocolThat("") };

function planned(lines, options) {
  const path = scratch({ ...files, "study.yaml": `scenario: scenarios/roaming.yaml\nseeds: 2\n${lines}` });
  return prepare(path("study.yaml"), { out: path("out"), ...options });
}

test("every protocol sees a seed's movement and flows, and another seed has others", async () => {
  const { runs } = await planned("vary: { routing.protocol: [aodv, olsr], radio.range: [200m, 250m] }");
  expect(runs.map(({ values, seed }) => `${Object.values(values)},${seed}`).join(" ")).toBe(
    "aodv,200m,1 aodv,200m,2 aodv,250m,1 aodv,250m,2 olsr,200m,1 olsr,200m,2 olsr,250m,1 olsr,250m,2",
  );
  const worlds = runs.map(({ recipe: { plan } }) => JSON.stringify([plan.world, plan.flows]));
  expect(worlds.map((world) => worlds.indexOf(world))).toEqual([0, 1, 0, 1, 0, 1, 0, 1]);
  expect(new Set(runs.map(({ id }) => id)).size).toBe(8);
});

const VARIANTS = `
set: { duration: 20s, radio.rts: true }
vary:
  routing.timer: [fixed, miad]
  protocol:
    short: { routing: { protocol: olsr }, radio.range: 100m }
    long: { routing: { protocol: olsr }, radio.range: 300m }
sizes:
  quick: { seeds: [7], set: { duration: 5s }, vary: { protocol: [long], routing.timer: null } }`;

test("a variant sets several keys, and a block is set before the key inside it that another axis varies", async () => {
  const { runs } = await planned(VARIANTS);
  const { plan } = runs.find(({ values }) => values.protocol === "short" && values["routing.timer"] === "miad").recipe;
  expect(plan).toMatchObject({ duration: 20, radio: { range: 100, rts: true } });
  expect(plan.nodes[0].routing).toMatchObject({ protocol: "olsr", settings: { timer: "miad" } });
});

test("a size lays its keys over the study's, picks variants and drops axes", async () => {
  const { runs } = await planned(VARIANTS, { size: "quick" });
  expect(runs).toMatchObject([{ seed: 7, recipe: { plan: { duration: 5, radio: { range: 300, rts: true } } } }]);
  expect(runs[0].values).toEqual({ protocol: "long" });
});

test("a file that a variant names lies beside the study", async () => {
  const { runs } = await planned("vary: { protocol: { mine: { routing: { module: mine.ts } } } }");
  expect(runs[0].recipe.plan.nodes[0].routing.protocol).toBe("trial");
});

test("so does each file of a list of recordings", async () => {
  const walk = (node) => `time,node,x,y\n0,${node},0,0\n9,${node},5,5\n`;
  const study =
    "scenario: chain\nseeds: 1\nset: { nodes: null, traffic: null, expect: null, mobility: { file: [a.csv, b.csv] } }";
  const path = scratch({ "a.csv": walk("ann"), "b.csv": walk("bob"), "study.yaml": study });
  const { runs } = await prepare(path("study.yaml"), { out: path("out") });
  expect(runs[0].recipe.plan.nodes.map(({ name }) => name)).toEqual(["ann", "bob"]);
});

test("a version such as 1.10 reaches a program as it is written, under a dotted key too", async () => {
  const path = scratch({ "study.yaml": "scenario: chain\nset: { env.A: 1.10, routing.command: [d, 2.0] }" });
  const { set } = await loadStudy(path("study.yaml"), { set: ["env.B=1.10"] });
  const [{ container, routing }] = (await loadScenario("chain", { set: set.map(({ text }) => text) })).nodes;
  expect([container.env, routing.daemon.command]).toEqual([{ A: "1.10", B: "1.10" }, ["d", "2.0"]]);
});

test("a run is defined by what happens in it, and not by how that is written", async () => {
  const idOf = async (lines) => (await planned(lines)).runs[0].id;
  const plain = await idOf("");
  expect(await idOf("name: other\nvary: { radio.range: [0.25km] }\nset: { description: text }")).toBe(plain);
  for (const change of ["set: { radio.range: 251m }", "medium: kernel", "slices: { late: { start: 5s } }"])
    expect(await idOf(change)).not.toBe(plain);
  expect((await planned("vary: { radio.range: [250m, 0.25km] }")).warnings).toEqual([
    "radio.range=0.25km is the same experiment as radio.range=250m",
  ]);
});

test.each([
  ["vray: {}", /study.yaml:3:1 {2}vray: is not a known key; did you mean "vary"/],
  ["vary: { radio.range: 200m }", /:3:22 .*expected a list of values/],
  ["vary:\n  radio.range: [200m, 250ms]", /study.yaml:4:23 {2}radio.range: "250ms" is a time.*\n.*radio.range=250ms/],
  ["vary: { radio.rnage: [1] }", /study.yaml:3:\d+ .*did you mean "range"/],
  ["vary: { routing.protocol: [olsr, aodv], routing.timer: [miad] }", /:3:57 .*not of aodv.*\n.*protocol=aodv/],
  ["vary: { nodes: [3, 3] }", /:3:20 .*listed twice/],
  ["vary: { duration: [.inf] }", /:3:20 .*not a finite number/],
  ["vary: { seed: [1, 2] }", /list them under seeds/],
  ["vary: { nodes: [3], size: { big: { nodes: 9 } } }", /:3:36 .*also set as nodes varies/],
  ["vary: { nodes: [3, 4] }\nbaseline: { nodes: 5 }", /:4:20 .*not among its values/],
  ["baseline: { nodes: 5 }", /is not varied/],
  ["figures: [delivry]", /:3:11 .*did you mean "delivery"/],
  ["slices: { a: { tos: 1 } }\nfigures: [a.controlPackets]", /is not a figure/],
  ["slices: { drops: { tos: 1 } }", /cannot name a slice/],
  ["slices: { a: { start: 12s } }", /:3:23 .*not before the run's end/],
  ["slices: { a: { start: 1.5s } }", /whole number of seconds/],
  ["slices: { a: { to: n9 } }", /there is no node "n9"/],
  ["on: [netsn]", /did you mean "netns"/],
  ["sizes: { quick: { seeds: [1, 1] } }", /has a seed twice/],
])("%j is refused with its place", async (lines, message) => {
  await expect(planned(lines)).rejects.toMatchObject({ name: "InputError", message: expect.stringMatching(message) });
});

test.each([
  [{ size: "quik" }, /did you mean "quick"/],
  [{ seeds: 0.5 }, /--seeds must be/],
  [{ seeds: 100_000 }, /over the limit/],
  [{ timeout: "5m" }, /--timeout: "5m" is a distance/],
  [{ jobs: 0 }, /--jobs must be/],
  [{ set: ["routing.hello=1"] }, /the study sets this as it varies protocol/],
  [{ on: ["netns"], slurm: true }, /only simulations/],
])("the options %j are refused", async (options, message) => {
  await expect(planned(VARIANTS, options)).rejects.toThrow(message);
});

test("a fault in an inline scenario has its line, and nothing is written", async () => {
  const path = scratch({ "study.yaml": "scenario:\n  nodes: 2\n  duration: 5m\n", "scenario.yaml": "nodes: 2" });
  await expect(sweep(path("study.yaml"), { out: path("out") })).rejects.toThrow(/study.yaml:3:13 {2}duration: /);
  await expect(sweep(path("scenario.yaml"), { out: path("out") })).rejects.toThrow(/a scenario, not a study/);
  expect(existsSync(path("out"))).toBe(false);
  await expect(sweep({ scenario: "chain" }, { out: path() })).rejects.toThrow(/neither empty nor a sweep's folder/);
});

test("the manual's study is sound", async () => {
  const { runs } = await prepare(installed("docs/examples/study.yaml"), { size: "quick", out: scratch()() });
  expect(runs).toHaveLength(10);
});

test.runIf(process.platform === "linux")("a folder that cannot be made is refused", async () => {
  await expect(sweep({ scenario: "chain", seeds: 1 }, { out: "/proc/a/b" })).rejects.toThrow(/cannot write in/);
});
