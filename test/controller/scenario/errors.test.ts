import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { InputError } from "../../../controller/base/errors.ts";
import { bundledScenarios, scenarioFile } from "../../../controller/scenario/file/bundled.ts";
import { Document } from "../../../controller/scenario/file/document.ts";
import { loadScenario, planOf } from "../../../controller/scenario/load.ts";
import { planOfText, refusalOf } from "../../support/plan.ts";

const START = "duration: 10s\nnodes: 3\n";
const files = {
  walk: "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n",
  "f.csv": "from,to,start,stop,rate,size\n0,1,0,5,1,64\n0,7,0,5,1,64\n",
};

test.each([
  ["radio:\n  range: 250ms", 's.yaml:4:10  radio.range: "250ms" is a time; expected a distance, such as 250m'],
  ["radoi: {}", 's.yaml:3:1  radoi: is not a known key; did you mean "radio"?'],
  ["routing: olsr", "write { protocol: olsr }"],
  ["protocol: olsr", "it is routing.protocol"],
  ["traffic: { from: 0, to: 1 }", 'start each entry with "- "'],
  ["mobility: walk", "or { file: PATH }"],
  ["expect: { delivery: >= 90% }", "put a value that starts with > in quotes"],
  ["scenario: chain", "this is a study, not a scenario"],
  ["description: 2024", "put it in quotes"],
  ["Seed: 2", 'did you mean "seed"?'],
  ["flows: []", 'did you mean "traffic"?'],
  ["radio: { range:250m }", "put a space after the colon"],
  ["radio: { rts: yes }", 'radio.rts: expected true or false, but found "yes"'],
  ["seed: 1\nseed: 2", "s.yaml:4:1  seed: is given twice"],
  [
    "mobility: { model: random-waypont }",
    's.yaml:3:20  mobility.model: "random-waypont" is not known; did you mean "random-waypoint"?',
  ],
  [
    "mobility: { model: random-walk, area: [9, 9], sped: 1 }",
    's.yaml:3:47  mobility.sped: is not a known key; did you mean "speed"?',
  ],
  ["mobility: { model: random-walk, area: [9, 9] }", "s.yaml:3:11  mobility.speed: is missing; expected a speed"],
  ["mobility: { model: random-walk, area: 9, speed: 1 }", "mobility.area: expected [width, height]"],
  ["mobility: { model: random-walk, area: [9, 9], speed: [2, 1] }", "the lower bound comes first"],
  ["mobility: { model: random-waypoint, area: [9, 9], speed: [0, 1], steady: true }", "there is no steady state"],
  ["mobility: { model: waypoints, points: [[2, 0, 0], [1, 0, 0]] }", "mobility.points.1.0: is earlier"],
  ["mobility: { file: gone.tcl }", /^s.yaml:3:19 {2}mobility.file: gone.tcl/],
  ["mobility: { file: f.csv }", "has no movement in it; name it under traffic"],
  ["mobility: { file: walk }", "s.yaml:2:8  nodes: is 3, but the file defines 1"],
  ["routing: { protocol: adov }", 's.yaml:3:22  routing.protocol: there is no protocol "adov"; did you mean "aodv"?'],
  ["traffic:\n  - { from: n0, to: n3 }", 's.yaml:4:21  traffic.0.to: there is no node "n3"; the nodes are n0 to n2'],
  ["traffic: [{ from: 0, to: n0 }]", "both ends are n0"],
  ["traffic: [{ from: 0 }]", "traffic.0.to: is missing; expected a node's name"],
  ["traffic: [{ from: 0, to: 1, start: 5, stop: 5 }]", "traffic.0.stop: must be after the start, 5s"],
  ["traffic: [{ from: 0, to: 1, rate: 0,5 }]", "write decimals with a point"],
  ["traffic: [{ from: 0, to: 1, rate: }]", "traffic.0.rate: expected a number per second"],
  ["traffic: [{ randon: 3 }]", 'did you mean "random"?'],
  ["traffic: [{ random: 7 }]", "only 6 different pairs"],
  ["traffic: [{ file: f.csv }]", 'f.csv:3  there is no node "n7"'],
  ["links: [{ between: [0, 1], loss: 5 }]", "for a percentage write 5%"],
  ["links: [[0, 1], [1, 0]]", "links.1: links.0 already links n1 to n0"],
  ["links: [[0, 9]]", 's.yaml:3:13  links.0.1: there is no node "9"'],
  ["events: [{ at: 1, crsh: 1 }]", 'did you mean "crash"?'],
  ["events: [{ at: 1, crash: 1, restart: 1 }]", "give each action its own event"],
  ["events: [{ at: 99, crash: 7 }]", 'there is no node "7"'],
  ["expect: { delivery: 90% }", 'such as ">= 90%"'],
  ["expect: { delivery: '> 90' }", "for a percentage write 90%"],
  ["expect: { delivery: '> 90%' }", "nothing to judge"],
  ["expect:\n  delivery: >= 90%", "put a value that starts with > in quotes"],
  ["radio:\n\trange: 1", "s.yaml:4:1  this line is indented with a tab"],
  ["traffic: [{ from: 0", "not valid YAML"],
  ["---\nseed: 2", "a second document"],
  ["__proto__: { seed: 2 }", "cannot be a key"],
  ["seed: !!js/function x", "s.yaml:3:7"],
])("%j is refused", async (line, message) => {
  expect(await refusalOf(START + line, { files })).toMatch(message);
});

