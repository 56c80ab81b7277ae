import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { exportNs2 } from "../../../../controller/formats/export/ns2.ts";
import { compareRuns } from "../../../../controller/results/compare/compare-runs.ts";
import { RunWriter } from "../../../../controller/results/store/run-writer.ts";
import { run } from "../../../../controller/run/run.ts";
import { simulate } from "../../../../controller/run/simulate.ts";
import { twinsOf } from "../../../../controller/run/twin.ts";
import { planOf } from "../../../../controller/scenario/load.ts";
import { worldChanges } from "../../../../controller/scenario/plan/timeline.ts";
import { meshbed } from "../../../support/cli.ts";
import { needing } from "../../../support/needs.ts";
import { scratch } from "../../../support/scratch.ts";

const LINE = {
  duration: 12,
  nodes: ["a", "b", "c", "d"],
  layout: { shape: "line", spacing: 200 },
  routing: { protocol: "aodv" },
  traffic: [
    { from: "a", to: "d", start: 1, stop: 11, rate: 4, size: 512 },
    { from: "b", to: "a", start: 1.1, stop: 11, rate: 4, size: 512 },
  ],
};
const CUT = { events: [{ at: 5, cut: ["c", "d"] }] };

const twins = () => vi.fn(({ plan, ...options }) => twinsOf(plan, { ...options, count: 8 }));

async function simulated(changes) {
  return (await run(await planOf({ ...LINE, ...changes }), { on: "sim", out: scratch()("run") })).folder;
}

/** A folder such as a real run leaves, from a draw that is none of its twins. */
async function real({ withTwins = false, ...ending } = {}) {
  const plan = await planOf(LINE);
  const writer = new RunWriter(scratch()("run"), plan, { on: "netns", medium: "radio", notices: true });
  writer.finish(
    await simulate(plan, { medium: "radio", draw: 99, emit: (event) => writer.add(event), settle() {} }),
    ending,
  );
  if (withTwins) writer.addTwins({ kind: "simulator", runs: await twins()({ plan }) });
  return writer.folder;
}

test("a real run against a simulation with a link cut differs in either order, and names the flow", async () => {
  const [whole, cut] = [await real(), await simulated(CUT)];
  for (const [a, b, worse] of [
    [whole, cut, "b"],
    [cut, whole, "a"],
  ]) {
    const { verdict, flows, notes } = await compareRuns(a, b, twins());
    expect(verdict).toBe("differs");
    expect(flows.filter((flow) => flow.differs)).toMatchObject([
      { from: "a", to: "d", difference: { worse, start: 5, end: 11 } },
    ]);
    expect(notes).toContain("the two plans differ in events");
  }
});

test("simulations that differ only in their seeds agree", async () => {
  expect((await compareRuns(await simulated({ seed: 1 }), await simulated({ seed: 2 }), twins())).verdict).toBe(
    "agrees",
  );
});

test("twins are simulated once for one plan, and not at all where they are stored", async () => {
  const [once, never] = [twins(), twins()];
  expect((await compareRuns(await real(), await real(), once)).verdict).toBe("agrees");
  expect((await compareRuns(await simulated(), await real({ withTwins: true }), never)).verdict).toBe("agrees");
  expect([once.mock.calls.length, never.mock.calls.length]).toEqual([1, 0]);
});

test("a simulation is compared with a real run as if it had that run's lateness", async () => {
  const late = await real({ lateness: { sending: [0.002], receiving: [] } });
  const hopOf = ({ figures }) => figures.find(({ figure }) => figure === "delayPerHopMs").b;
  const [punctual, delayed] = [await real(), late].map(async (one) => compareRuns(one, await simulated(), twins()));
  expect(hopOf(await delayed) - hopOf(await punctual)).toBeGreaterThan(1);
});

test("an invalid run is inconclusive against anything", async () => {
  const invalid = await real({ validity: { valid: false, reasons: ["frames were late"], measures: {} } });
  expect(await compareRuns(await simulated(CUT), invalid, twins())).toMatchObject({
    verdict: "inconclusive",
    reasons: ["B is not valid: frames were late"],
  });
});

test("a simulation by another release stands for itself, not for today's twins", async () => {
  const old = await simulated();
  const info = JSON.parse(readFileSync(join(old, "run.json"), "utf8"));
  writeFileSync(join(old, "run.json"), `${JSON.stringify({ ...info, version: "0.0.1" })}\n`);
  expect(await compareRuns(old, await simulated(), twins())).toMatchObject({ a: { runs: 1 }, b: { runs: 9 } });
});

test("the command exits 0 on agrees, 1 on differs and 2 on what is no run", async () => {
  const [whole, cut] = [await simulated(), await simulated(CUT)];
  expect(await meshbed(["compare", whole, whole, "--json"])).toMatchObject({ code: 0, json: { verdict: "agrees" } });
  const differing = await meshbed(["compare", whole, cut]);
  expect(differing).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^delivery +100\.0% +70\.0% .* differs$/m),
  });
  expect(differing.stdout).toMatch(/^verdict: differs$.*flow a -> d/ms);
  const refused = await meshbed(["compare", whole, join(cut, "summary.json")]);
  expect(refused).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining("neither a run folder nor") });
});

needing({ ns: "ns2" })("a trace of ns-2", () => {
  test("is matched with a run by the places of its nodes", async () => {
    const plan = await planOf(LINE);
    const { files, command } = exportNs2(plan, worldChanges(plan));
    const path = scratch(files);
    execFileSync("sh", ["-c", command], { cwd: path(), stdio: "pipe" });
    const { verdict, flows } = await compareRuns(path("experiment.tr"), await simulated(CUT), twins());
    expect(verdict).toBe("differs");
    expect(flows).toMatchObject([
      { from: "a", to: "d", a: 1, differs: true },
      { from: "b", to: "a", a: 1, differs: false },
    ]);
    await expect(compareRuns(path("experiment.tr"), path("experiment.tr"), twins())).rejects.toThrow(
      "must be a run folder",
    );
  });
});
