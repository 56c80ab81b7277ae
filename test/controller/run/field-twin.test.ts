import { expect, test } from "vitest";
import { observedLinks } from "../../../controller/results/calibration/observed-links.ts";
import { fieldTwin } from "../../../controller/run/field-twin.ts";
import { simulate } from "../../../controller/run/simulate.ts";
import { figuresOf } from "../../../controller/run/twin.ts";
import { planOfText } from "../../support/plan.ts";

const PAIR = `{ duration: 20s, nodes: [{name: a, at: [0, 0]}, {name: b, at: [10, 0]}], routing: { protocol: none },
  traffic: [{ from: a, to: b, start: 0.5s, stop: 20s, rate: 1, size: 64 }] }`;
const radio = (facts) => ({ type: "radio", t: 0, node: 0, kind: "wifi", notices: true, bitrate: 11e6, ...facts });
const fix = (node, t, north) => ({ type: "position", t, node, latitude: north / 110_574, longitude: 30 });
const twinOf = async (events, text = PAIR) => {
  const twin = fieldTwin(await planOfText(text), () => events);
  return { ...twin, figures: await figuresOf(twin.plan, 1, { model: twin.model }) };
};

test("the twin walks where the receiver went, and not where the scenario stood", async () => {
  const walk = Array.from({ length: 20 }, (_, t) => fix(1, t, 25 * t));
  const { figures, warnings, plan } = await twinOf([radio({ topology: "gps" }), fix(0, 0, 0), ...walk]);
  expect(figures).toMatchObject({ sent: 20, delivered: 10, drops: { "retry-limit": 10 } });
  expect(plan.radio.bitrate).toBe(11e6);
  expect(warnings).toEqual([]);
});

test("it warns of a gap in the fixes, and with none at all follows the observed links", async () => {
  const gps = radio({ topology: "gps" });
  expect((await twinOf([gps, fix(0, 0, 0), fix(1, 0, 5), fix(1, 19, 5)])).warnings).toEqual([
    expect.stringMatching(/^b: over 10 s/),
  ]);
  const lost = await twinOf([gps, fix(0, 0, 0)]);
  expect(lost.warnings).toEqual([expect.stringMatching(/^b: no fix/)]);
  expect(lost.figures.delivered).toBe(0);
});

test.for([
  [{ notices: true }, "retry-limit"],
  [{ notices: false }, "link-loss"],
  [{ kind: "wired", notices: false }, "link-loss"],
])("with %o a cut link loses packets as %s", async ([facts, cause]) => {
  const text = PAIR.replace("traffic", "events: [{ at: 5s, cut: [a, b] }, { at: 10s, mend: [a, b] }], traffic");
  const { figures } = await twinOf([radio({ topology: "scenario", ...facts })], text);
  expect(figures.drops).toEqual({ [cause]: 5 });
});

test("a link is down only where a frame over it went unheard, and may be one-way", async () => {
  const plan = await planOfText(PAIR);
  const heard = (node, t) => ({ type: "heard", t, node, neighbours: [[1 - node, 1, -60]] });
  const called = (node, t) => ({ type: "broadcasts", t, node, frames: 1 });
  const ups = [0, 1].map((node) => ({ type: "up", t: 0, node }));
  const spans = (...events) =>
    observedLinks(plan, [...ups, ...events]).map(({ from, start, end }) => `${from}: ${start}-${end}`);
  expect(spans(called(0, 2), heard(1, 2))).toEqual(["0: 0-20", "1: 0-20"]);
  expect(spans(called(0, 2), heard(1, 2), called(0, 12))).toEqual(["0: 0-6.5", "1: 0-6.5"]);
  expect(spans(called(0, 2), heard(1, 2), called(1, 3))).toEqual(["0: 0-20"]);
  expect(spans(called(0, 2), heard(1, 2), { type: "down", t: 9, node: 1 }, called(0, 12))).toEqual([
    "0: 0-20",
    "1: 0-20",
  ]);
});

test.for(["aodv", "olsr"])(
  "the links observed in a simulated %s run give a twin that delivers as it did",
  async (protocol) => {
    const plan = await planOfText(`{ duration: 100s, nodes: 8, routing: { protocol: ${protocol} },
    mobility: { model: random-waypoint, area: [900m, 400m], speed: [2m/s, 8m/s] },
    traffic: [{ random: 4, start: [5s, 10s], rate: 2, size: 64 }] }`);
    const events = [radio({ topology: "observed", bitrate: 2e6 })];
    // As a device on the air counts them.
    const counted = new Set();
    const emit = (event) => {
      const [t, { node }] = [Math.ceil(event.t), event];
      if (event.type !== "frame") events.push(event);
      else if (event.to === -1 && event.from === node && !counted.has(`${node} ${t}`)) {
        counted.add(`${node} ${t}`);
        events.push({ type: "broadcasts", t, node, frames: 1 });
      }
    };
    await simulate(plan, { medium: "radio", draw: 0, frames: true, emit, settle() {} });
    const twin = fieldTwin(plan, () => events);
    const [real, again] = [await figuresOf(plan, 0), await figuresOf(twin.plan, 1, twin)];
    expect(real.delivered / real.sent).toBeLessThan(0.9);
    expect(Math.abs(again.delivered - real.delivered) / real.sent).toBeLessThan(0.05);
  },
);
