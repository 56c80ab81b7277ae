import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { needingDevices, rigOf } from "../../../support/devices.ts";
import { pace, paced } from "../../../support/overload.ts";
import { graph, packetsOf } from "../../../support/testbed.ts";

needingDevices({ python3: "python3", ping: "iputils-ping" })("a device among virtual nodes", () => {
  test("relays between two of them, and is left as it was", async () => {
    const rig = await rigOf(["b"], { b: { clock: 1000.25 } });
    rig.testbed({}, { b: { interface: undefined } });
    const before = rig.devices.b.settings();
    const scenario = {
      duration: 4,
      ...graph("a-b-c"),
      traffic: [{ from: "a", to: "c", start: 0.5, stop: 3.5, rate: 20, size: 64 }],
    };
    const result = await rig.run(scenario, ["--speed", String(1 / pace())]).result;
    expect(result.code, result.stderr).toBe(0);
    expect(result.json).toMatchObject({ on: "testbed", medium: "radio", sent: 60, delivered: 60, hops: { mean: 2 } });
    expect(result.json).toMatchObject({ validity: { reasons: [] }, twin: { verdict: "agrees", reasons: [] } });
    expect(Math.min(...packetsOf(result).map(({ delayMs }) => Number(delayMs)))).toBeGreaterThan(0);
    await rig.idle();

    // A run with programs cannot be slowed, so it is not the one that must be valid.
    const events = [{ at: 0, node: "b", exec: `ping -c1 -W${paced(1)} c >/dev/null && ip -o -4 address show eth0` }];
    const { json } = await rig.run(paced({ duration: 1.5, ...graph("a-b-c"), events }), ["--no-twin"]).result;
    expect(json.commands).toMatchObject([{ node: "b", exit: 0, output: expect.stringContaining("10.77.0.1") }]);
    await rig.idle();
    expect(rig.devices.b.settings()).toBe(before);
    expect(readdirSync(rig.devices.b.disk("meshbed-0/runs"))).toEqual([]);
    expect(readdirSync(result.path("out"))).not.toContain("journal.ndjson");
  });

  test("has its command, variables and templates, and the files that its programs save are fetched", async () => {
    const rig = await rigOf(["b"]);
    rig.testbed({}, { b: { interface: undefined } });
    const save = "mkdir deep; head -c 5000000 /dev/zero >deep/big; echo $GIVEN $(cat id) >saved; exit";
    const command = `cd "$MESHBED_NODE_DIR"; trap '${save}' TERM; touch ready; while :; do sleep 0.1; done`;
    const { code, stderr, path } = await rig.run({
      duration: 100,
      nodes: ["a", { name: "b", command, env: { GIVEN: "x" }, templates: { id: { text: "{{name}} {{address}}" } } }],
      links: [["a", "b"]],
      events: [{ at: 0, node: "b", exec: 'until [ -e "$MESHBED_NODE_DIR/ready" ]; do sleep 0.1; done', ends: true }],
    }).result;
    expect(code, stderr).toBe(0);
    expect(readFileSync(path("out/nodes/b/saved"), "utf8")).toBe("x b 198.18.0.2\n");
    expect(readFileSync(path("out/nodes/b/deep/big")).length).toBe(5e6);
  });
});
