import { expect, test } from "vitest";
import { loadProtocol } from "../../../../agent/load-protocol.ts";
import { resolvedScenario } from "../../../../controller/scenario/resolved.ts";
import { planOfText, refusalOf } from "../../../support/plan.ts";

const files = {
  "p/name.ts": 'export const name: string = "mine";',
  "p/mine.ts": `import { choice, count, defineProtocol, flag, type Host, seconds } from "meshbed";
import { name } from "./name.ts";
export default defineProtocol({
  name,
  summary: "",
  parameters: {
    hello: seconds(1, ""),
    hold: seconds(3, "", { live: true }),
    mode: count(1, "", { max: 3, live: true }),
    loud: flag(false, ""),
    goal: choice(["loss", "latency"], "loss", ""),
  },
  check: ({ hello, hold }) => (hold < hello ? "hold is below hello; raise it" : undefined),
  start: (host: Host) => ({ data: (packet) => host.deliver(packet) }),
});`,
};

const TEXT = `duration: 9
routing: { module: ./p/mine.ts, hello: 500ms }
nodes:
  - a
  - { name: b, routing: { goal: latency } }
  - { name: c, routing: { protocol: none } }
events: [{ at: 1, node: [a, b], routing: { mode: 2 } }]
`;

test("a module is bundled into one text, and nodes inherit its settings", async () => {
  const plan = await planOfText(TEXT, { files });
  const settings = { hello: 0.5, hold: 3, mode: 1, loud: false, goal: "loss" };
  expect(plan.nodes.map(({ routing }) => routing)).toEqual([
    { protocol: "mine", settings },
    { protocol: "mine", settings: { ...settings, goal: "latency" } },
    { protocol: "none", settings: {} },
  ]);
  expect(plan.events).toEqual([0, 1].map((node) => ({ at: 1, type: "configure", node, changes: { mode: 2 } })));
  expect((await loadProtocol({ protocol: "mine", source: plan.modules.mine })).name).toBe("mine");
  expect((await planOfText(TEXT, { files })).modules).toEqual(plan.modules);
  const { "scenario.yaml": text, ...beside } = resolvedScenario(plan);
  const origins = { mine: { file: expect.stringContaining("protocol-mine.mjs") } };
  expect(await planOfText(text, { files: beside })).toStrictEqual({ ...plan, origins });
});

test("another protocol by --set leaves the old one's settings behind, and says so", async () => {
  const plan = await planOfText("duration: 1\nlinks: [[a, b]]\nrouting: { module: x.js, hello: 2 }", {
    set: ["routing.protocol=none"],
  });
  expect(plan.warnings).toEqual(["--set routing.protocol=none leaves out the settings of x.js: hello"]);
});

test.each([
  ["routing.helo=1", 'routing.helo: is not a known key for mine; did you mean "hello"?'],
  ["routing.hello=2m", "is a distance"],
  ["routing.mode=4", "at most 3"],
  ["routing.loud=1", "expected true or false"],
  ["routing.goal=los", 'did you mean "loss"?'],
  ["routing.hello=5", "routing: hold is below hello; raise it (with --set routing.hello=5)"],
  ["nodes.1.routing.hold=1ms", "nodes.1.routing: hold is below hello"],
  ["nodes.2.routing.hello=1", "nodes.2.routing.hello"],
  ["events.0.routing.hold=1ms", "events.0.routing: hold is below hello"],
  ["events.0.routing.hello=1", "cannot change during a run; mine lets only these change: hold, mode"],
  ["routing.module=gone.js", "no such file"],
])("%s is refused", async (set, message) => {
  expect(await refusalOf(TEXT, { files, set: [set] })).toContain(message);
});

test.each([
  ["\nexport default {", "m.js:2:17  this protocol cannot be built"],
  ['import { nothing } from "meshbed"; export default nothing;', "m.js:1:10  this protocol cannot be built"],
  ['throw new Error("oops");', "failed as it was loaded: oops"],
  ["export const protocol = {};", "its default export is no protocol"],
  ['export default { name: "../x" };', "needs a name"],
  ['export default { name: "x", parameters: {} };', "needs a function start"],
  ['export default { name: "x", parameters: { a: 1 }, start() {} };', 'the parameter "a"'],
  ['export default { name: "aodv", parameters: {}, start() {} };', 'already called "aodv"'],
])("the module %j is refused", async (source, message) => {
  expect(await refusalOf("duration: 1\nnodes: 1\nrouting: { module: m.js }", { files: { "m.js": source } })).toContain(
    message,
  );
});
