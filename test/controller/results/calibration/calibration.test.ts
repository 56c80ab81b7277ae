import { expect, test } from "vitest";
import { gaussian, seededRandom } from "../../../../agent/core/random.ts";
import { calibrateRun } from "../../../../controller/results/calibration/calibration.ts";
import { logUpperTail } from "../../../../controller/results/calibration/truncated-fit.ts";
import { openRun } from "../../../../controller/results/store/open-run.ts";
import { RunWriter } from "../../../../controller/results/store/run-writer.ts";
import { simulatedRun } from "../../../support/calibration.ts";
import { meshbed } from "../../../support/cli.ts";
import { planOfText } from "../../../support/plan.ts";
import { scratch } from "../../../support/scratch.ts";

const wandering = (radio, nodes = 24) => `
  duration: 120s
  nodes: ${nodes}
  mobility: { model: random-waypoint, area: [700m, 700m], speed: [5m/s, 15m/s] }
  routing: { protocol: olsr }
  ${radio}`;

const runOf = async (text) => simulatedRun(await planOfText(text), scratch()("out"));

test.for([
  [2.4, 4],
  [3.3, 6],
])(
  "an exponent of %s under %s dB of shadowing is recovered, where a plain fit is far off",
  async ([exponent, shadowing]) => {
    const run = await runOf(
      wandering(`radio: { propagation: log-distance, exponent: ${exponent}, shadowing: ${shadowing} }`),
    );
    const fit = calibrateRun(run);
    expect(Math.abs(fit.exponent - exponent)).toBeLessThan(0.2);
    expect(Math.abs(fit.shadowingDb - shadowing)).toBeLessThan(0.5);
    expect(Math.abs(fit.range / 250 - 1)).toBeLessThan(0.1);
    expect(exponent - fit.naiveExponent).toBeGreaterThan(0.4);
  },
);

test("what the command prints is a scenario's radio block, and gives the run's own radio back", async () => {
  const run = await runOf(
    wandering("radio: { propagation: log-distance, exponent: 2.7, range: 300m, power: 15dBm }", 6),
  );
  const { code, stdout } = await meshbed(["calibrate", run.folder]);
  expect(code).toBe(0);
  const { radio } = await planOfText(wandering(stdout.replaceAll("\n", "\n  ")));
  expect(radio.exponent).toBeCloseTo(2.7, 1);
  expect(Math.abs(radio.power - 15)).toBeLessThan(1);
  expect(Math.abs(radio.range - 300)).toBeLessThan(10);
  expect(radio.shadowing).toBeLessThan(1);
});

test("on the air it takes recorded positions, each device's power, and whole decibels", async () => {
  const plan = await planOfText(
    "{ duration: 3000s, telemetry: { sample: 1s }, nodes: [{name: a, at: [0, 0]}, {name: b, at: [1, 0]}] }",
  );
  const writer = new RunWriter(scratch()("out"), plan, { on: "field", medium: "air", notices: false });
  const random = seededRandom("walk");
  const radio = { type: "radio", t: 0, kind: "wifi", topology: "gps", notices: true, frequency: 2412e6 };
  const powers = [20, 10];
  for (const [node, powerDbm] of powers.entries()) writer.add({ ...radio, node, powerDbm });
  writer.add({ type: "position", t: 0, node: 0, latitude: 0, longitude: 10 });
  for (let t = 1; t < 3000; t++) {
    const [distance, bearing] = [10 * 40 ** random(), 2 * Math.PI * random()];
    const [latitude, longitude] = [
      (distance * Math.cos(bearing)) / 110_574,
      10 + (distance * Math.sin(bearing)) / 111_319,
    ];
    writer.add({ type: "position", t: t - 0.5, node: 1, latitude, longitude });
    const loss = 40 + 28 * Math.log10(distance) + 5 * gaussian(random);
    for (const [from, power] of powers.entries()) {
      const signal = Math.round(power - loss);
      if (signal >= -88) writer.add({ type: "heard", t, node: 1 - from, neighbours: [[from, 1, signal]] });
    }
  }
  writer.finish(3000);
  const fit = calibrateRun(openRun(writer.folder));
  expect(fit.exponentInterval[0]).toBeLessThan(2.8);
  expect(fit.exponentInterval[1]).toBeGreaterThan(2.8);
  expect(Math.abs(fit.exponent - 2.8)).toBeLessThan(0.1);
  expect(Math.abs(fit.signalAt1mDbm + 20)).toBeLessThan(1.5);
  expect(fit).toMatchObject({ radio: { frequency: "2412MHz", sensitivity: "-88dBm" }, warnings: [] });
});