test.each([
  ["", "expected a scenario"],
  ["nodes: 3", "duration: is missing"],
  ["```yaml\nnodes: 3\n```", "Markdown fence"],
  ["radio:\n\u00A0\u00A0range: 5", "no-break space"],
  ["duration: 1", "nodes: is missing"],
  ["duration: 1\nnodes: [a, a]", 's.yaml:2:12  nodes.1: there is already a node "a"'],
  ["duration: 1\nnodes: [{ at: [0, 0] }, b]", "b has no position"],
  [Buffer.from("duration: 1\nnodes: [Zoë]", "latin1"), "save the file as UTF-8"],
])("the whole file %j is refused", async (text, message) => {
  expect(await refusalOf(text)).toContain(message);
});

test("several faults are reported together", async () => {
  expect((await refusalOf("duration: 1m\nnodes: 2.5")).split("\n")).toEqual([
    expect.stringMatching(/^s.yaml:1:11 /),
    expect.stringMatching(/^s.yaml:2:8 /),
  ]);
});

test.each([
  ["radio.range=3s", '--set radio.range=3s  radio.range: "3s" is a time'],
  ["radoi.range=3", '--set radoi.range=3  radoi: is not a known key; did you mean "radio"?'],
  ["nodes.0.name=a", "--set nodes.0.name=a  nodes: is 3, which has no keys"],
  ["traffic.2.rate=1", "traffic: is a list of 0"],
  ["seed", "--set seed  expected KEY=VALUE"],
  ["seed=[1", "--set seed=[1  not valid YAML"],
  ["sede=null", "no sede to remove"],
  ["__proto__.seed=1", "expected KEY=VALUE"],
  ["constructor.prototype.seed=1", "constructor: is not a known key"],
])("--set %s is refused", async (set, message) => {
  expect(await refusalOf(START, { set: [set] })).toContain(message);
});

test("a name that is no file suggests a bundled scenario", async () => {
  await expect(loadScenario("patrl")).rejects.toThrow('did you mean "patrol"?');
});

const bomb = Array.from(
  { length: 12 },
  (_, level) => `k${level}: &k${level} [${Array(9).fill(level ? `*k${level - 1}` : "x")}]`,
).join("\n");

