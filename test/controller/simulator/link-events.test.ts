import { describe, expect, test } from "vitest";
import { figuresOf } from "../../../controller/run/twin.ts";
import { flowPathShares, linkOptionsOf } from "../../../controller/scenario/plan/reach.ts";
import { linkSchedule } from "../../../controller/world/links.ts";
import { planOfText } from "../../support/plan.ts";

const WORLDS = { listed: "links: [[a, b]]", placed: "nodes: [{ name: a, at: [0, 0] }, { name: b, at: [100, 0] }]" };
const flow = (from, to, start) =>
  `{ from: ${from}, to: ${to}, start: ${start}.1, stop: ${start + 9}, rate: 50, size: 100 }`;
const STEPS = `duration: 40s
routing: { protocol: none }
traffic: [${flow("a", "b", 0)}, ${flow("b", "a", 10)}, ${flow("a", "b", 20)}, ${flow("a", "b", 30)}]
events:
  - { at: 10s, link: [a, b], delay: 20ms }
  - { at: 20s, link: [b, a], rate: 100kbit/s }
  - { at: 30s, link: [a, b], loss: 100% }`;

describe.each(Object.entries(WORLDS))("a link event, where links are %s", (_, world) => {
  test.each(["radio", "kernel"])(
    "acts as the same link would if it were listed so, on the %s medium",
    async (medium) => {
      const listed = `links:
  - { between: [a, b], stop: 10s }
  - { between: [a, b], start: 10s, stop: 20s, delay: 20ms }
  - { between: [a, b], start: 20s, stop: 30s, delay: 20ms, rate: 100kbit/s }\n`;
      const flowsOf = async (text) => (await figuresOf(await planOfText(text), 0, { medium })).flows;
      const edited = await flowsOf(`${world}\n${STEPS}`);
      const expected = await flowsOf(listed + STEPS.slice(0, STEPS.indexOf("events:")));
      expect(edited.map(({ delivery }) => delivery)).toEqual([1, 1, 1, 0]);
      expect(edited[1].delayMs.mean - edited[0].delayMs.mean).toBeCloseTo(20, 0);
      for (const at of [0, 1, 2]) expect(edited[at].delayMs.mean).toBeCloseTo(expected[at].delayMs.mean, 1);
    },
  );

  test("is in the link schedule, and a link that loses all is no path", async () => {
    const plan = await planOfText(`${world}\n${STEPS}`);
    expect(linkSchedule(plan.world, linkOptionsOf(plan)).filter(({ from }) => from === 0)).toMatchObject([
      { start: 0, end: 10, delay: 0, rate: 0 },
      { start: 10, end: 20, delay: 0.02, rate: 0 },
      { start: 20, end: 30, delay: 0.02, rate: 100_000 },
    ]);
    expect(flowPathShares(plan)).toEqual([1, 1, 1, 0]);
  });
});
