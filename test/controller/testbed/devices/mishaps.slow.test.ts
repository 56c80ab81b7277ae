import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { needingDevices } from "../../../support/devices.ts";
import { chain, expectWhole, watchedRig } from "../../../support/field-runs.ts";
import { scratch } from "../../../support/scratch.ts";
import { eventually, expectBalanced, packetsOf } from "../../../support/testbed.ts";

const pair = ["a", "b"];
const programOn = (device, word) => device.programs().find(({ words }) => words.slice(1, 3).join(" ").includes(word));
const collect = (rig, run, ...more) => rig.meshbed(["collect", run.path("out"), "--json", "--no-twin", ...more]);

/** Options for a device on which every Node process first runs this code. */
function preloading(code) {
  const file = scratch({ "first.cjs": code })("first.cjs");
  return { sshd: [`SetEnv=HOME=/var/tmp PATH=${process.env.PATH} NODE_OPTIONS=--require=${file}`] };
}

needingDevices({ ping: "iputils-ping" })("mishaps in the field", () => {
  test.concurrent("a device that is away at the end puts itself back, and is collected later", async () => {
    const rig = await watchedRig(pair);
    rig.testbed({ patience: 3 });
    const run = rig.run(chain(pair, 4), ["--no-twin"]);
    await run.running();
    await sleep(500);
    rig.devices.b.cut();
    const { json } = await run.result;
    expect(json.validity.reasons).toContainEqual(expect.stringMatching(/^telemetry from b is missing after/));
    expect(json.warnings).toContainEqual(expect.stringContaining(`meshbed collect ${run.path("out")}`));
    rig.devices.b.mend();
    const collected = await collect(rig, run);
    expectWhole({ json: collected.json, path: run.path }, 60);
    await rig.restore();
  });

  test.concurrent("what a device brings back to a kept mesh, after the results are written, can be collected", async () => {
    const rig = await watchedRig(pair);
    rig.testbed({ patience: 3 });
    const run = rig.run(chain(pair, 4), ["--keep", "--no-twin"]);
    await run.running();
    rig.devices.b.cut();
    await run.says(/The mesh is up/);
    rig.devices.b.mend();
    await eventually(() => rig.held().length === 1);
    run.child.kill("SIGINT");
    expect((await run.result).json.warnings).toContainEqual(expect.stringContaining("meshbed collect"));
    await rig.restore();
    expectWhole({ json: (await collect(rig, run)).json, path: run.path }, 60);
  });

  test.concurrent("a clock that loses 0.5 ms a second is corrected, and kept in step", async () => {
    const slowClock = `const real = process.hrtime.bigint, from = ${process.hrtime.bigint()}n;
      process.hrtime = () => { const now = real(), slow = now - (now - from) / 2000n;
        return [Number(slow / 1000000000n), Number(slow % 1000000000n)]; };
      process.hrtime.bigint = real;`;
    const rig = await watchedRig(pair, { b: preloading(slowClock) });
    const result = await rig.run(chain(pair, 24), ["--no-twin"]).result;
    expectWhole(result, 460);
    const { clockUncertaintyMs, clockCorrectionMaxMs } = result.json.validity.measures;
    // Left alone, it would end 12 ms behind, and the last delays would be that much too short.
    expect(clockCorrectionMaxMs).toBeLessThan(3 + 2 * clockUncertaintyMs);
    expect(Math.min(...packetsOf(result).map(({ delayMs }) => Number(delayMs)))).toBeGreaterThan(-clockUncertaintyMs);
    const log = readFileSync(result.path("out/logs/controller.log"), "utf8").trim().split("\n").map(JSON.parse);
    const { rate, uncertainty } = log.find(({ clocks }) => clocks).clocks[1].drift;
    expect(Math.abs(rate + 500e-6)).toBeLessThanOrEqual(uncertainty);
  });

  test.concurrent("a device that is cut off from an emulated medium makes the run invalid", async () => {
    const rig = await watchedRig(["b"]);
    const run = rig.run(chain(["a", "b", "c"], 18), ["--no-twin"]);
    await run.running();
    await sleep(1000);
    rig.devices.b.cut();
    await eventually(() => readFileSync(run.path("out/logs/controller.log"), "utf8").includes("is out of reach"));
    rig.devices.b.mend();
    const result = await run.result;
    expect(result.json.validity.reasons).toContain("b lost its management link, and with it the emulated medium");
    expect(result.json.drops["telemetry-lost"]).toBeUndefined();
    expect(packetsOf(result).find(({ seq }) => seq === "339").fate).toBe("delivered");
  });

  test.concurrent("devices to which no start comes put themselves back", async () => {
    const neverReady =
      'if (process.argv[1]?.endsWith("agent.js") && process.send) process.kill(process.pid, "SIGSTOP");';
    const rig = await watchedRig(pair, { b: preloading(neverReady) });
    rig.testbed({ patience: 3 });
    const run = rig.run(chain(pair, 60));
    await eventually(() => rig.devices.a.run("ip", "link").includes("mesh0"));
    run.child.kill("SIGKILL");
    await rig.restore();
    expect(await collect(rig, run)).toMatchObject({ stderr: expect.stringContaining("The run never began") });
    expect(rig.held()).toEqual([]);
  });

  test.each([
    ["agent", "agent.js", "SIGKILL", "killed by SIGKILL"],
    ["agent", "agent.js", "SIGSTOP", "it hung"],
    ["supervisor", "supervisor.js keep", "SIGKILL", "its supervisor was killed"],
  ])("the %s (%s) that gets %s is named, and its device is restored", async (_, word, signal, how) => {
    const rig = await watchedRig(pair);
    rig.testbed({ patience: 3 });
    const run = rig.run(chain(pair, signal === "SIGSTOP" ? 2 : 60));
    await run.running();
    await sleep(500);
    process.kill(programOn(rig.devices.b, word).pid, signal);
    const { code, stderr, json } = await run.result;
    expect([code, json.validity.valid], stderr).toEqual([3, false]);
    expect(stderr).toContain(`the agent of b died (${how}); its log is ${run.path("out/logs/agent-b.log")}`);
    expect(stderr).toContain("the agent is set up");
    await rig.restore();
    expect(rig.held()).toEqual([]);
  });

  test("two nodes cannot be one device", async () => {
    const rig = await watchedRig(pair);
    rig.testbed({}, { b: { ssh: `root@${rig.devices.a.address}` } });
    const { code, stderr } = await rig.run(chain(pair, 2)).result;
    expect([code, stderr]).toEqual([3, expect.stringContaining("another node of this run is the same device")]);
    await rig.restore();
    expect(readdirSync(rig.devices.a.disk("meshbed-0/runs"))).toEqual([]);
  });

  test("Ctrl-C ends the run on every device at one instant", async () => {
    const rig = await watchedRig(pair);
    const run = rig.run(chain(pair, 60));
    await run.running();
    await sleep(1000);
    run.child.kill("SIGINT");
    const { code, json } = await run.result;
    expect([code, json.partial, json.sent]).toEqual([130, true, Math.ceil(20 * (json.duration - 0.5))]);
    await rig.restore();
  });

  test("a device takes one run at a time, and collect --stop frees it", async () => {
    const rig = await watchedRig(pair);
    const run = rig.run(chain(pair, 600));
    await run.running();
    expect(await collect(rig, run)).toMatchObject({ code: 2, stderr: expect.stringContaining("still runs") });
    run.child.kill("SIGKILL");
    const second = await rig.run(chain(pair, 2)).result;
    expect([second.code, second.stderr]).toEqual([
      3,
      expect.stringMatching(/a: .*in use by run \w+; .*collect --stop/),
    ]);
    const { json } = await collect(rig, run, "--stop");
    expect(json).toMatchObject({ partial: true, drops: {}, sent: Math.ceil(20 * (json.duration - 0.5)) });
    expectBalanced(json);
    await rig.restore();
  });

  test("a mesh that is kept goes on routing until Ctrl-C", async () => {
    const rig = await watchedRig(pair);
    rig.testbed({ patience: 3 });
    const run = rig.run(chain(pair, 1.5), ["--keep", "--no-twin"]);
    await run.says(/The mesh is up/);
    await sleep(3500);
    const ping = await rig.meshbed(["exec", "a", "--", "ping", "-c1", "-W3", "b"], { env: run.env });
    expect(ping.code, ping.stdout + ping.stderr).toBe(0);
    run.child.kill("SIGINT");
    expectWhole(await run.result, 10);
    await rig.restore();
  });

  test("a device whose disk fills still delivers all", async () => {
    const rig = await watchedRig(pair, { b: { boot: "mount -t tmpfs -o size=8m tmpfs /var/tmp" } });
    const events = [{ at: 0.2, node: "b", exec: "cat /dev/zero >/var/tmp/filler" }];
    const result = await rig.run(chain(pair, 3, { events }), ["--no-twin"]).result;
    expect(result.json.commands[0].output).toContain("No space left");
    expectWhole(result, 40);
    await rig.restore();
  });

  test.each([
    ["another boot's", (text) => text.replace('"boot":"', '"boot":"earlier ')],
    ["empty", () => ""],
  ])("a device that has restarted is named, and gives its spool though its state is %s", async (_, afterRestart) => {
    const rig = await watchedRig(pair);
    const run = rig.run(chain(pair, 3));
    await run.running();
    await sleep(800);
    run.child.kill("SIGKILL");
    for (const { pid } of rig.devices.b.programs()) process.kill(pid, "SIGKILL");
    const state = rig.devices.b.disk("meshbed-0/runs", rig.held()[1], "state.json");
    writeFileSync(state, afterRestart(readFileSync(state, "utf8")));
    const { code, json, stderr } = await collect(rig, run);
    expect([code, json.sent, stderr]).toEqual([3, 40, expect.stringContaining("b died (the device restarted)")]);
    expect(json.delivered).toBeGreaterThan(0);
    expect(existsSync(state)).toBe(false);
  });

  test("with hardware in the loop, collect saves the run up to the controller's end", async () => {
    const rig = await watchedRig(["b"]);
    const run = rig.run(chain(["a", "b", "c"], 600));
    await run.running();
    await sleep(2000);
    run.child.kill("SIGKILL");
    const { code, json } = await collect(rig, run);
    expect([code, json.partial]).toEqual([3, true]);
    expect(json.validity.reasons[0]).toMatch(/the emulated medium ended with the controller/);
    expect(json.delivered).toBeGreaterThan(0);
    expectBalanced(json);
    await rig.restore();
  });
});
