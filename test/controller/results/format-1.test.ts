import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { compareRuns } from "../../../controller/results/compare/compare-runs.ts";
import { openRun } from "../../../controller/results/store/open-run.ts";
import { twinsOf } from "../../../controller/run/twin.ts";
import { loadScenario } from "../../../controller/scenario/load.ts";
import { scratch } from "../../support/scratch.ts";

// A run on netns, as release 0.1.0 wrote it. Users keep such folders, so it is never made anew: the code is mended.
const FOLDER = fileURLToPath(new URL("fixtures/format-1", import.meta.url));

test("a folder of format 1 opens whole", () => {
  const { summary, plan, twins, comparison, events } = openRun(FOLDER);
  expect(summary).toMatchObject({
    partial: false,
    on: "netns",
    sent: 12,
    delivered: 11,
    inFlight: 1,
    control: { packets: 7, bytes: 356 },
    commands: [{ node: "a", exit: 0, output: "hello\n" }],
    twin: { verdict: "agrees" },
  });
  expect([plan.nodes.length, twins.length, comparison.verdict]).toEqual([3, 20, "agrees"]);
  expect([...events()].filter(({ type }) => type === "sent")).toHaveLength(12);
});

test("its events still give its figures", () => {
  const copy = scratch()("run");
  cpSync(FOLDER, copy, { recursive: true });
  rmSync(join(copy, "figures.json"));
  expect(openRun(copy).figures).toMatchObject(openRun(FOLDER).figures);
});

test("it can be compared, and its plan and its scenario simulated", async () => {
  expect((await compareRuns(FOLDER, FOLDER, twinsOf)).verdict).toBe("agrees");
  for (const plan of [openRun(FOLDER).plan, await loadScenario(join(FOLDER, "scenario.yaml"))]) {
    expect(await twinsOf(plan, { count: 1 })).toMatchObject([{ sent: 12, delivered: 11 }]);
  }
});
