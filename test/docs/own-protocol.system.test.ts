import { expect, test } from "vitest";
import { installed } from "../../controller/base/installation.ts";
import { meshbed } from "../support/cli.ts";
import { paceFlags } from "../support/overload.ts";
import { scratch } from "../support/scratch.ts";
import { needingNetns } from "../support/testbed.ts";

needingNetns()("the guide's own protocol", () => {
  test.concurrent.each(["sim", "netns"])("meets its scenario's expectation on %s", async (on) => {
    const scenario = installed("topologies/own-protocol/scenario.yaml");
    const { json } = await meshbed([
      "run",
      scenario,
      "--on",
      on,
      "--out",
      scratch()("out"),
      "--json",
      "--no-twin",
      ...paceFlags({}, ["--on", on]),
    ]);
    expect(json.delivery).toBeGreaterThanOrEqual(0.8);
    expect(json.hops.mean).toBe(2);
    expect(Object.keys(json.control.byType)).toEqual(["BEACON"]);
  });
});
