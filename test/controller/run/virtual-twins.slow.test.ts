import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { graph, runScenario } from "../../support/testbed.ts";
import { needingVirtualClock, VIRTUAL } from "../../support/virtual-clock.ts";

needingVirtualClock({ babeld: "babeld" })("twins on the virtual clock", () => {
  test("stand for a daemon with no routing.twin, each with its own randomness", { timeout: 600_000 }, async () => {
    const routing = { command: ["babeld", "-h", "1", "wlan0"], control: "udp/6696" };
    const traffic = [{ from: "a", to: "c", start: 8, stop: 13, rate: 20 }];
    const { json, stderr, path } = await runScenario({ duration: 14, ...graph("a-b-c"), routing, traffic }, VIRTUAL);
    expect(json.twin).toMatchObject({
      kind: "virtual-clock",
      runs: 6,
      metrics: { delivery: "agrees", delay: "agrees" },
    });
    expect(stderr).toMatch(/6 more runs .* about \d+ seconds/);
    const twins = JSON.parse(readFileSync(path("out/twins.json"), "utf8"));
    expect(new Set(twins.map(({ control }) => control.bytes)).size).toBeGreaterThan(1);
  });
});
