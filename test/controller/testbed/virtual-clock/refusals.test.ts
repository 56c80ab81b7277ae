import { expect, test } from "vitest";
import { whyNotVirtual } from "../../../../controller/run/virtual-clock.ts";
import { planOf } from "../../../../controller/scenario/load.ts";
import { meshbed } from "../../../support/cli.ts";
import { scratch } from "../../../support/scratch.ts";

const pair = (link, flow) =>
  planOf({ duration: 5, links: [{ between: ["a", "b"], ...link }], traffic: [{ from: "a", to: "b", ...flow }] });

test.each([
  [{ on: "docker" }, /containers run on the host's kernel/],
  [{ on: "testbed.yaml" }, /devices keep to the wall clock/],
  [{ medium: "air" }, /radios keep to the wall clock/],
  [{ speed: 2 }, /--speed/],
  [{ keep: async () => {} }, /--keep/],
  [{ broker: "mqtt://localhost" }, /--broker/],
])("%o is refused with the reason", async (options, reason) => {
  expect(whyNotVirtual(await pair({}, { rate: 1 }), options)).toMatch(reason);
});

test("TCP on the kernel medium needs something to limit it", async () => {
  const why = async (link, flow) => whyNotVirtual(await pair(link, { type: "tcp", ...flow }), { medium: "kernel" });
  expect(await why({}, {})).toMatch(/infinitely fast/);
  expect([await why({ rate: "1Mbit/s" }, {}), await why({}, { bytes: "1MB" })]).toEqual([undefined, undefined]);
});

test.runIf(process.platform === "linux" && process.arch === "x64")(
  "without a kernel a run names the command that makes one, which refuses what is not Linux",
  async () => {
    const path = scratch({ "other/Makefile": "all:\n" });
    const options = { cwd: path(), env: { ...process.env, XDG_CACHE_HOME: path("cache") } };
    const run = await meshbed(["run", "chain", "--clock", "virtual"], options);
    expect([run.code, run.stderr]).toEqual([3, expect.stringContaining("run `meshbed kernel`")]);
    const kernel = await meshbed(["kernel", "--source", "other"], options);
    expect([kernel.code, kernel.stderr]).toEqual([
      2,
      expect.stringContaining("other  this is not the source of Linux"),
    ]);
  },
);
