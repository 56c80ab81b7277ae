import { readdirSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { protocols } from "../../../agent/routing/protocols.ts";
import { InputError } from "../../../controller/base/errors.ts";
import { bundledScenarios } from "../../../controller/scenario/file/bundled.ts";
import { loadScenario, planOf } from "../../../controller/scenario/load.ts";
import { resolvedScenario } from "../../../controller/scenario/resolved.ts";
import { scratch } from "../../support/scratch.ts";
import { shared, withShared } from "../../support/shared.ts";

async function expectRepeatable(plan) {
  const again = await loadScenario(scratch(resolvedScenario(plan))("scenario.yaml"));
  expect(again).toStrictEqual(plan);
}

test.each(bundledScenarios())("%s is repeated from its resolved form", async (name) => {
  await expectRepeatable(await loadScenario(name));
});

test.each(protocols.map(({ name }) => name))("every default of %s can be written out", async (protocol) => {
  await expectRepeatable(await planOf({ duration: 1, nodes: 2, routing: { protocol } }));
});

test("long lists go to files of their own", async () => {
  const plan = await loadScenario("waypoint-50", { set: ["nodes=200", "traffic.0.random=400"] });
  expect(Object.keys(resolvedScenario(plan))).toEqual([
    "scenario.yaml",
    "scenario.nodes.json",
    "scenario.traffic.json",
  ]);
  await expectRepeatable(plan);
});

test("any plan is repeated from its resolved form", async () => {
  const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
  const time = fc.double({ min: 0, max: 30, noNaN: true });
  const span = fc.tuple(time, fc.integer({ min: 1, max: 20 })).map(([start, length]) => [start, start + length]);
  const routing = maybe(fc.record({ protocol: fc.constantFrom("aodv", "none") }));
  const awkward = fc.constantFrom(
    "0",
    "n0",
    "n1",
    "007",
    "1e3",
    "null",
    "True",
    "a: b",
    "#",
    "*",
    "\uFFFD",
    " x",
    "__proto__",
    "\u2028",
    "\uFEFF",
  );
  const scenarios = fc
    .uniqueArray(fc.oneof(awkward, fc.string({ unit: "grapheme", minLength: 1, maxLength: 4 })), {
      minLength: 3,
      maxLength: 5,
    })
    .chain((names) => {
      const name = fc.constantFrom(...names);
      const pair = fc.shuffledSubarray(names, { minLength: 2, maxLength: 2 });
      const node = (name) =>
        fc.record({
          name: fc.constant(name),
          routing,
          present: maybe(fc.array(span, { maxLength: 3 })),
          radio: maybe(fc.constantFrom({ range: 333 }, { power: "1W" })),
        });
      const link = fc
        .tuple(pair, fc.boolean(), maybe(span), time)
        .map(([[from, to], both, [start, stop] = [], delay]) => ({
          ...(both ? { between: [from, to] } : { from, to }),
          start,
          stop,
          delay,
        }));
      return fc.record({
        description: maybe(fc.string({ unit: "binary" })),
        duration: fc.double({ min: 0.1, max: 25, noNaN: true }),
        seed: fc.nat(),
        nodes: fc.tuple(...names.map(node)),
        routing,
        radio: fc.constantFrom(
          {},
          { propagation: "log-distance", exponent: 2.7, shadowing: 4 },
          { propagation: "range", range: 90 },
          { bitrate: "54Mbit/s", sensitivity: -70 },
        ),
        mobility: maybe(
          fc.record({
            model: fc.constantFrom("random-waypoint", "gauss-markov"),
            area: fc.constant([300, 200]),
            speed: fc.constant([0, 30]),
            moving: fc.constant(0.7),
          }),
        ),
        links: maybe(fc.array(link, { maxLength: 3 })),
        traffic: fc.array(
          fc.record({
            random: fc.nat(3),
            start: span,
            jitter: maybe(fc.constant(0.5)),
            rate: fc.constantFrom(3, "7kbit/s"),
            expect: maybe(fc.constant({ delayP50: "<9 ms", delivery: ["> 0", "≤ 99%"] })),
          }),
          { maxLength: 2 },
        ),
        events: fc.array(
          fc.oneof(
            fc.record({ at: time, cut: pair }),
            fc.record({ at: time, restart: name }),
            fc.record({ at: time, move: name, to: fc.tuple(time, time) }),
            fc.record({ at: time, node: name, exec: fc.oneof(awkward, fc.tuple(awkward, awkward)) }),
          ),
          { maxLength: 4 },
        ),
        expect: maybe(fc.constant({ twin: "agrees", controlBytes: "< 2kB" })),
      });
    });
  const property = fc.asyncProperty(scenarios, async (scenario) => {
    const plan = await planOf(scenario).catch((error) => void expect(error).toBeInstanceOf(InputError));
    fc.pre(plan !== undefined);
    await expectRepeatable(plan);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

withShared("files from other tools", () => {
  test.each([
    ["mobility", "ns2-movement"],
    ["mobility", "sumo-fcd"],
    ["mobility", "core-xml"],
    ["links", "netjson"],
    ["links", "emane-eel"],
  ])("%s from %s is repeated without the file", async (key, folder) => {
    let loaded = 0;
    for (const name of readdirSync(shared(`samples/${folder}`)).slice(0, 4)) {
      const scenario = { duration: 100, [key]: { file: shared(`samples/${folder}/${name}`) } };
      const plan = await planOf(scenario).catch((error) => void expect(error).toBeInstanceOf(InputError));
      if (plan) await expectRepeatable(plan);
      if (plan) loaded++;
    }
    expect(loaded).toBeGreaterThan(0);
  });
});
