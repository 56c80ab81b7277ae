import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadScenario, run } from "../../../../controller/index.ts";
import { journeyOf } from "../../../../controller/results/debug/journey.ts";
import { openRun } from "../../../../controller/results/store/open-run.ts";
import { routesAt } from "../../../../controller/run/routes.ts";
import { meshbed } from "../../../support/cli.ts";
import { scratch } from "../../../support/scratch.ts";

/** a reaches c through b, until that link is cut at 3.2 s. b is down from 5 s. */
async function chainRun(more = {}) {
  const plan = await loadScenario({
    duration: 6,
    nodes: ["a", "b", "c"],
    links: [
      ["a", "b"],
      ["b", "c"],
    ],
    traffic: [{ from: "a", to: "c", start: 1.25, stop: 3.3, rate: 2, size: 64 }],
    events: [
      { at: 3.2, cut: ["b", "c"] },
      { at: 5, crash: "b" },
    ],
    ...more,
  });
  return (await run(plan, { on: "sim", out: scratch()("out") })).folder;
}

const TO_C = { destination: "c", nextHops: ["b"], hops: 2 };
const edit = (file, change) =>
  writeFileSync(file, `${JSON.stringify(change(JSON.parse(readFileSync(file, "utf8"))))}\n`);

test("routes are read from a sample, and simulated again between samples", async () => {
  const stored = openRun(await chainRun());
  expect(await routesAt(stored, "a", 1)).toMatchObject({ source: "recorded", routes: [] });
  expect(await routesAt(stored, "a", 2)).toMatchObject({ source: "recorded", routes: expect.arrayContaining([TO_C]) });
  expect(await routesAt(stored, "a", 1.9)).toMatchObject({
    source: "simulated",
    at: 1.9,
    routes: expect.arrayContaining([TO_C]),
  });
  expect(await routesAt(stored, "b", 6)).toMatchObject({ up: false, routes: [] });
});

test("a run that kept no routes gives the same answer as one that did", async () => {
  const [kept, bare] = [openRun(await chainRun()), openRun(await chainRun({ telemetry: { sample: 0 } }))];
  for (const at of [0, 2, 4])
    expect(await routesAt(bare, "b", at)).toEqual({ ...(await routesAt(kept, "b", at)), source: "simulated" });
});

test("a simulation that does not repeat the run is not passed off as the run", async () => {
  const [kept, bare] = [await chainRun(), await chainRun({ telemetry: { sample: 0 } })];
  for (const folder of [kept, bare]) edit(join(folder, "plan.json"), (plan) => ({ ...plan, seed: 99 }));
  expect(await routesAt(openRun(kept), "a", 2.5)).toMatchObject({ source: "recorded", at: 2 });
  await expect(routesAt(openRun(bare), "a", 2.5)).rejects.toThrow("simulates it differently");
});

test("a real run that kept no routes is answered by its twin, with a warning", async () => {
  const folder = await chainRun({ telemetry: { sample: 0 } });
  edit(join(folder, "run.json"), (info) => ({ ...info, on: "netns" }));
  const { stdout, stderr } = await meshbed(["routes", folder, "a", "--at", "2500ms"]);
  expect(stdout).toMatch(/^The routes of a at 2\.5 s:\nDestination {2}Next hop {2}Hops\n.*^c +b +2$/ms);
  expect(stderr).toContain("these are from a simulation of it");
});

test("a node, a time, a flow or a packet that the run lacks is named", async () => {
  const stored = openRun(await chainRun());
  await expect(routesAt(stored, "z", 1)).rejects.toThrow('the run has no node "z"; choose from a, b, c');
  await expect(routesAt(stored, "a", 7)).rejects.toThrow("after the end of the run, at 6s");
  expect(() => journeyOf(stored, 1, 0)).toThrow("its flows are 0 to 0");
  expect(() => journeyOf(stored, 0, 9)).toThrow("its last packet is 4");
});

test("trace follows a packet hop by hop, and says why it ended", async () => {
  const folder = await chainRun({ routing: { protocol: "aodv", localRepair: false } });
  const steps = journeyOf(openRun(folder), 0, 1).steps.map(({ node, type, peer }) =>
    [node, type, peer].join(" ").trim(),
  );
  expect(steps).toEqual(["a sent", "a forwarded b", "b received a", "b forwarded c", "c received b", "c delivered"]);
  const { stdout } = await meshbed(["trace", folder, "--flow", "0", "--seq", "4"]);
  expect(stdout).toMatch(
    /^Packet 4 of flow 0, from a to c:\n.*b +returned by the link, which could not send it to c\n/s,
  );
  expect(stdout).toMatch(/It was lost at b \(retry-limit\)\. The next hop did not acknowledge it/);
});
