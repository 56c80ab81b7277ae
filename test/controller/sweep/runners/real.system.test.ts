import { expect, test } from "vitest";
import { openRun } from "../../../../controller/results/store/open-run.ts";
import { meshbed } from "../../../support/cli.ts";
import { noteValidity, pace, paced } from "../../../support/overload.ts";
import { scratch } from "../../../support/scratch.ts";
import { protocolThat } from "../../../support/sweeps.ts";
import { graph, needingNetns } from "../../../support/testbed.ts";

needingNetns()("a sweep with real runs", () => {
  test("holds them beside their simulations, and keeps one whose agents stalled out of the means", async () => {
    const stall = `if (kind === 1 && process.argv[1].endsWith("agent.js"))
      host.after(0.3, () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${paced(1000)}))`;
    const scenario = {
      duration: 2,
      ...graph("a-b"),
      routing: { module: "./p.ts" },
      traffic: [{ from: "a", to: "b", start: 0.025, stop: 1.5, rate: 20, size: 64 }],
    };
    const slices = { late: { start: 1 } };
    const study = {
      scenario,
      vary: { "routing.kind": [0, 1] },
      seeds: 1,
      on: ["sim", "netns"],
      speed: 1 / pace(),
      slices,
    };
    const path = scratch({ "study.json": JSON.stringify(study), "p.ts": protocolThat(stall) });
    const { code, json } = await meshbed(["sweep", "study.json", "--out", "out", "--json"], { cwd: path() });
    const [simulated, real, , stalled] = json.runs;
    noteValidity(real);
    const figures = { sent: 30, delivered: 30, "late.delivered": 10 };
    expect(simulated).toMatchObject({ on: "sim", status: "ok", figures, twin: null });
    expect(real).toMatchObject({ on: "netns", status: "ok", reasons: [], figures, twin: expect.any(String) });
    expect(json.differences).toContainEqual(
      expect.objectContaining({ on: "netns", against: { values: real.values, on: "sim" }, n: 1 }),
    );
    expect([code, stalled.status, json.cells[3].n]).toEqual([3, "invalid", 0]);
    expect(openRun(path("out", stalled.folder)).summary.validity.reasons).toEqual(stalled.reasons);
  });
});