test.each([
  ["nodes", "duration: 1\nnodes: 10001", "limit of 10,000 nodes"],
  ["nodes in groups", "duration: 1\nnodes: [{ count: 6000 }, { count: 6000 }]", "10,000 nodes"],
  ["time", "duration: 31d\nnodes: 2", "limit of 30 days"],
  ["packets", `${START}traffic: [{ random: 2, rate: 5000001 }]`, "100,000,020 packets"],
  ["flows", "duration: 30d\nnodes: 9\ntraffic: [{ random: 9, redraw: 1s, rate: 1/h }]", "1 million flows"],
  [
    "waypoints",
    "duration: 30d\nnodes: 9\nmobility: { model: gauss-markov, area: [9, 9], speed: 1 }",
    "10 million waypoints",
  ],
  ["size", `${START}#${" ".repeat(11 * 2 ** 20)}`, "10 MB"],
  ["size, once unzipped", gzipSync(Buffer.alloc(30 * 2 ** 20, "#\n")), "10 MB"],
  ["depth", `a: ${"[".repeat(64)}${"]".repeat(64)}`, "64 levels"],
  ["great depth", `a: ${"[".repeat(100_000)}`, "64 levels"],
  ["depth of blocks", "- ".repeat(100_000), "64 levels"],
  ["an alias of itself", "a: &a [*a]", "64 levels"],
  ["aliases", bomb, "aliases expand"],
])("the limit on %s holds", async (_, text, message) => {
  expect(await refusalOf(text)).toContain(message);
});

const texts = bundledScenarios().map((name) => readFileSync(scenarioFile(name), "utf8"));

async function loadsOrRefuses(load) {
  try {
    const plan = await load();
    expect(JSON.stringify(plan)).not.toContain("null");
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    expect(error.message).not.toMatch(/undefined|Invalid input|\[object/);
  }
}

test("mangled text loads or is refused, and never crashes", async () => {
  const edit = fc.tuple(
    fc.nat(),
    fc.nat(6),
    fc.string({ unit: fc.constantFrom(..."[]{}:,-*&!?|>#'\"\n\t .e0%@`\0"), maxLength: 3 }),
  );
  const property = fc.asyncProperty(
    fc.constantFrom(...texts),
    fc.array(edit, { minLength: 1, maxLength: 3 }),
    (text, edits) => {
      const mangled = edits.reduce(
        (now, [at, cut, put]) => now.slice(0, at % now.length) + put + now.slice((at % now.length) + cut),
        text,
      );
      return loadsOrRefuses(() => planOf(new Document(mangled, "s.yaml").value));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

test("any value at any key loads or is refused, and never crashes", async () => {
  const keysOf = (value, path) =>
    typeof value === "object"
      ? Object.entries(value).flatMap(([key, item]) => [[...path, key].join("."), ...keysOf(item, [...path, key])])
      : [];
  const places = texts
    .map((text) => parse(text))
    .flatMap((scenario) => keysOf(scenario, []).map((key) => [scenario, key]));
  const values = [
    "0",
    "-1",
    "1",
    "1e-300",
    "1e300",
    ".nan",
    ".inf",
    "null",
    "[]",
    "{}",
    "[[]]",
    "[~]",
    "''",
    "true",
    "toString",
    "[1, 2, 3]",
    "{ toString: 1 }",
  ];
  const property = fc.asyncProperty(fc.constantFrom(...places), fc.constantFrom(...values), ([scenario, key], value) =>
    loadsOrRefuses(() => planOf(scenario, { set: [`${key}=${value}`] })),
  );
  await fc.assert(property, { seed: 1, numRuns: 600 });
});

test("a testbed file or a bundled study in a scenario's place is called what it is", async () => {
  expect(await refusalOf("nodes: { a: { ssh: pi@field-1 } }")).toContain("this is a testbed file");
  await expect(loadScenario("prm")).rejects.toThrow("this is a bundled study");
});

test.each([
  ['links: [[0, 1]]\nexpect: { delayP95: "< 50" }', "seconds, not ms: delayP95 < 50"],
  ["links: [{ between: [0, 1], delay: 10 }]", "a bare number is seconds"],
  ["links: [{ between: [0, 1], rate: 54 }]", "a bare number is bit/s"],
  ['links: [{ between: [0, 1], delay: 0.01, rate: 9600 }]\nexpect: { delayP95: ["< 0.05", "< 2s"] }', undefined],
])("a number that has probably lost its unit gets a warning: %j", async (lines, warning) => {
  const { warnings } = await planOfText(`${START}traffic: [{ from: 0, to: 1 }]\n${lines}`);
  expect(warnings).toEqual(warning ? [expect.stringContaining(warning)] : []);
});

test("the propagation model may be in any letter case, like every other", async () => {
  expect((await planOfText(`${START}radio: { propagation: Free-Space }`)).radio.propagation).toBe("free-space");
});
