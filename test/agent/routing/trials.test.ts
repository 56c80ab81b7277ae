import { test } from "vitest";
import { packetsOf, runScenario } from "../../support/testbed.ts";
import { expectTrialsPassed, NOISE, ROUTINGS, trials } from "../../support/trials.ts";

test.each(ROUTINGS)("$protocol passes the trials in the simulator", async (routing) => {
  const run = await runScenario(trials(routing), ["--on", "sim"], { files: { "noise.js": NOISE } });
  expectTrialsPassed(run.json, packetsOf(run));
});
