import { readdirSync, readFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { expect, test } from "vitest";
import { openRun } from "../../../../controller/results/store/open-run.ts";
import { paced } from "../../../support/overload.ts";
import {
  agentOf,
  asNobody,
  descendantsOf,
  eventually,
  graph,
  isRunning,
  needingNetns,
  runScenario,
  startRun,
} from "../../../support/testbed.ts";

const traffic = [{ from: "a", to: "c", start: 0, rate: 20, size: 64 }];
const long = { duration: 120, ...graph("a-b-c"), traffic };
const short = { duration: 2, ...graph("a-b-c"), traffic: [{ ...traffic[0], stop: 1.5 }] };

needingNetns({}, { root: true })("a user who is not root", { concurrent: true }, () => {
  test("runs nodes in namespaces", async () => {
    const events = [{ at: 0, node: "a", exec: "cat /proc/self/uid_map; getent hosts c" }];
    const { json } = await runScenario(paced({ ...short, events }), ["--on", "netns"], { launch: asNobody("666") });
    expect(json).toMatchObject({ on: "netns", sent: 30, delivered: 30 });
    expect(json.commands[0].output).toMatch(/^ +0 +65534 +1\n198\.18\.0\.3 +c\n$/);
  });

  test("gets the simulator and the remedy where namespaces are not to be had, unless netns was asked for", async () => {
    const launch = asNobody("600");
    const fallback = await runScenario(short, [], { launch });
    expect(fallback.json.on).toBe("sim");
    expect(fallback.stderr).toMatch(/simulator only.*chmod 0666 \/dev\/net\/tun/);
    const refused = await startRun(short, ["--on", "netns"], { launch }).result;
    expect([refused.code, refused.stderr]).toEqual([3, expect.stringContaining("chmod 0666 /dev/net/tun")]);
  });
});

needingNetns()("the end of a run", { concurrent: true }, () => {
  test("Ctrl-C saves the results so far", async () => {
    const run = startRun(long);
    await run.running();
    const processes = descendantsOf(run.child.pid);
    run.child.kill("SIGINT");
    const { code, json } = await run.result;
    expect(code).toBe(130);
    expect(json.partial).toBe(true);
    expect(json.sent).toBe(Math.ceil(20 * json.duration));
    expect(JSON.parse(readFileSync(run.path("out/summary.json"), "utf8"))).toEqual(json);
    expect(processes.filter(({ pid }) => isRunning(pid))).toEqual([]);
  });

  test.each(["set-up", "mid-run"])(
    "SIGKILL of the controller in %s leaves nothing, and spares another run",
    async (when) => {
      const interfaces = Object.keys(networkInterfaces());
      const other = startRun(short, ["--no-twin"]);
      const run = startRun({ ...long, events: [{ at: 0, node: "b", exec: "setsid sleep 100" }] });
      const has = (word) => descendantsOf(run.child.pid).some(({ words }) => words[1]?.endsWith(word));
      await eventually(() => has(when === "set-up" ? "fabric.js" : "100"));
      const processes = descendantsOf(run.child.pid);
      run.child.kill("SIGKILL");
      // A namespace lasts only while a process holds it, and its interfaces only as long as it does.
      await eventually(() => processes.every(({ pid }) => !isRunning(pid)));
      expect(readdirSync(run.path(`tmp/meshbed-${process.getuid()}`))).toEqual([]);
      expect(Object.keys(networkInterfaces())).toEqual(interfaces);
      expect(openRun(run.path("out")).summary.partial).toBe(true);
      expect((await other.result).json).toMatchObject({ sent: 30, delivered: 30 });
    },
  );

  test("an agent that dies is reported by name, with its log, and the run ends by itself", async () => {
    const run = startRun(long, ["--agents", "separate"]);
    await run.running();
    process.kill(agentOf(run, "b"), "SIGKILL");
    const { code, stderr, json } = await run.result;
    expect(code).toBe(3);
    expect(stderr).toContain(`the agent of b died (killed by SIGKILL); its log is ${run.path("out/logs/agent-b.log")}`);
    expect(stderr).toContain("the agent is set up");
    expect(json.validity.valid).toBe(false);
    expect(json.duration).toBeLessThan(60);
  });

  test("a protocol that throws ends the run with its own message", async () => {
    const module = `export default { name: "faulty", summary: "", parameters: {},
      start: (host) => ({ data(packet, from) { if (from) throw new Error("my bug"); host.send(packet, host.address + 1); } }) };`;
    const scenario = { ...long, routing: { module: "faulty.js" } };
    const { code, stderr } = await startRun(scenario, ["--agents", "separate"], { files: { "faulty.js": module } })
      .result;
    expect([code, stderr]).toEqual([2, expect.stringMatching(/faulty\.js:2:\d+ {2}on node b at [\d.]+ s: my bug/)]);
  });

  test("a folder that holds something is never overwritten", async () => {
    const run = startRun(short, [], { files: { "out/notes.txt": "mine" } });
    expect((await run.result).code).toBe(2);
    expect(readdirSync(run.path("out"))).toEqual(["notes.txt"]);
  });
});