/** Two surveyed nodes 400 m apart, and c wandering between them. `radios` says what each one's driver gives. */
async function walkWith(radios) {
  const plan = await planOfText("{ duration: 600s, nodes: [{name: a}, {name: b}, {name: c}], links: [[a, b]] }");
  const writer = new RunWriter(scratch()("out"), plan, { on: "field", medium: "air", notices: false });
  const random = seededRandom("pi");
  const place = (t, node, x) => writer.add({ type: "position", t, node, latitude: x / 110_574, longitude: 10 });
  for (const [node, kind] of radios.entries()) {
    const sharedSignal = kind === "known to share" || undefined;
    writer.add({ type: "radio", t: 0, node, kind: "wifi", topology: "gps", notices: false, sharedSignal });
  }
  place(0, 0, 0);
  place(0, 1, 400);
  for (let t = 1; t < 600; t++) {
    const xs = [0, 400, 10 + 380 * random()];
    place(t - 0.5, 2, xs[2]);
    for (const [node, kind] of radios.entries()) {
      const others = [0, 1, 2].filter((other) => other !== node);
      const own = others.map((other) => -10 - 28 * Math.log10(Math.abs(xs[other] - xs[node])) + 4 * gaussian(random));
      const signals = { "per neighbour": own, shares: own.map(() => own[1] + gaussian(random)) }[kind];
      writer.add({ type: "heard", t, node, neighbours: others.map((other, at) => [other, 1, signals?.[at] ?? null]) });
    }
  }
  writer.finish(600);
  return openRun(writer.folder);
}

test.for(["known to share", "shares"])(
  "a radio that %s one signal among its neighbours is not fitted",
  async (kind) => {
    const all = await walkWith([kind, kind, kind]);
    expect(() => calibrateRun(all)).toThrow(/the signal at a, b.* c is not per neighbour/);
    const fit = calibrateRun(await walkWith([kind, "per neighbour", "per neighbour"]));
    expect(Math.abs(fit.exponent - 2.8)).toBeLessThan(0.15);
    expect(fit.warnings).toEqual([expect.stringMatching(/^what a heard is left out/)]);
  },
);

test.for([
  ["nodes: [{name: a}, {name: b}], links: [{ between: [a, b] }]", /no positions .* lists links/],
  ["nodes: 3, layout: { shape: line, spacing: 100m }, radio: { propagation: range }", /no signal strength/],
  ["nodes: 3, layout: { shape: line, spacing: 100m }", /too little to fit: .* move apart/],
])("a run with %s is refused", async ([keys, message]) => {
  const run = await runOf(`{ duration: 30s, routing: { protocol: olsr }, ${keys} }`);
  expect(() => calibrateRun(run)).toThrow(message);
});

test("the normal tail agrees with tables on each side of its two methods", () => {
  const tails = { 0: 0.5, 1.96: 0.0249979, 3: 0.0013499, 3.5: 2.32629e-4, 8: 6.22096e-16, "-4": 0.9999683 };
  for (const [z, tail] of Object.entries(tails)) expect(Math.exp(logUpperTail(Number(z))) / tail).toBeCloseTo(1, 4);
});
