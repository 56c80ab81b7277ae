import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { openRun } from "../../../../controller/results/store/open-run.ts";
import { needingDevices, rigOf } from "../../../support/devices.ts";
import { chain, expectWhole, watchedRig } from "../../../support/field-runs.ts";
import { eventually, expectBalanced } from "../../../support/testbed.ts";

needingDevices({ python3: "python3" })("devices on a shared wire", () => {
  test("four run a masked chain that agrees with its twin, though their clocks differ", async () => {
    const names = ["a", "b", "c", "d"];
    const rig = await watchedRig(names, { a: { clock: 86_400.5 }, d: { clock: -0.25 } });
    const result = await rig.run(chain(names, 5)).result;
    expect(result.code, result.stderr).toBe(0);
    expectWhole(result, 80);
    const { json } = result;
    expect(json).toMatchObject({ medium: "air", hops: { mean: 3, max: 3 } });
    expect(json).toMatchObject({ validity: { reasons: [] }, twin: { verdict: "agrees", reasons: [] } });
    const { clockUncertaintyMs } = json.validity.measures;
    expect(clockUncertaintyMs).toBeGreaterThan(0);
    expect(json.delayMs.min).toBeGreaterThan(-clockUncertaintyMs);
    expect(json.delayMs.min).toBeLessThan(100);
    await rig.restore();
    expect(rig.held()).toEqual([]);
  });

  test("names and paths with spaces, quotes or $(…) stay text", async () => {
    const names = ["it's $(touch /var/tmp/ran)", '-a "b" `touch /var/tmp/ran`;\\'];
    const rig = await rigOf(names);
    const odd = "my 'own' \"$(touch ran)\" *";
    const folder = `/var/tmp/${odd}/${"long".repeat(30)}`;
    rig.testbed({}, { [names[0]]: { folder } });
    const run = rig.run({
      duration: 2.5,
      nodes: names.map((name) => ({ name })),
      links: [{ between: names }],
      routing: { protocol: "none" },
      traffic: [{ from: names[0], to: names[1], start: 0.1, stop: 1.1, rate: 10 }],
      events: [{ at: 0, node: names[0], exec: ["printf", "%s|", ...names] }],
    });
    await run.running();
    const exec = await rig.meshbed(["exec", names[0], "--", "printf", "%s|", odd, "", "~"], { env: run.env });
    const { code, json, stderr } = await run.result;
    expect(code, stderr).toBe(0);
    expect(json).toMatchObject({ delivered: 10, commands: [{ node: names[0], output: `${names.join("|")}|` }] });
    expect(exec).toMatchObject({ code: 0, stdout: `${odd}||~|` });
    expect(names.map((name) => readdirSync(rig.devices[name].disk()))).toEqual([[odd], ["meshbed-0"]]);
  });

  test.concurrent("one that is cut off for over a third of a run loses nothing", async () => {
    const rig = await watchedRig(["a", "b", "c"], { c: { clock: 12.3 } });
    const run = rig.run(chain(["a", "b", "c"], 15), ["--no-twin"]);
    await run.running();
    await sleep(1000);
    rig.devices.c.cut();
    await eventually(() => readFileSync(run.path("out/logs/controller.log"), "utf8").includes("is out of reach"));
    rig.devices.c.mend();
    const result = await run.result;
    expect(result.code, result.stderr).toBe(0);
    expectWhole(result, 280);
    expect(readFileSync(run.path("out/logs/controller.log"), "utf8")).toContain("in reach again");
    await rig.restore();
  });

  test.concurrent("after SIGKILL of the controller all are restored, and collect recovers the run", async () => {
    const rig = await watchedRig(["a", "b", "c"], { a: { clock: 500 } });
    const events = [
      { at: 0, node: "b", exec: "setsid sleep 100" },
      { at: 0, node: "a", name: "hello", exec: "echo hello" },
    ];
    const run = rig.run(chain(["a", "b", "c"], 5, { events, expect: { delivery: ">= 0%" } }));
    await run.running();
    await sleep(1000);
    run.child.kill("SIGKILL");
    await rig.restore();
    const { startedAt } = openRun(run.path("out")).info;

    rig.testbed({}, { c: { ssh: `root@${rig.devices.c.address}:23` } });
    const part = await rig.meshbed(["collect", run.path("out"), "--json", "--no-twin"]);
    expect([part.code, part.json.validity.valid, rig.held().length], part.stderr).toEqual([3, false, 1]);
    expect(part.stderr).toMatch(/c could not be reached at the end.*meshbed collect[\s\S]*c: cannot reach/);
    expect(part.json.drops["telemetry-lost"]).toBeGreaterThan(0);
    expectBalanced(part.json);

    rig.testbed();
    const { code, json, stderr } = await rig.meshbed(["collect", run.path("out"), "--json"]);
    expect(code, stderr).toBe(json.validity.valid ? 0 : 3);
    expectWhole({ json, path: run.path }, 80);
    expect(json.delayMs.min).toBeGreaterThan(-json.validity.measures.clockUncertaintyMs);
    expect(json.twin.runs).toBeGreaterThan(0);
    expect(openRun(run.path("out"))).toMatchObject({ summary: json, info: { startedAt } });
    expect(readFileSync(run.path("out/commands/a/hello.log"), "utf8")).toBe("hello\n");
    expect(readdirSync(run.path("out"))).toContain("report.html");
    expect(rig.held()).toEqual([]);
    expect((await rig.meshbed(["collect", run.path("out"), "--json"])).json).toEqual(json);
  });
});
