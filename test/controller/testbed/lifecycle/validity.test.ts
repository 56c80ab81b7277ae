import { expect, test } from "vitest";
import { addLateness, addStall, noLateness, noStalls } from "../../../../agent/telemetry/lateness.ts";
import { judgeValidity, warningsOf } from "../../../../controller/testbed/lifecycle/validity.ts";

/** A run of 60 s whose one agent had these frames, given as [how many, how late in ms]. */
function evidenceOf(groups, { stall = 0, hostDrops = 0, speed = 1 } = {}) {
  const health = { frames: noLateness(), stalls: noStalls(), hostDrops };
  for (const [count, ms] of groups) for (let n = 0; n < count; n++) addLateness(health.frames, ms / 1000);
  addStall(health.stalls, 12, stall);
  const medium = { frames: noLateness(), linkChanges: noLateness(), stalls: noStalls(), hostDrops: 0, queued: [] };
  const agents = [{ name: "a", health, until: 60 }];
  return {
    duration: 60,
    speed,
    remote: [],
    agents,
    medium,
    controller: noStalls(),
    missingBatches: 0,
    duplicateBatches: 0,
    deaths: [],
  };
}

const RADIO = { medium: "radio", canSlow: true };
const reasonsOf = (evidence, drops = {}, run = RADIO) => judgeValidity(evidence, { sent: 1000, drops }, run).reasons;
const punctual = [[1000, 0.1]];

test("a few late frames and a short stall leave a run valid, with nothing to warn of", () => {
  const evidence = evidenceOf(
    [
      [995, 0.1],
      [5, 300],
    ],
    { stall: 0.3 },
  );
  expect([reasonsOf(evidence), warningsOf(evidence, RADIO)]).toEqual([[], []]);
});

test.each([
  ["most frames a little late", evidenceOf([[1000, 3]]), /^50% of frames were 3 ms late/],
  [
    "some frames very late",
    evidenceOf([
      [980, 0.1],
      [20, 200],
    ]),
    /^1% of frames were 200 ms late/,
  ],
  ["a long stall", evidenceOf(punctual, { stall: 0.8 }), /^the agent of a stalled for 0.80 s at 12.0 s/],
  ["frames that the host dropped", evidenceOf(punctual, { hostDrops: 3 }), /^the host dropped 3 frames/],
])("%s make it invalid", (_, evidence, reason) => {
  expect(reasonsOf(evidence)[0]).toMatch(reason);
});

test("packets that vanished in the host make it invalid", () => {
  expect(reasonsOf(evidenceOf(punctual), { "host-loss": 3 })).toEqual(["3 packets were lost inside the host"]);
});

test("the suggested speed would bring the lateness to half its limit", () => {
  const { measures } = judgeValidity(evidenceOf([[1000, 4]], { speed: 2 }), { sent: 1000, drops: {} }, RADIO);
  expect(measures.suggestedSpeed).toBe(0.5);
});

test("no speed is suggested to a run that would refuse it", () => {
  const [evidence, run] = [evidenceOf([[1000, 4]]), { ...RADIO, canSlow: false }];
  const validity = judgeValidity(evidence, { sent: 1000, drops: {} }, run);
  expect(validity.reasons.at(-1)).toMatch(/^the host did not keep up/);
  expect(JSON.stringify([validity, warningsOf(evidence, run)])).not.toMatch(/--speed|suggestedSpeed/);
});

test("the virtual clock is suggested only to a run that would accept it, and no speed below the lowest", () => {
  const adviceTo = (run, speed) => reasonsOf(evidenceOf([[1000, 40]], { speed }), {}, run).at(-1);
  expect(adviceTo({ ...RADIO, canGoVirtual: true }, 1)).toMatch(/--clock virtual.*--speed 0.1$/);
  expect(adviceTo(RADIO, 0.002)).toMatch(/^[^-]*--speed 0.001$/);
  expect(adviceTo(RADIO, 0.001)).not.toContain("--");
});

test("the kernel medium bears less lateness than the radio", () => {
  const evidence = evidenceOf([[1000, 1.5]]);
  expect(reasonsOf(evidence)).toEqual([]);
  expect(reasonsOf(evidence, {}, { ...RADIO, medium: "kernel" })[0]).toMatch(/limit 1 ms/);
});

test("a valid run whose host shows in its delays says so", () => {
  const evidence = evidenceOf([[1000, 1]]);
  expect([reasonsOf(evidence), warningsOf(evidence, RADIO)]).toEqual([
    [],
    [expect.stringContaining("about 1 ms to each hop")],
  ]);
});
