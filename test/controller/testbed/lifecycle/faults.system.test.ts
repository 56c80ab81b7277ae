import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { CLI, start } from "../../../support/cli.ts";
import { scratch } from "../../../support/scratch.ts";
import { agentOf, descendantsOf, graph, needingNetns, packetsOf, startRun } from "../../../support/testbed.ts";
import { whenTestEnds } from "../../../support/this-test.ts";

const steady = (duration) => ({
  duration,
  ...graph("a-b"),
  routing: { protocol: "none" },
  traffic: [{ from: "a", to: "b", start: 0.025, stop: duration - 0.5, rate: 20, size: 64 }],
});

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

async function mosquitto(port, settings = "allow_anonymous true") {
  const path = scratch();
  writeFileSync(path("conf"), `listener ${port} 127.0.0.1\nlog_dest stderr\n${settings}\n`);
  const broker = start("mosquitto", ["-c", path("conf")]);
  whenTestEnds(() => broker.child.kill("SIGKILL"));
  await broker.says(/running/);
  return broker;
}

async function pause(pids, seconds) {
  for (const pid of pids) process.kill(pid, "SIGSTOP");
  await sleep(1000 * seconds);
  for (const pid of pids) process.kill(pid, "SIGCONT");
}

needingNetns({ mosquitto: "mosquitto" })("a real broker", { concurrent: true }, () => {
  test("carries the telemetry, and loses none of it by restarting mid-run", async () => {
    const port = await freePort();
    const first = await mosquitto(port);
    const run = startRun(steady(4), ["--broker", `mqtt://127.0.0.1:${port}`]);
    await run.running();
    // Stopped first, so that some batches are in its hands when it dies.
    first.child.kill("SIGSTOP");
    await sleep(600);
    first.child.kill("SIGKILL");
    expect((await first.ended).stderr).toMatch(/New client connected .* as \w+-1 /);
    await mosquitto(port);
    const { code, json } = await run.result;
    expect(code).toBe(0);
    expect(json).toMatchObject({ sent: 70, delivered: 70, duplicates: 0, strayEvents: 0, partial: false });
    expect(json.validity.measures.missingBatches).toBe(0);
  });

  test("that is absent, or refuses us, is named without its password", async () => {
    const port = await freePort();
    const attempt = () => startRun(steady(2), ["--broker", `mqtt://me:secret@127.0.0.1:${port}`]).result;
    expect(await attempt()).toMatchObject({ code: 3, stderr: expect.stringContaining("ECONNREFUSED") });
    await mosquitto(port, "allow_anonymous false");
    const { code, stderr } = await attempt();
    expect([code, stderr]).toEqual([3, expect.stringMatching(/cannot use the broker at .*authorized/)]);
    expect(stderr).not.toContain("secret");
  });
});

needingNetns()("a run under faults", { concurrent: true }, () => {
  test("a controller stopped for two seconds loses nothing, moves no link change, and is reported", async () => {
    const run = startRun({ ...steady(4), events: [{ at: 2, cut: ["a", "b"] }] }, ["--no-twin"]);
    await run.running();
    await pause([run.child.pid], 2);
    const result = await run.result;
    expect(result.json.sent).toBe(70);
    const delivered = packetsOf(result).filter(({ fate }) => fate === "delivered");
    // The last packet before the cut leaves at 1.975 s, and a busy machine may hand it to the medium late.
    expect(Math.max(...delivered.map(({ seq }) => Number(seq)))).toBeLessThanOrEqual(39);
    expect(delivered.length).toBeGreaterThanOrEqual(35);
    expect(result.json.validity.measures.controllerStallMs).toBeGreaterThan(1900);
    expect(result.json.warnings.join()).toMatch(/the controller stalled for \d\.\d+ s/);
  });

  test("a run starved of CPU says that it is not valid, and why, and judges nothing", async () => {
    const run = startRun({ ...steady(3), expect: { delivery: ">= 90%" } });
    await run.running();
    const pids = descendantsOf(run.child.pid).map(({ pid }) => pid);
    for (let turn = 0; turn < 8; turn++) await pause(pids, 0.2).then(() => sleep(10));
    const { code, json } = await run.result;
    expect(code).toBe(3);
    expect(json.validity.valid).toBe(false);
    expect(json.validity.reasons.join("\n")).toMatch(
      /of frames were [\d.]+ ms late[\s\S]*could not run[\s\S]*--speed 0\.\d/,
    );
    expect(json.twin.verdict).toBe("inconclusive");
  });

  test("an agent that hangs is named, what it cost is said, and the command ends by itself", async () => {
    // The flow stops early, since a packet sent in the last second may still be on its way.
    const run = startRun({ ...steady(2), duration: 3 }, ["--agents", "separate"]);
    await run.running();
    process.kill(agentOf(run, "b"), "SIGSTOP");
    const { json } = await run.result;
    expect(json.validity.reasons).toContainEqual(expect.stringMatching(/^telemetry from b is missing after [\d.]+ s$/));
    expect(json.drops).toEqual({ "telemetry-lost": 30 - json.delivered });
  });

  test("experiment time can run faster than the wall clock, but not under other programs' timers", async () => {
    const fast = await startRun(steady(8), ["--speed", "4", "--no-twin"]).result;
    expect(fast.json).toMatchObject({ sent: 150, delivered: 150, validity: { measures: { speed: 4 } } });
    const refused = await startRun({ ...steady(8), events: [{ at: 1, node: "a", exec: "true" }] }, ["--speed", "4"])
      .result;
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining("timers would keep to the wall clock")]);
  });
});

needingNetns({}, { root: true })("a disk that fills", { concurrent: true }, () => {
  test("costs no figure, and the summary says what was not written", async () => {
    const onSmallDisk = (args, options) => {
      const script = 'mkdir out; mount -t tmpfs -o size=300k tmpfs out; exec "$@"';
      return start("unshare", ["--mount", "sh", "-c", script, "sh", process.execPath, CLI, ...args], options);
    };
    const scenario = steady(2.5);
    scenario.traffic[0].rate = 400;
    const { code, json } = await startRun(scenario, ["--pcap", "--no-twin"], { launch: onSmallDisk }).result;
    expect(code).toBe(0);
    expect(json).toMatchObject({ sent: 790, partial: true });
    expect(json.drops["telemetry-lost"]).toBeUndefined();
    expect(json.unwritten).toContainEqual(
      expect.objectContaining({ file: "events.ndjson", records: expect.any(Number) }),
    );
  });
});
