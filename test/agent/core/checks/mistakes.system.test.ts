import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { meshbed } from "../../../support/cli.ts";
import { projectWith } from "../../../support/mistakes.ts";
import { needingNetns } from "../../../support/testbed.ts";

needingNetns()("on real network stacks", () => {
  test("a mistake in a user's protocol ends the run early with its place, and the log is kept", async () => {
    const path = projectWith(
      { start: 'host.log("up as", host.address)', data: "host.send(packet)" },
      { duration: 150 },
    );
    const { code, stderr } = await meshbed(["run", "s.yaml", "--on", "netns", "--out", "out"], { cwd: path() });
    expect(stderr).toMatch(/^mine\.ts:8:34 {2}on node a at [\d.]+ s: host.send was given undefined as the next hop/m);
    expect(code).toBe(2);
    expect(readFileSync(path("out/logs/protocol.log"), "utf8")).toMatch(/^[\d.]+ b up as b$/m);
    expect(JSON.parse(readFileSync(path("out/summary.json"), "utf8")).duration).toBeLessThan(150);
  });
});
