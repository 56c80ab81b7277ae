import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { loadScenario, planOf } from "../../../controller/scenario/load.ts";
import { simulated } from "../../support/simulated.ts";

// The field is too large for ten nodes to stay joined, and the sources relay for each other.
test.each([{ protocol: "aodv" }, { protocol: "prm" }, { protocol: "ira" }, { protocol: "ira", service: "reactive" }])(
  "no packet's TTL runs out in two hours of ten moving nodes under %j",
  async (routing) => {
    const plan = await planOf({
      duration: "2h",
      nodes: 10,
      mobility: { model: "random-waypoint", area: [1000, 600], speed: [1, 10], pause: 10 },
      routing,
      traffic: [0.2, 0.5, 1, 1, 2].map((rate, at) => ({ from: at + 1, to: 0, start: 5 + at, rate, size: 64 })),
    });
    const { delivered, drops } = simulated(plan);
    expect(delivered).toBeGreaterThan(10_000);
    expect(drops["ttl-expired"]).toBeUndefined();
  },
);

test("packets queued behind a broken link take another way at once", async () => {
  const file = fileURLToPath(new URL("cases/queue-behind-a-broken-link.yaml", import.meta.url));
  const { sent, delivered, drops } = simulated(await loadScenario(file, { set: ["seed=102"] }));
  expect(delivered / sent).toBeGreaterThan(0.97);
  expect(drops["queue-full"] ?? 0).toBeLessThan(100);
});
