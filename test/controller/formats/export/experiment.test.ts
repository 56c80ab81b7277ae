import { expect, test } from "vitest";
import { portable } from "../../../../controller/formats/export/experiment.ts";
import { exportNs2 } from "../../../../controller/formats/export/ns2.ts";
import { exportNs3 } from "../../../../controller/formats/export/ns3.ts";
import { worldChanges } from "../../../../controller/scenario/plan/timeline.ts";
import { positionAt } from "../../../../controller/world/track.ts";
import { linkBetween, planAt } from "../../../support/radio.ts";

const pair = (options) => planAt([-50, 100], [{ from: 0, to: 1 }], options);
const portableOf = (plan) => portable(plan, worldChanges(plan), "peer", ["none", "aodv"]);

test("tracks are shifted into the field, and a jump becomes a dash that ends on time", () => {
  const { tracks, warnings } = portableOf(pair({ events: [{ at: 4, type: "move", node: 1, to: [900, 20, 0] }] }));
  expect(positionAt(tracks[0], 0)).toEqual([1, 1, 0]);
  expect([3.99, 4].map((time) => positionAt(tracks[1], time))).toEqual([
    [151, 1, 0],
    [951, 21, 0],
  ]);
  expect(warnings).toEqual([]);
});

test("a node that is down is out of reach, and its flow resumes on the same beat", () => {
  const events = [
    { at: 2.1, type: "crash", node: 0 },
    { at: 5.1, type: "restart", node: 0 },
  ];
  const { tracks, flows, warnings } = portableOf(pair({ events }));
  expect([2, 3, 5.1].map((time) => positionAt(tracks[0], time)[1] > 1000)).toEqual([false, true, false]);
  expect(flows[0].bursts).toEqual([
    [1, 2.125],
    [5.25, 8.875],
  ]);
  expect(warnings).toEqual([expect.stringMatching(/keeps its routes/)]);
});

test("seeds that the peers cannot take are folded into their range", () => {
  expect([0, 1, 7, 2 ** 31].map((seed) => portableOf({ ...pair(), seed }).seed)).toEqual([2 ** 31 - 2, 1, 7, 2]);
});

test("what is left out is named", () => {
  const events = [
    { at: 1, type: "cut", a: 0, b: 1 },
    { at: 1, type: "exec", node: 0, command: "true" },
  ];
  const plan = planAt([0, [9, 9, 30]], [{ from: 0, to: 1, jitter: 0.1 }], { protocol: "aodv", events });
  plan.nodes[0].routing.settings.localRepair = false;
  const expected = [/localRepair/, /exec/, /altitudes/, /cut and mend/, /jitter/];
  expect(exportNs2(plan, worldChanges(plan)).warnings).toEqual(expected.map((text) => expect.stringMatching(text)));
});

test.each([exportNs2, exportNs3])("%o refuses what its peer cannot run, and keeps a name from becoming code", (to) => {
  const routed = (...names) => ({
    ...pair(),
    nodes: names.map((protocol) => ({ routing: { protocol, settings: {} } })),
  });
  expect(() => to(pair({ links: linkBetween(0, 1) }), [])).toThrow(/give the nodes positions/);
  expect(() => to(routed("taf", "taf"), [])).toThrow(/has no taf; give all nodes one routing.protocol of aodv/);
  expect(() => to(routed("aodv", "none"), [])).toThrow(/cannot mix aodv with none/);
  const [text] = Object.values(to({ ...pair(), name: "a\nexit [b] \\" }, []).files);
  expect(text.split("\n")[0]).toContain('"a_exit _b_ _"');
});
