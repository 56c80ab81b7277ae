import { expect, test } from "vitest";
import { Mask } from "../../../../agent/linux/wifi/mask.ts";
import { formatMac, parseMac } from "../../../../agent/linux/wifi/mask-rules.ts";
import { maskLinks } from "../../../../controller/testbed/media/air/schedule.ts";
import { planOfText } from "../../../support/plan.ts";

const CHAIN = `{ duration: 10s, nodes: 3, layout: { shape: line, spacing: 200m },
  events: [{ at: 2s, cut: [n0, n1] }, { at: 4.1s, mend: [n0, n1] }, { at: 6s, crash: n2 }] }`;
const maskOf = (node, links) =>
  new Mask(
    node,
    links.filter(({ from, to }) => from === node || to === node),
  );

test("a mask changes at the very times of the plan, and stays after its end", async () => {
  const mask = maskOf(1, maskLinks(await planOfText(CHAIN), "scenario"));
  const heardAt = (time) => [0, 2].filter((peer) => mask.from(peer, time) && mask.to(peer, time));
  expect([0, 1.999, 2, 4.099, 4.1, 6, 100].map(heardAt)).toEqual([[0, 2], [0, 2], [2], [2], [0, 2], [0], [0]]);
});

test("the firewall is told to open ahead of a link, and to close at its end", async () => {
  const mask = maskOf(1, maskLinks(await planOfText(CHAIN), "scenario"));
  const steps = [];
  for (let time = 0; time < 100; time = mask.nextChange(time, 0.3))
    steps.push(`${time.toFixed(1)}: ${mask.heard(time, time + 0.3)}`);
  expect(steps).toEqual(["0.0: 0,2", "2.0: 2", "3.8: 0,2", "6.0: 0"]);
});

test("where nature makes the links, only cuts and crashes are masked, by hand too", async () => {
  const mask = maskOf(0, maskLinks(await planOfText(CHAIN), "observed", [{ type: "cut", a: 0, b: 1, at: 8 }]));
  expect([1, 3, 7, 9].map((time) => mask.heard(time, time))).toEqual([[1, 2], [2], [1], []]);
});

test("a MAC address keeps its leading zeros", () => {
  expect(formatMac(parseMac("00:0A:f5:00:00:01"))).toBe("00:0a:f5:00:00:01");
});
