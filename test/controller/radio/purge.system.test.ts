import { expect, test } from "vitest";
import { needingNetns, runScenario } from "../../support/testbed.ts";

needingNetns()("on the radio medium", () => {
  // Seven attempts take about 35 ms, so packets come three times as fast as they fail one by one.
  test("radio.purge keeps the queue from filling behind a broken link", async () => {
    const overflowWith = async (purge) => {
      const scenario = {
        duration: 2.5,
        links: [["a", "b"]],
        radio: { purge },
        routing: { protocol: "none" },
        traffic: [{ from: "a", to: "b", start: 0.2, stop: 2.2, rate: 100, size: 64 }],
        events: [{ at: 0, cut: ["a", "b"] }],
      };
      return (await runScenario(scenario, ["--no-twin"])).json.drops["queue-full"] ?? 0;
    };
    expect(await overflowWith(true)).toBeLessThan(20);
    expect(await overflowWith(false)).toBeGreaterThan(50);
  });
});
