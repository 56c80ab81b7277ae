import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { run } from "../../../controller/run/run.ts";
import { figuresOf } from "../../../controller/run/twin.ts";
import { planOf } from "../../../controller/scenario/load.ts";
import { needing } from "../../support/needs.ts";
import { scratch } from "../../support/scratch.ts";

const wire = (quality, ...traffic) => ({
  duration: 20,
  links: [{ between: ["a", "b"], ...quality }],
  routing: { protocol: "none" },
  traffic: traffic.map((flow) => ({ from: "a", to: "b", ...flow })),
});
const simulated = async (scenario, medium = "kernel") => figuresOf(await planOf(scenario), 0, { medium });

test("TCP fills a link but for its headers", async () => {
  const { tcp } = await simulated(wire({ rate: "1Mbit/s", delay: "10ms" }, { type: "tcp" }));
  expect(tcp[0]).toMatchObject({ intact: true, error: null });
  // 1,448 of each frame's 1,514 bytes are data.
  expect(tcp[0].goodput / ((1e6 * 1448) / 1514)).toBeCloseTo(1, 1);
});

test("Reno follows the square-root law of Mathis et al. under random loss", async () => {
  const links = [
    { from: "a", to: "b", delay: "25ms", rate: "50Mbit/s", loss: 0.005 },
    { from: "b", to: "a", delay: "25ms", rate: "50Mbit/s" },
  ];
  const { tcp } = await simulated({ ...wire({}, { type: "tcp", congestion: "reno" }), links, duration: 60 });
  const law = ((8 * 1448) / 0.05) * Math.sqrt(1.5 / 0.005);
  expect(Math.abs(tcp[0].goodput / law - 1)).toBeLessThan(0.2);
});

test("a file arrives whole over a link that loses and reorders a great deal", async () => {
  const { tcp } = await simulated({
    ...wire({ rate: "5Mbit/s", delay: "20ms", jitter: "15ms", loss: 0.15 }, { type: "tcp", bytes: 300_001 }),
    duration: 300,
  });
  expect(tcp[0]).toMatchObject({ bytes: 300_001, intact: true, error: null, completion: expect.any(Number) });
});

test("TCP over a link with no rate ends, and the run says what bounded it", async () => {
  const plan = await planOf({ ...wire({}, { type: "tcp" }), duration: 0.1 });
  const { summary } = await run(plan, { on: "sim", medium: "kernel", out: scratch()("run") });
  expect(summary.tcp[0].goodput).toBeLessThan(1e8);
  expect(summary.warnings).toContainEqual(expect.stringContaining("at most 100 Mbit/s"));
});

test("a ping takes the link's round trip, and a large one is fragmented", async () => {
  const { ping, other } = await simulated(wire({ delay: "10ms" }, { type: "ping" }, { type: "ping", size: 4000 }));
  expect(ping).toMatchObject([{ answered: 20, rttMs: { p50: 20 } }, { answered: 20 }]);
  expect(other.packets).toBe(2 * 20 * (1 + 3));
});

test("flows wait for a node that is down, end with a crash, and say when they never connected", async () => {
  const { tcp } = await simulated(
    {
      duration: 30,
      links: [
        ["a", "b"],
        ["c", "d"],
      ],
      traffic: [
        { type: "tcp", from: "a", to: "b", bytes: "20kB" },
        { type: "tcp", from: "c", to: "d" },
        { type: "tcp", from: "b", to: "c" },
      ],
      events: [
        { at: 0, crash: "a" },
        { at: 1, crash: "d" },
        { at: 1.5, restart: "a" },
      ],
    },
    "radio",
  );
  expect(tcp[0].completion).toBeGreaterThan(2);
  expect(tcp[1]).toMatchObject({ intact: true, error: "the receiver went down" });
  expect(tcp[2]).toMatchObject({ bytes: 0, error: expect.stringMatching(/^never connected/) });
});

test("the protocol that routing.twin names runs in place of the daemon", async () => {
  const routing = { command: "olsrd", twin: { protocol: "olsr", helloInterval: 1 } };
  const plan = await planOf({ ...wire({}, { type: "ping", start: 10 }), routing });
  const { summary } = await run(plan, { on: "sim", out: scratch()("run") });
  expect(summary).toMatchObject({
    ping: [{ delivery: 1 }],
    warnings: ["the simulator ran olsr in place of the daemon"],
  });
  expect(summary.control.packets).toBeGreaterThan(35);
});

test("like the daemon, that protocol has no link-layer feedback", async () => {
  const recoveryWith = async (routing) => {
    const links = ["ab", "bz", "ac", "cd", "dz"].map((pair) => [...pair]);
    const traffic = [{ from: "a", to: "z", start: 1, rate: 20 }];
    const { recoveries } = await simulated(
      { duration: 12, links, routing, traffic, events: [{ at: 5, cut: ["a", "b"] }] },
      "radio",
    );
    return recoveries[0].seconds;
  };
  expect(await recoveryWith({ protocol: "aodv" })).toBeLessThan(0.7);
  expect(await recoveryWith({ command: "aodvd", twin: { protocol: "aodv" } })).toBeGreaterThan(1);
});

needing({ tshark: "tshark" })("in a capture", () => {
  test("Wireshark finds a handshake, right checksums, selective acknowledgements and retransmissions", async () => {
    const plan = await planOf(wire({ rate: "1Mbit/s", delay: "10ms", loss: 0.05 }, { type: "tcp", bytes: "200kB" }));
    const { folder } = await run(plan, { on: "sim", medium: "kernel", pcap: true, out: scratch()("run") });
    const fields = ["checksum.status", "options.mss_val", "options.sack_le", "analysis.retransmission"];
    const args = ["-o", "tcp.check_checksum:TRUE", "-Tfields", ...fields.flatMap((field) => ["-e", `tcp.${field}`])];
    const text = execFileSync("tshark", ["-r", join(folder, "captures/a.pcap"), ...args], { stdio: "pipe" });
    const rows = `${text}`.trimEnd().split("\n");
    const column = (at) => new Set(rows.map((row) => row.split("\t")[at]).filter(Boolean));
    expect([column(0), column(1)]).toEqual([new Set(["1"]), new Set(["1460"])]);
    expect([column(2).size > 0, column(3).size > 0]).toEqual([true, true]);
  });
});
