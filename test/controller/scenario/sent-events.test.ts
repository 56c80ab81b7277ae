import { expect, test } from "vitest";
import { loadScenario } from "../../../controller/scenario/load.ts";
import { resolvedScenario } from "../../../controller/scenario/resolved.ts";
import { SentEvents } from "../../../controller/scenario/sent-events.ts";
import { planOfText } from "../../support/plan.ts";
import { scratch } from "../../support/scratch.ts";

const FIELD = `duration: 60s
origin: [47, 8]
routing: { protocol: amahr }
nodes: [{ name: a, at: [0, 0] }, { name: "007", at: [9, 9] }, { group: car, count: 2, layout: { shape: line, spacing: 9m } }]`;
const LISTED = "duration: 60s\nlinks: [[a, b], [b, c]]\nevents: [{ at: 1, node: a, exec: x, name: taken }]";
const read = async (scenario, event) => new SentEvents(await planOfText(scenario)).read(event, 5);

test.each([
  "cut: [a, 007]",
  "mend: [a, car1]",
  "crash: car",
  "restart: [a, car0]",
  "link: [a, car0], loss: 10%, delay: 20ms, jitter: 1ms, rate: 5kbit/s",
  "link: [a, car0], rate: 0",
  "move: a, to: [1km, 2, 3]",
  "move: a, to: { latitude: 47.1, longitude: 8.1, altitude: 30m }",
  "node: car, routing: { mode: 2 }",
  "node: a, exec: [sleep, 1.10], name: nap, timeout: 2s, ends: true",
])("{ %s } does what it does in a scenario, and is kept in the resolved one", async (keys) => {
  const plan = await planOfText(`${FIELD}\nevents: [{ at: 7s, ${keys} }]`);
  const actions = plan.events.map(({ at: _, ...action }) => action);
  expect(await read(FIELD, `{ ${keys} }`)).toEqual({ actions });
  expect(await read(FIELD, `{ at: 7s, ${keys} }`)).toEqual({ at: 7, actions });
  expect(await loadScenario(scratch(resolvedScenario(plan))("scenario.yaml"))).toEqual(plan);
});

test("a hundredth of a degree north of 47° is 1,111.7 m, and east 760.6 m", async () => {
  const placeOf = async (to) => (await read(FIELD, { move: "a", to })).actions[0].to;
  expect((await placeOf({ latitude: 47.01, longitude: 8 }))[1]).toBeCloseTo(1111.7, 0);
  expect((await placeOf({ latitude: 47, longitude: 8.01 }))[0]).toBeCloseTo(760.6, 0);
});

test.each([
  ["{ cut: [a, b", /at column \d+/],
  ["", /expected an event/],
  ["[1]", /expected an event/],
  [null, /expected an event/],
  ["{ cutt: [a, b] }", /did you mean "cut"/],
  ["{ cut: [a, z] }", /there is no node "z"/],
  ["{ cut: [a, b], crash: a }", /already has/],
  ["{ at: soon, cut: [a, b] }", /^at: /],
  ["{ link: [a, b] }", /changes nothing/],
  ["{ link: [a, b], loss: 110% }", /^loss: /],
  ["{ link: [a, c], loss: 1% }", /a and c are never linked/],
  ["{ move: a, to: [1, 2] }", /links are listed/],
  ["{ node: a, routing: { mode: 2 } }", /mode/],
  ["{ node: a, exec: x, name: taken }", /another command on a has this name/],
  ["{ node: a, exec: x, expect: { exit: 0 } }", /cannot be sent/],
  ["#".repeat(200_000), /at most/],
])("a bad event is refused with its cause (%#)", async (event, cause) => {
  await expect(read(LISTED, event)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(cause),
  });
});

test("degrees need an origin", async () => {
  const event = { move: "n0", to: { latitude: 1, longitude: 1 } };
  await expect(read("duration: 9s\nnodes: 2", event)).rejects.toThrow(/needs origin/);
});
