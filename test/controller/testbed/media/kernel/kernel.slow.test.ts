import { symlinkSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { shellWord } from "../../../../../agent/config.ts";
import { installed } from "../../../../../controller/base/installation.ts";
import { openRun } from "../../../../../controller/results/store/open-run.ts";
import { fixedAt } from "../../../../../controller/world/track.ts";
import { PERFECT_LINK } from "../../../../../controller/world/world.ts";
import { CLI, meshbed } from "../../../../support/cli.ts";
import { KERNEL_TOOLS } from "../../../../support/kernel.ts";
import { scratch } from "../../../../support/scratch.ts";
import { needingNetns } from "../../../../support/testbed.ts";
import { needingVm, preloading, runInVm } from "../../../../support/vm.ts";

/** Runs a command on a clock that the host cannot disturb. What it writes to /run/out comes back as `path("out")`. */
function timedInVm(words, path) {
  const programs = ["sh", "ip", "nft", "tc", "ping", "unshare", "nsenter", "mount", process.execPath];
  const script = `${preloading(
    programs,
    ["agent.js", "fabric.js"].map((name) => installed("dist", name)),
  )}
    modprobe -a bridge veth nf_tables sch_netem sch_htb cls_u32; mkdir /run/out
    TMPDIR=/run ${words.map(shellWord).join(" ")} && cp -r /run/out ${shellWord(path("out"))}`;
  return runInVm(script, { path, ownClock: true });
}

const ascending = (values) => values.toSorted((a, b) => a - b);

needingNetns(KERNEL_TOOLS)("the kernel medium", () => {
  test("patrol agrees with its twin", async () => {
    const words = ["run", "patrol", "--on", "netns", "--medium", "kernel", "--agents", "shared"];
    const { code, json, stderr } = await meshbed([...words, "--out", scratch()("out"), "--json"]);
    expect(code, stderr).toBe(0);
    expect(json).toMatchObject({
      medium: "kernel",
      validity: { reasons: [] },
      twin: { verdict: "agrees", reasons: [] },
    });
  });
});

needingVm({ ...KERNEL_TOOLS, ping: "iputils-ping" })("the kernel medium on a kernel with netem", () => {
  test("links with delay, jitter and a full queue give the figures of their twin", async () => {
    const links = [
      { from: "a", to: "late", delay: "40ms" },
      { from: "a", to: "shaky", delay: "100ms", jitter: "40ms" },
      { from: "a", to: "full", delay: "60ms", rate: "200kbit/s" },
    ];
    const traffic = links.map(({ from, to }) => ({ from, to, start: 0.2, stop: 1.2, rate: 40, size: 1200 }));
    const scenario = { duration: 2.4, links, routing: { protocol: "none" }, radio: { queue: 5 }, traffic };
    const path = scratch({ "s.json": JSON.stringify(scenario) });
    // So slowly, what an emulated machine adds is a small part of these delays.
    const flags = ["--on", "netns", "--medium", "kernel", "--agents", "shared", "--speed", "0.1", "--no-report"];
    const words = [process.execPath, CLI, "run", path("s.json"), "--out", "/run/out", ...flags];
    const { exit, output } = await timedInVm(words, path);
    expect(exit, output).toBe(0);
    const { figures, twins } = openRun(path("out"));
    const [late, shaky, full] = figures.flows.map(({ delivered, delayMs }, at) => {
      const ofTwins = (figure) => twins.reduce((sum, { flows }) => sum + figure(flows[at]), 0) / twins.length;
      const excess = (name) => Math.abs(delayMs[name] / ofTwins((flow) => flow.delayMs[name]) - 1);
      return {
        lost: ofTwins((flow) => flow.delivered) - delivered,
        min: excess("min"),
        median: excess("p50"),
        mean: excess("mean"),
      };
    });
    expect([late.lost, shaky.lost], output).toEqual([0, 0]);
    expect(figures.flows[2].delivered).toBeLessThan(30);
    expect(Math.abs(full.lost)).toBeLessThanOrEqual(1);
    expect(Math.max(late.min, late.median, full.median), output).toBeLessThan(0.1);
    // The kernel draws the jitter. The mean of 40 has a standard deviation of 3.7%.
    expect(shaky.mean, output).toBeLessThan(0.15);
  });

  test("delays and jitters one direction, also beside a rate, and changes a delay", async () => {
    const [late, shaky, long, full] = [1, 2, 3, 4];
    const link = (from, to, quality) => ({ from, to, start: 0, end: 1000, ...PERFECT_LINK, ...quality });
    const links = [
      link(0, late, { delay: 0.2, end: 0.1 }),
      link(0, late, { delay: 0.5, start: 0.1 }),
      link(0, shaky, { delay: 0.6, jitter: 0.3 }),
      link(0, long, { delay: 2, rate: 1e6 }),
      link(0, full, { delay: 0.2, rate: 1e4 }),
      ...[late, shaky, long, full].map((node) => link(node, 0)),
    ];
    const pings = (node, count, ...more) => [node, "-c", String(count), "-i", "0.05", ...more];
    const trial = {
      world: { tracks: Array(5).fill(fixedAt([0, 0, 0])), links },
      queue: 5,
      // The last are frames of 625 bytes, all at once.
      before: [pings(late, 20), pings(shaky, 60), pings(long, 20), pings(full, 12, "-l", "12", "-s", "583")],
      after: [pings(late, 20)],
    };
    const path = scratch();
    symlinkSync(installed("node_modules"), path("node_modules"));
    const entryPoints = [fileURLToPath(new URL("../../../../support/netem-trial.ts", import.meta.url))];
    buildSync({
      entryPoints,
      outfile: path("trial.mjs"),
      bundle: true,
      platform: "node",
      format: "esm",
      external: ["koffi"],
    });
    const words = [process.execPath, path("trial.mjs"), JSON.stringify(trial)];
    const { exit, output } = await timedInVm(words, path);
    expect(exit, output).toBe(0);
    const [delayed, jittered, held, spaced, changed] = JSON.parse(output).map(ascending);

    // An emulated machine adds delay of its own, but cannot take any away.
    for (const [times, ms] of [
      [delayed, 200],
      [changed, 500],
      [held, 2000],
    ]) {
      expect(times[0]).toBeGreaterThanOrEqual(ms);
      expect(times[0]).toBeLessThan(ms + 20);
    }
    expect(jittered[0]).toBeGreaterThanOrEqual(300);
    expect(jittered[5]).toBeLessThan(550);
    expect(jittered.at(-6)).toBeGreaterThan(650);
    // They were all on the link at once, which is more than its queue holds.
    expect(held).toHaveLength(20);
    expect(spaced.length).toBeGreaterThanOrEqual(5);
    expect(spaced.length).toBeLessThanOrEqual(6);
    expect(Math.abs((spaced[4] - spaced[0]) / 4 / 500 - 1)).toBeLessThan(0.1);
  });
});
