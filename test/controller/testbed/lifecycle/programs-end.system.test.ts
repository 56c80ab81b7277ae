import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { paced } from "../../../support/overload.ts";
import { eventually, graph, needingNetns, runScenario, startRun } from "../../../support/testbed.ts";

const saving = (file) => `trap 'echo saved | tee ${file}; exit' TERM; touch ${file}.ready; while :; do sleep 0.1; done`;
const commandOf = ({ commands }, name) => commands.find((command) => command.name === name);

needingNetns({ tcpdump: "tcpdump", ping: "iputils-ping" })("programs at the end of a run", { concurrent: true }, () => {
  test("get SIGTERM and time to save their work, and then SIGKILL", async () => {
    const events = [
      { at: 0, node: "b", name: "capture", exec: "tcpdump --immediate-mode -n -Z root -i mesh0 -w b.pcap icmp" },
      { at: 0, node: "b", name: "trap", exec: saving("b") },
      { at: 0, node: "b", name: "stubborn", exec: "trap '' TERM; sleep 100" },
      { at: 2, node: "a", exec: "ping -q -c5 -i 0.2 b" },
    ];
    const { json, path } = await runScenario(paced({ duration: 4, ...graph("a-b"), events }), ["--no-twin"]);
    expect(commandOf(json, "trap")).toMatchObject({ exit: null, output: expect.stringContaining("saved") });
    expect(commandOf(json, "stubborn").exit).toBe(null);
    expect(commandOf(json, "capture").output).toContain("10 packets captured");
    expect(readFileSync(path("b.pcap")).length).toBe(24 + 10 * (16 + 84));
    expect(readFileSync(path("out/commands/b/trap.log"), "utf8")).toContain("saved");
    expect(json.duration).toBe(paced(4));
  });

  test("so does a daemon, but a crash gives no warning", async () => {
    const routing = { command: saving("daemon-$(hostname)") };
    const events = [
      { at: 0, node: "a", exec: saving("command-a") },
      { at: 1.5, crash: "a" },
    ];
    const { path } = await runScenario(paced({ duration: 2, ...graph("a-b"), routing, events }));
    const files = ["daemon-a.ready", "command-a.ready", "daemon-a", "command-a", "daemon-b"];
    expect(files.map((file) => existsSync(path(file)))).toEqual([true, true, false, false, true]);
  });

  test.each([
    ["Ctrl-C", 100, []],
    ["Ctrl-C on a mesh that is kept", 0.5, ["--keep"]],
  ])("also after %s", async (_, duration, flags) => {
    const events = [{ at: 0, node: "a", exec: saving("a") }];
    const run = startRun({ duration, ...graph("a-b"), events }, ["--no-twin", ...flags]);
    if (flags.length > 0) await run.says(/The mesh is up/);
    await eventually(() => existsSync(run.path("a.ready")));
    run.child.kill("SIGINT");
    await run.result;
    expect(readFileSync(run.path("a"), "utf8")).toBe("saved\n");
  });
});
