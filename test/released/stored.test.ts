import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { meshbed } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";
import { copyOf, fixturesOf, library, readJson, readJsonLines, readLines } from "./releases.ts";

const { compareRuns, compareSweeps, loadScenario, openRun, openSweep, run, sweep } = library;

async function expectReport(folder) {
  const { code, stderr } = await meshbed(["report", folder, "--out", scratch()("report.html")]);
  expect([code, stderr]).toEqual([0, expect.not.stringMatching(/damaged|missing|cut off/)]);
}

describe.each(fixturesOf("run"))("the run %s", (_, fixture) => {
  const summary = readJson(fixture, "summary.json");

  test("opens whole", () => {
    const opened = openRun(copyOf(fixture)());
    expect(opened.summary).toMatchObject({ ...summary, format: expect.any(Number), partial: false });
    expect(opened.plan).toMatchObject(readJson(fixture, "plan.json"));
    expect(opened.figures).toMatchObject(readJson(fixture, "figures.json"));
    expect([...opened.events()]).toMatchObject(readJsonLines(fixture, "events.ndjson"));
    if (summary.twin) expect(opened.comparison).toMatchObject(readJson(fixture, "comparison.json"));
  });

  test("has its figures rebuilt from its events", () => {
    const path = copyOf(fixture);
    rmSync(path("figures.json"));
    expect(openRun(path()).figures).toMatchObject(readJson(fixture, "figures.json"));
  });

  test("can be compared and reported", async () => {
    const path = copyOf(fixture);
    expect((await compareRuns(path(), path())).verdict).toBe("agrees");
    await expectReport(path());
  });

  test("can be repeated from its plan and from its scenario", async () => {
    const path = copyOf(fixture);
    for (const plan of [openRun(path()).plan, await loadScenario(path("scenario.yaml"))]) {
      const repeated = await run(plan, { on: "sim", out: scratch()() });
      expect(repeated.summary).toMatchObject({ nodes: summary.nodes, sent: summary.sent, partial: false });
      expect(repeated.summary.delivered).toBeGreaterThan(0);
    }
  });
});

describe.each(fixturesOf("sweep"))("the sweep %s", (_, fixture) => {
  const records = readJson(fixture, "folder/sweep.json").runs.map(({ id, values, seed }) => {
    const { status, figures } = readJson(fixture, "folder/runs", `${id}.json`);
    return { id, values, seed, status, figures };
  });

  test("opens with the same runs and means", () => {
    const { runs, cells, axes } = openSweep(copyOf(fixture)("folder"));
    expect(runs).toMatchObject(records);
    const [header, ...rows] = readLines(fixture, "folder/means.csv").map((line) => line.split(","));
    const means = rows.map((row) => Object.fromEntries(header.map((column, at) => [column, row[at]])));
    for (const row of means.filter(({ mean }) => mean !== "")) {
      const cell = cells.find(({ values }) => axes.every(({ key }) => values[key] === row[key]));
      for (const key of ["n", "mean", "low", "high"]) {
        const stored = Number(row[key]);
        expect(Math.abs(cell.figures[row.figure][key] - stored), row.figure).toBeLessThanOrEqual(
          1e-5 * Math.abs(stored),
        );
      }
    }
  });

  test("can be compared and reported", async () => {
    const folder = copyOf(fixture)("folder");
    expect(compareSweeps(folder, folder).tests.map(({ verdict }) => verdict)).toContain("agrees");
    await expectReport(folder);
  });

  if (!existsSync(join(fixture, "study.yaml"))) return;
  test("is resumed with --any-build, and keeps its runs", async () => {
    const path = copyOf(fixture);
    const { runs } = await sweep(path("study.yaml"), { out: path("folder"), anyBuild: true, seeds: 3, jobs: 1 });
    const why = "a run's id hashes its plan, so a new key or default in the plan hides the stored runs";
    expect(
      runs.filter(({ seed }) => seed < 3),
      why,
    ).toMatchObject(records);
    expect(new Set(runs.filter(({ seed }) => seed === 3).map(({ status }) => status))).toEqual(new Set(["ok"]));
  });
});

describe.each(fixturesOf("baseline"))("the baseline %s", (_, fixture) => {
  const [entry] = readJson(fixture, "baseline.json").scenarios;
  const suite = (path, ...args) => meshbed(["test", ...args, "--on", "sim", "--json"], { cwd: path() });

  test("has each of its figures judged", async () => {
    const { json, stderr } = await suite(copyOf(fixture), entry.scenario, "--baseline", "baseline.json");
    for (const figure of Object.keys(entry.figures)) {
      expect(json?.scenarios[0].checks, stderr).toContainEqual(
        expect.objectContaining({
          text: `baseline: ${figure}`,
          result: expect.stringMatching(/passed|failed/),
          value: expect.any(Number),
        }),
      );
    }
  });

  test("keeps its entry when another is saved", async () => {
    const path = copyOf(fixture);
    await suite(path, "chain", "--set", "expect=null", "--save-baseline", "baseline.json");
    const { scenarios } = readJson(path("baseline.json"));
    expect(scenarios).toHaveLength(2);
    expect(scenarios.find(({ scenario }) => scenario === entry.scenario)).toMatchObject(entry);
  });
});
