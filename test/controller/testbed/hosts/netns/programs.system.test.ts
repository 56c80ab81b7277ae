import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { meshbed } from "../../../../support/cli.ts";
import { isRoot } from "../../../../support/needs.ts";
import { expectOwnHosts, freePort } from "../../../../support/own-hosts.ts";
import { asNobody, graph, needingNetns, runScenario, startRun } from "../../../../support/testbed.ts";

const outputOf = ({ commands }, name) => commands.find((command) => command.name === name).output;

needingNetns({ nc: "netcat-openbsd", ps: "procps" })("programs on namespaces", { concurrent: true }, () => {
  test.each(["separate", "shared"])("each node is a host of its own, with %s agents", async (agents) => {
    await expectOwnHosts(["--agents", agents]);
    for (const path of ["/etc/meshbed-test", "/meshbed-test", "/srv/scratch", "/run/mark"])
      expect(existsSync(path), path).toBe(false);
  });

  test.runIf(isRoot)("so it is for a user who is not root", async () => {
    const scenario = {
      duration: 100,
      ...graph("a-b"),
      private: ["/tmp"],
      mounts: ["./conf:/etc/meshbed-test:ro", "./conf/given:/meshbed-test"],
      events: [
        { at: 0, node: "a", exec: "touch /run/mark /tmp/mark shared; exec sleep 777" },
        {
          at: 0,
          node: "b",
          name: "look",
          exec: `until [ -e shared ]; do sleep 0.1; done; cat /etc/meshbed-test/given /meshbed-test
            touch /etc/meshbed-test/new; ls /run/mark /tmp/mark; pgrep -f 'sleep 77[7]'`,
          ends: true,
        },
      ],
    };
    const { json } = await runScenario(scenario, ["--no-twin"], {
      launch: asNobody("666"),
      files: { "conf/given": "x\n" },
    });
    expect(outputOf(json, "look")).toMatch(/^x\nx\n.*Read-only.*\n.*run.mark.*No such.*\n.*tmp.mark.*No such.*\n$/);
  });

  test("IPC is the node's own, orphans are collected, and a crash ends what left its process group", async () => {
    const count = "ipcs -q | grep -c ^0x; ps -e -o stat,args | grep -c -e '^Z' -e 'sleep 77[7]'";
    const events = [
      { at: 0, node: "a", exec: "ipcmk -Q; (sleep 0.1 &); setsid sleep 777 >/dev/null 2>&1 &" },
      { at: 2, node: ["a", "b"], name: "before", exec: count },
      { at: 4, restart: "a" },
      { at: 4.5, node: "a", name: "after", exec: count, ends: true },
    ];
    const { json, path } = await runScenario({ duration: 100, ...graph("a-b-c"), events }, ["--no-twin"]);
    expect(json.commands.slice(1).map(({ output }) => output)).toEqual(["1\n1\n", "0\n0\n", "1\n0\n"]);
    expect(readdirSync(path("out/nodes"))).toEqual(["a", "b"]);
  });

  test("a command that ends the run waits for all its nodes, and the twin is as short", async () => {
    const scenario = {
      duration: 100,
      ...graph("a-b"),
      traffic: [
        { from: "a", to: "b", start: 0, rate: 20 },
        { from: "b", to: "a", start: 50, rate: 20 },
      ],
      events: [{ at: 0.5, node: ["a", "b"], exec: "[ $MESHBED_NODE = a ] || sleep 1", ends: true }],
    };
    const { json, path } = await runScenario(scenario);
    expect(json).toMatchObject({ partial: false, commands: [{ exit: 0 }, { exit: 0 }], twin: expect.anything() });
    expect(json.duration).toBeGreaterThan(1.5);
    expect(JSON.parse(readFileSync(path("out/twins.json"), "utf8"))[0]).toMatchObject({
      duration: json.duration,
      sent: json.sent,
    });
    expect(readFileSync(path("out/scenario.yaml"), "utf8")).toMatch(/duration: 100\n.*ends: true/s);
  });

  test("a node that the plan gives no programs is made ready for a session, which is warned of the end", async () => {
    const scenario = {
      duration: 100,
      ...graph("a-b"),
      events: [{ at: 0, node: "a", exec: "until [ -e ready ]; do sleep 0.1; done", ends: true }],
    };
    const run = startRun(scenario, ["--no-twin"]);
    const line = "cat $MESHBED_STATUS; trap 'echo saved; exit' TERM; touch ready; while :; do sleep 0.1; done";
    expect(
      await meshbed(["exec", "--run", run.path("out"), "b", "--", "sh", "-c", line], { env: run.env }),
    ).toMatchObject({
      code: 3,
      stdout: expect.stringMatching(/^\{"name":"b".*\nsaved\n$/),
      stderr: expect.stringContaining("the run has ended"),
    });
  });

  test("a port that is taken, and a mount of the wrong kind, are refused before the run", async () => {
    const port = await freePort();
    const taken = createServer().listen(port, "127.0.0.1");
    const refusalOf = (keys) => startRun({ duration: 1, nodes: [{ name: "a", at: [0, 0], ...keys }] }).result;
    const results = await Promise.all([refusalOf({ ports: [port] }), refusalOf({ mounts: ["./scenario.json:/etc"] })]);
    taken.close();
    expect(results).toMatchObject([
      { code: 3, stderr: expect.stringMatching(/port \d+ of a cannot be published.*EADDRINUSE/) },
      { code: 3, stderr: expect.stringContaining("the files of a cannot be set up: /etc is a folder") },
    ]);
  });
});
