import { expect, test } from "vitest";
import { planOf } from "../../../../controller/scenario/load.ts";

test.each([
  [12, undefined, 1, 1],
  [50, undefined, 1, 5],
  [100, undefined, 4, 0],
  [100, { sample: 2 }, 2, 2],
])(
  "%i nodes for 200 s with telemetry %j sample every %i s, or %i s unwatched",
  async (nodes, telemetry, ...expected) => {
    const scenario = { duration: 200, nodes, layout: { shape: "grid", spacing: 100 }, ...(telemetry && { telemetry }) };
    const plans = await Promise.all([false, true].map((unwatched) => planOf(scenario, { unwatched })));
    expect(plans.map(({ sample }) => sample)).toEqual(expected);
  },
);
