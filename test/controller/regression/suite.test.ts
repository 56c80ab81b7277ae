import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { runSuite } from "../../../controller/regression/suite.ts";
import { meshbed } from "../../support/cli.ts";
import { scratch } from "../../support/scratch.ts";
import { elementsOf } from "../../support/xml.ts";

const chain = (more = "", loss = "0%") => `duration: 10s
links: [[a, b], { between: [b, c], loss: ${loss} }]
traffic: [{ from: a, to: c, rate: 10, stop: 9s }]
${more}`;
const GOOD = chain('expect: { delivery: "== 100%" }');
const BAD = chain('events: [{ at: 4.5s, cut: [b, c] }]\nexpect: { delivery: ">= 90%", delayP50: "< 1s" }');

const suiteOf = (path, paths, options) =>
  runSuite(
    paths.map((name) => path(name)),
    { on: "sim", out: path("runs"), ...options },
  );
const unpassed = ({ checks }) => checks.filter(({ result }) => result !== "passed").map(({ text }) => text);

test("a suite with one failing expectation exits 1, and its JUnit file names the expectation and the value seen", async () => {
  const path = scratch({ "tests/a.yaml": BAD, "tests/deep/b.yml": GOOD });
  const { code, stdout } = await meshbed(["test", "tests", "--on", "sim", "--junit", "out/junit.xml"], { cwd: path() });
  expect(code).toBe(1);
  expect(stdout).toMatch(/FAILED +tests\/a.yaml[\s\S]*passed +tests\/deep\/b.yml[\s\S]*1 passed, 1 failed/);
  const elements = elementsOf(readFileSync(path("out/junit.xml"), "utf8"));
  expect(elements[0].attributes).toMatchObject({ tests: "5", failures: "1", errors: "0" });
  const at = elements.findIndex(({ name }) => name === "failure");
  expect(elements[at - 1].attributes).toMatchObject({ classname: "tests/a.yaml", name: "delivery >= 90%" });
  expect(elements[at].attributes.message).toBe("delivery >= 90%: saw 50% (45 of 90)");
});

test.each([
  [0, GOOD],
  [2, "duration: soon"],
  [3, chain("routing: { command: babeld }")],
])("the exit status is %i, and the suite goes on", async (status, first) => {
  const path = scratch({ "a.yaml": first, "b.yaml": GOOD });
  const { code, json } = await meshbed(["test", "a.yaml", "b.yaml", "--on", "sim", "--json"], { cwd: path() });
  expect([code, json.scenarios[1].result]).toEqual([status, "passed"]);
  expect(readdirSync(path("runs")).length).toBe(status === 0 ? 2 : 1);
});

test("a folder gives its scenarios, broken ones too, but no study, testbed or earlier run", async () => {
  const path = scratch({
    "a.yaml": GOOD,
    "broken.yaml": "nodes: [",
    "study.yaml": "scenario: a.yaml\nseeds: 2",
    "testbed.yaml": "nodes: { a: { ssh: pi@field-1 } }",
    "empty/notes.txt": "",
  });
  await suiteOf(path, ["a.yaml"]);
  const { scenarios } = await suiteOf(path, [".", "a.yaml"]);
  expect(scenarios.map(({ scenario, result }) => [scenario, result])).toEqual([
    [path("a.yaml"), "passed"],
    [path("broken.yaml"), "refused"],
  ]);
  await expect(suiteOf(path, ["empty"])).rejects.toThrow(/has no scenario/);
});

test("a suite that is stopped leaves a JUnit file in which the rest have not passed", async () => {
  const path = scratch({ "a.yaml": GOOD, "b.yaml": GOOD });
  const stop = new AbortController();
  await suiteOf(path, ["."], { junit: path("j.xml"), signal: stop.signal, onReport: () => stop.abort() });
  expect(elementsOf(readFileSync(path("j.xml"), "utf8"))[0].attributes).toMatchObject({ tests: "3", errors: "1" });
});

describe("a baseline", () => {
  test("passes the same run and a better one, and fails a worse one", async () => {
    const path = scratch({ "a.yaml": chain("", "20%"), "new.yaml": chain() });
    const baseline = path("saved/baseline.json");
    await suiteOf(path, ["a.yaml"], { saveBaseline: baseline });
    const heldWith = async (...set) => (await suiteOf(path, ["a.yaml", "new.yaml"], { baseline, set })).scenarios;
    const [same, added] = await heldWith();
    expect([unpassed(same), same.checks.length]).toEqual([[], 6]);
    expect([added.result, added.checks[1].result]).toEqual(["passed", "skipped"]);
    expect(unpassed((await heldWith("seed=2"))[0])).toEqual([]);
    expect(unpassed((await heldWith("links.1.loss=0"))[0])).toEqual([]);
    const [worse] = await heldWith("links.1.loss=100%");
    expect(worse.result).toBe("failed");
    expect(unpassed(worse)).toEqual(expect.arrayContaining(["baseline: delivery", "baseline: delayP50"]));
  });

  test("warns where chance leaves it blind", async () => {
    const path = scratch({ "a.yaml": chain("", "50%") });
    const { scenarios } = await suiteOf(path, ["a.yaml"], { saveBaseline: path("baseline.json") });
    expect(scenarios[0].warnings).toEqual([expect.stringContaining("will miss a grave loss in delivery")]);
  });

  test("keeps its other entries, takes no scenario that failed, and judges no run from another medium", async () => {
    const path = scratch({ "a.yaml": GOOD, "b.yaml": GOOD, "bad.yaml": BAD });
    const saveBaseline = path("baseline.json");
    await suiteOf(path, ["a.yaml"], { saveBaseline, twin: false });
    await suiteOf(path, ["b.yaml", "bad.yaml", "a.yaml"], { saveBaseline, twin: false });
    const saved = JSON.parse(readFileSync(saveBaseline, "utf8"));
    expect(saved.scenarios.map(({ scenario }) => scenario)).toEqual(["a.yaml", "b.yaml"]);
    saved.scenarios[0].medium = "air";
    writeFileSync(saveBaseline, JSON.stringify(saved));
    expect((await suiteOf(path, ["a.yaml"], { baseline: saveBaseline })).result).toBe("undecided");
  });

  test.each([
    [{ baseline: "gone.json" }, /no such baseline/],
    [{ baseline: "newer.json" }, /format 2.*install a newer meshbed/],
    [{ baseline: "other.json" }, /has none of these scenarios/],
    [{ saveBaseline: "a.yaml" }, /cannot be read as a baseline/],
    [{ saveBaseline: "package.json" }, /is not a baseline/],
    [{ saveBaseline: "a.yaml/baseline.json" }, /cannot be written/],
    [{ junit: "a.yaml" }, /would overwrite/],
    [{ junit: "a.yaml/junit.xml" }, /cannot be written/],
  ])("%o is refused before any run, and no file is lost", async (files, message) => {
    const given = {
      "a.yaml": GOOD,
      "newer.json": '{"format":2}',
      "package.json": "{}",
      "other.json": '{"format":1,"scenarios":[]}',
    };
    const path = scratch(given);
    const options = Object.fromEntries(Object.entries(files).map(([option, name]) => [option, path(name)]));
    await expect(suiteOf(path, ["a.yaml"], options)).rejects.toThrow(message);
    expect(existsSync(path("runs"))).toBe(false);
    for (const [name, text] of Object.entries(given)) expect(readFileSync(path(name), "utf8")).toBe(text);
  });
});
